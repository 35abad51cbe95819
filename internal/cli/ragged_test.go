package cli_test

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// fray removes, shortens or doubles a few of the lists in a saved status.
func fray(random *rand.Rand, value any) any {
	switch value := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(value)) {
			if key != "conditions" {
				value[key] = fray(random, value[key])
			}
		}
	case []any:
		for i := range value {
			value[i] = fray(random, value[i])
		}
		if random.IntN(30) == 0 {
			return [][]any{nil, value[:len(value)/2], slices.Concat(value, value)}[random.IntN(3)]
		}
	}
	return value
}

// A saved result can be edited, so no command may trust the length of its lists.
func TestAnEditedResultGivesAnAnswerOrAnError(t *testing.T) {
	random, answered := rand.New(rand.NewPCG(5, 6)), 0
	const measured = "Load/*.actualMW=[60, 90, 120]"
	for _, form := range [][]string{
		{"--set", "MarketRun/coast.riskLimiting=true"}, {"--set", "MarketRun/coast.recedingHorizon={windowSteps: 2, redispatch: true}"},
		{"--set", "MarketRun/coast.recedingHorizon.windowSteps=2", "--set", "MarketRun/coast.netLoad.calibration={}", "--set", measured},
	} {
		manifests := walras(t, "", append([]string{"export", "-f", gridMarket, "-o", "yaml"}, form...)...).stdout
		whole, saved := saveResult(t, "whole.json", manifests), walras(t, manifests, "run", "-f", "-", "-o", "json")
		for range 25 {
			run := printed[map[string]any](t, saved)
			run["status"], run["metadata"] = fray(random, run["status"]), map[string]any{"name": "edited"}
			edited, _ := json.Marshal(run)
			for _, command := range []string{
				"explain --name edited", "explain --name edited --provider coast-gas --step 3", "report --name edited --out -",
				"compare -f " + whole, "get --table dispatch --by market", "get --table providers", "get --table prices",
				"get --table buses -o json", "get --table branches -o csv", "get --table violations", "get --table bounds", "get",
			} {
				got := walras(t, string(edited)+"\n"+manifests, append(strings.Fields(command), "-f", "-")...)
				if text, _, _ := strings.Cut(got.stdout, "<footer>"); strings.Contains(text, "NaN") || (got.status == 0) == strings.Contains(got.stderr, "error:") {
					t.Fatalf("%s on %s gave %+v", command, edited, got)
				}
				answered += 1 - got.status
			}
		}
	}
	if answered < 450 {
		t.Errorf("only %d of 900 commands gave an answer", answered)
	}
}
