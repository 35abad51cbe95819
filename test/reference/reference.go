// Package reference holds results to a model of the market that shares no code with Walras.
//
// The model is in Python, under general solvers, and can be run by hand:
//
//	walras run -f config/samples/paper -o json | python3 test/reference/check.py - config/samples/paper
//	python3 test/reference/solve.py --brief config/samples/paper
package reference

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
)

// A Claim is that a result is the optimum of a market.
type Claim struct {
	// Result is a MarketRun or its status, as JSON.
	Result string
	// Manifests is the path of a file or a folder.
	Manifests string
}

// A Verdict is a line of check.py, with the figures that it measured.
type Verdict string

// Right reports whether the claim is proved.
func (v Verdict) Right() bool { return strings.HasPrefix(string(v), "right") }

// Undecided reports whether the checker's own solver failed.
func (v Verdict) Undecided() bool { return strings.HasPrefix(string(v), "undecided") }

// Check judges all the claims in one process, since Python takes longer to start than to check a small market.
func Check(t testing.TB, claims ...Claim) []Verdict {
	t.Helper()
	if len(claims) == 0 {
		return nil
	}
	folder := t.TempDir()
	var args []string
	for i, claim := range claims {
		result := filepath.Join(folder, fmt.Sprint(i, ".json"))
		if err := os.WriteFile(result, []byte(claim.Result), 0o600); err != nil {
			t.Fatal(err)
		}
		args = append(args, result, claim.Manifests)
	}
	check := script(t, "check.py", args...)
	check.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1") // Its matrices are small, and idle threads spin.
	printed, err := check.Output()
	var verdicts []Verdict
	for line := range strings.Lines(string(printed)) {
		verdicts = append(verdicts, Verdict(strings.TrimSpace(line)))
	}
	if len(verdicts) != len(claims) {
		t.Fatalf("check.py gave %d verdicts on %d claims: %v\n%s", len(verdicts), len(claims), err, check.Stderr)
	}
	return verdicts
}

// Audit fails the test unless every claim is proved.
func Audit(t testing.TB, claims ...Claim) {
	t.Helper()
	for i, verdict := range Check(t, claims...) {
		if !verdict.Right() {
			t.Errorf("%s: %s", claims[i].Manifests, verdict)
		}
	}
}

// A Solution is a general solver's answer.
type Solution struct {
	TotalCost float64
	Prices    v1alpha1.Prices
}

// Solve clears a file or folder of manifests centrally, with one of the SOLVERS of solvers.py.
func Solve(t testing.TB, solver, manifests string) Solution {
	t.Helper()
	if strings.HasPrefix(solver, "clp") {
		NeedClp(t)
	}
	solve := script(t, "solve.py", "--brief", "--solver", solver, manifests)
	printed, err := solve.Output()
	var solution Solution
	if err := errors.Join(err, json.Unmarshal(printed, &solution)); err != nil {
		t.Fatalf("solve.py: %v\n%s", err, solve.Stderr)
	}
	return solution
}

// An Attempt is one solver's in a Race.
type Attempt struct {
	Solver, Form, Status string
	// Counts is true where the cost is near enough to the least.
	Counts             bool
	Seconds, CostError float64
}

// Race runs race.py, with a Python that has Clarabel and HiGHS.
func Race(t testing.TB, python string, args ...string) (attempts []Attempt) {
	t.Helper()
	NeedClp(t)
	race := scriptIn(t, python, "race.py", args...)
	race.Env = append(os.Environ(), "PYTHONSAFEPATH=1") // The public cases have a model.py too.
	printed, err := race.Output()
	for line := range strings.Lines(string(printed)) {
		attempts = append(attempts, Attempt{})
		err = errors.Join(err, json.Unmarshal([]byte(line), &attempts[len(attempts)-1]))
	}
	if err != nil {
		t.Fatalf("race.py: %v\n%s", err, race.Stderr)
	}
	return attempts
}

// LeastCosts has HiGHS solve markets with commitment, each in manifests or an MPS file. An infeasible one costs +Inf.
func LeastCosts(t testing.TB, markets ...string) (costs []float64) {
	t.Helper()
	solve := scriptIn(t, PythonThatRuns(t, "import highspy, scipy, yaml", "highspy"), "optimum.py", markets...)
	printed, err := solve.Output()
	for line := range strings.FieldsSeq(strings.ReplaceAll(string(printed), "infeasible", "Inf")) {
		if cost, err := strconv.ParseFloat(line, 64); err == nil {
			costs = append(costs, cost)
		}
	}
	if err != nil || len(costs) != len(markets) {
		t.Fatalf("HiGHS gave %d costs for %d markets: %v\n%s", len(costs), len(markets), err, solve.Stderr)
	}
	return costs
}

// NeedClp skips a test where Clp is not installed, and fails it there if CI is set.
func NeedClp(t testing.TB) {
	t.Helper()
	if _, err := exec.LookPath("clp"); err != nil {
		lack(t, "clp is not on the PATH: Debian has it in coinor-clp")
	}
}

// NeedPython does the same for Python and the model's libraries. Check, Audit and Solve call it themselves.
func NeedPython(t testing.TB) {
	t.Helper()
	if python() == "" {
		lack(t, "no python3 on the PATH can import cvxopt, scipy and yaml: "+
			"Debian has them in python3-cvxopt, python3-scipy and python3-yaml")
	}
}

func lack(t testing.TB, message string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(message + ". CI may skip nothing")
	}
	t.Skip(message)
}

// PythonThatRuns returns one that has some other library, which a program checks for. It skips as NeedClp does.
func PythonThatRuns(t testing.TB, program, library string) string {
	t.Helper()
	path := firstPython(program)
	if path == "" {
		lack(t, "no python3 on the PATH has "+library+", which .ci/run installs from conda-forge")
	}
	return path
}

var python = sync.OnceValue(func() string { return firstPython("import cvxopt, scipy, yaml") })

// firstPython looks along the whole PATH, as a version manager's often hides the system's.
func firstPython(program string) string {
	for _, folder := range filepath.SplitList(os.Getenv("PATH")) {
		path := filepath.Join(folder, "python3")
		if filepath.IsAbs(path) && exec.Command(path, "-c", program).Run() == nil {
			return path
		}
	}
	return ""
}

func script(t testing.TB, name string, args ...string) *exec.Cmd {
	t.Helper()
	NeedPython(t)
	return scriptIn(t, python(), name, args...)
}

func scriptIn(t testing.TB, python, name string, args ...string) *exec.Cmd {
	t.Helper()
	_, source, _, _ := runtime.Caller(0)
	folder := filepath.Dir(source)
	// Listing the scripts makes go test drop a cached result when one of them changes.
	if _, err := os.ReadDir(folder); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), python, append([]string{"-B", filepath.Join(folder, name)}, args...)...)
	command.Stderr = new(strings.Builder)
	return command
}
