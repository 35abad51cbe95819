package cli_test

import (
	"fmt"
	"runtime/debug"
	"strings"
	"testing"
)

func object(kind, metadata, spec string) string {
	return fmt.Sprintf("---\n{apiVersion: market.walras.dev/v1alpha1, kind: %s, metadata: {%s}, spec: {%s}}\n", kind, metadata, spec)
}

func plantWith(metadata string) string {
	return object("Generator", metadata, "capacityMW: 9, cost: {marginalCost: 1}")
}

func TestWarnsOfAProviderThatNoRunSelects(t *testing.T) {
	runOf := func(name string) string {
		return object("MarketRun", "name: "+name, "netLoad: {meanMW: [1]}, providers: {selector: {matchLabels: {market: "+name+"}}}")
	}
	north, south := plantWith("name: a, labels: {market: north}"), plantWith("name: b, labels: {market: south}")
	walras(t, north+south+runOf("north"), "run", "-f", "-").
		expect(t, 0, "north", "no MarketRun selects Generator b, which will take no part: Generator b has market=south, and spec.providers.selector asks for market=north")
	walras(t, north+south+runOf("north")+runOf("south"), "run", "-f", "-", "--name", "north").expect(t, 0, "north", "")
}

func TestARunTooBigForTheMachineIsRefusedBeforeItStarts(t *testing.T) {
	var text strings.Builder
	for i := range 20_000 {
		text.WriteString(plantWith(fmt.Sprint("name: p", i)))
	}
	text.WriteString(object("MarketRun", "name: big", "netLoad: {meanMW: ["+strings.Repeat("1, ", 336)+"]}"))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(2 << 30))
	walras(t, text.String(), "run", "-f", "-").
		expect(t, 1, "InsufficientMemory", "20000 providers need 3.1 GiB to 9.0 GiB of memory, and GOMEMLIMIT allows 2.0 GiB: clear it in shorter windows")
}
