package cases

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/cli"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/model"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/local"
	"github.com/walras-dev/walras/internal/run/market"
	"github.com/walras-dev/walras/solver/horizon"
	"github.com/walras-dev/walras/solver/provider"
	"github.com/walras-dev/walras/test/reference"
)

var full = flag.Bool("full", false, "run the whole study and the whole year's replay, which take minutes")

const samples = "../../config/samples/"

// z99 is the Gaussian margin for the default bound of 1%.
const z99 = 2.3263478740408408

func generator(name, fields string, args ...any) string {
	return document("Generator", name, fields, args...)
}

func battery(name, fields string, args ...any) string {
	return document("Battery", name, fields, args...)
}

func marketRun(fields string, args ...any) string {
	return document("MarketRun", "test", fields, args...)
}

// plant makes the price 10 + 0.2 × its output.
var plant = generator("plant", "capacityMW: 500, cost: {polynomial: [0, 10, 0.1]}")

func list(values ...float64) string {
	text, _ := json.Marshal(values)
	return string(text)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t *testing.T, documents ...string) *manifest.Set {
	t.Helper()
	set, err := manifest.Parse("test.yaml", []byte(strings.Join(documents, "")))
	must(t, err)
	return set
}

func load(t testing.TB, paths ...string) *manifest.Set {
	t.Helper()
	set, err := manifest.Load(paths, nil)
	must(t, err)
	return set
}

// outcome is a finished run, with the checks that tests make of it.
type outcome struct {
	v1alpha1.MarketRunStatus
	t *testing.T
}

func finish(t *testing.T, set *manifest.Set, run v1alpha1.MarketRun) outcome {
	t.Helper()
	err := local.Run(t.Context(), &run, set.Inputs, horizon.Settings{})
	if ready := meta.IsStatusConditionTrue(run.Status.Conditions, v1alpha1.ConditionReady); ready != (err == nil) {
		t.Fatalf("Ready is %v, but the error is %v", ready, err)
	}
	return outcome{run.Status, t}
}

func run(t *testing.T, set *manifest.Set) outcome {
	t.Helper()
	return finish(t, set, set.Runs[0])
}

// modelOf returns a set's first run and its providers in the solver's types.
func modelOf(t *testing.T, set *manifest.Set) (horizon.Plan, *provider.Pool) {
	t.Helper()
	plan, err := market.Plan(&set.Runs[0].Spec)
	must(t, err)
	var models []provider.Provider
	for _, p := range resource.Providers(set.Inputs) {
		models = append(models, model.Of(p))
	}
	pool, err := provider.NewPool(models...)
	must(t, err)
	return plan, pool
}

// cleared runs manifests that must become Ready.
func cleared(t *testing.T, documents ...string) outcome {
	t.Helper()
	return run(t, parse(t, documents...)).ready()
}

func (o outcome) ready() outcome {
	o.t.Helper()
	if c := meta.FindStatusCondition(o.Conditions, v1alpha1.ConditionStalled); c != nil {
		o.t.Fatalf("stalled as %s: %s", c.Reason, c.Message)
	}
	return o
}

func (o outcome) stalled(reason string, phrases ...string) {
	o.t.Helper()
	c := meta.FindStatusCondition(o.Conditions, v1alpha1.ConditionStalled)
	if c == nil || c.Reason != reason || o.TotalCost != nil {
		o.t.Fatalf("want Stalled as %s with no result, got %+v", reason, o.Conditions)
	}
	for _, phrase := range phrases {
		if !strings.Contains(c.Message, phrase) {
			o.t.Errorf("the message %q lacks %q", c.Message, phrase)
		}
	}
}

func (o outcome) of(name string) v1alpha1.Dispatch {
	o.t.Helper()
	for _, d := range o.Dispatch {
		if d.Name == name {
			return d
		}
	}
	o.t.Fatalf("no dispatch for %s", name)
	return v1alpha1.Dispatch{}
}

// broke returns a violation, which is all zeros if the limit held.
func (o outcome) broke(name, limit string) v1alpha1.Violation {
	for _, v := range o.Violations {
		if v.Name == name && v.Limit == limit {
			return v
		}
	}
	return v1alpha1.Violation{}
}

// exactly fails on any noise in the last digits, and on −0.
func (o outcome) exactly(what string, got []float64, want ...float64) {
	o.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		o.t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func (o outcome) within(tolerance float64, what string, got []float64, want ...float64) {
	o.t.Helper()
	ok := len(got) == len(want)
	for k := 0; ok && k < len(got); k++ {
		ok = math.Abs(got[k]-want[k]) <= tolerance
	}
	if !ok {
		o.t.Errorf("%s = %v, want %v ± %g", what, got, want, tolerance)
	}
}

func (o outcome) near(what string, got []float64, want ...float64) {
	o.t.Helper()
	o.within(2e-4, what, got, want...)
}

func (o outcome) prices(want ...float64) {
	o.t.Helper()
	o.exactly("energy prices", o.Prices.Energy, want...)
}

func (o outcome) costs(want float64) {
	o.t.Helper()
	o.exactly("totalCost", of(*o.TotalCost), want)
}

func of(values ...float64) []float64 { return values }

// claim is what the independent checker must prove of a run.
func (o outcome) claim(manifests string) reference.Claim {
	o.t.Helper()
	status, err := json.Marshal(o.MarketRunStatus)
	must(o.t, err)
	return reference.Claim{Result: string(status), Manifests: manifests}
}

// claimIn clears a subtest's manifests, and saves them in the folder of its parent, which audits all at once.
func claimIn(t *testing.T, folder string, documents ...string) reference.Claim {
	t.Helper()
	path := filepath.Join(folder, filepath.Base(t.Name())+".yaml")
	write(t, path, strings.Join(documents, ""))
	return cleared(t, documents...).claim(path)
}

// slow keeps a test that takes a second or more out of make test-quick.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is too slow for -short")
	}
}

// save writes a file, which `go test -artifacts` keeps.
func save(t testing.TB, name string, parts ...string) string {
	t.Helper()
	path := filepath.Join(t.ArtifactDir(), name)
	write(t, path, strings.Join(parts, ""))
	return path
}

func write(t testing.TB, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, []byte(text), 0o600))
}

// walras runs the command, and returns its standard output. The error holds its messages.
func walras(t testing.TB, args ...string) (string, error) {
	t.Helper()
	var out, messages strings.Builder
	if cli.Main(t.Context(), append([]string{"walras"}, args...), nil, &out, &messages) != 0 {
		return out.String(), errors.New(messages.String())
	}
	if messages.Len() > 0 {
		t.Log(messages.String())
	}
	return out.String(), nil
}
