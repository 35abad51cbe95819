package manual

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/cli"
	"github.com/walras-dev/walras/test/reference"
)

const (
	tutorial = "docs/tutorial.md"
	samples  = "config/samples"
)

// TestMain makes the test's program the walras command, when it is called by that name.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "walras" {
		os.Exit(cli.Main(context.Background(), os.Args, os.Stdin, os.Stdout, os.Stderr))
	}
	m.Run()
}

// A reader has a home folder, which also stands for the clone, and walras on the PATH.
type reader struct{ home string }

func newReader(t *testing.T) reader {
	home := t.TempDir()
	files, err := fs.Sub(repository, samples)
	must(t, err)
	must(t, os.CopyFS(filepath.Join(home, samples), files))
	program, err := os.Executable()
	must(t, err)
	must(t, os.Symlink(program, filepath.Join(home, "walras")))
	return reader{home}
}

// shell runs the blocks in one shell, and returns what each printed.
func (r reader) shell(t *testing.T, blocks ...string) []string {
	t.Helper()
	const separator = "end of a block"
	script := strings.Join(blocks, "\necho "+separator+"\n")
	command := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
	command.Dir = r.home
	command.Env = append(os.Environ(), "HOME="+r.home, "PATH="+r.home+":"+os.Getenv("PATH"))
	var stderr strings.Builder
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil || strings.Contains(strings.ToLower(stderr.String()), "warning") {
		t.Fatalf("the commands did not run cleanly: %v\n%s", err, &stderr)
	}
	return strings.Split(string(stdout), separator)
}

// result clears a run with some flags.
func (r reader) result(t *testing.T, flags string) v1alpha1.Result {
	t.Helper()
	var run v1alpha1.MarketRun
	must(t, json.Unmarshal([]byte(r.shell(t, "walras run -o json "+flags)[0]), &run))
	return run.Status.Result
}

// follow runs a page's blocks of commands, and wants the output that the page shows after each.
func (r reader) follow(t *testing.T, page string) {
	var commands []string
	// excerpts holds that output, by the index of the commands before it.
	excerpts := map[int]string{}
	for _, block := range codeBlock.FindAllStringSubmatch(read(t, page), -1) {
		switch language, text := block[1], block[2]; language {
		case "sh":
			commands = append(commands, text)
		case "python":
			commands = append(commands, reference.PythonThatRuns(t, "import pandas", "pandas")+" - <<'END'\n"+text+"END")
		case "text":
			excerpts[len(commands)-1] += text
		case "yaml":
			sample := strings.TrimSuffix(path.Base(page), ".md")
			if !strings.Contains(read(t, path.Join(samples, sample, "plants.yaml")), text) {
				t.Errorf("plants.yaml does not have:\n%s", text)
			}
		default:
			t.Errorf("nothing checks this block:\n%s", block[0])
		}
	}
	printed := r.shell(t, commands...)
	for i, excerpt := range excerpts {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(excerpt), "…\n", "(?s:.*)")
		if !regexp.MustCompile(pattern).MatchString(printed[i]) {
			t.Errorf("%sprinted:\n%s\nThe page shows:\n%s", commands[i], printed[i], excerpt)
		}
	}
}

func TestTheExamplesOfTheReference(t *testing.T) {
	for _, page := range []string{"explain", "what-if", "tables"} {
		t.Run(page, func(t *testing.T) { newReader(t).follow(t, "docs/reference/"+page+".md") })
	}
}

func TestTheGuideToCommitment(t *testing.T) { newReader(t).follow(t, "docs/guides/commitment.md") }

// Its imports warn of what they leave out, as the guide says.
func TestTheGuideToReplays(t *testing.T) {
	r, commands := newReader(t), []string{"exec 2> >(grep -v '^warning' >&2)"}
	examples, err := fs.Sub(repository, "docs/examples")
	must(t, errors.Join(err, os.CopyFS(filepath.Join(r.home, "docs/examples"), examples)))
	for _, block := range codeBlock.FindAllStringSubmatch(read(t, "docs/guides/test-risk.md"), -1) {
		if block[1] == "sh" {
			commands = append(commands, block[2])
		}
	}
	if printed := strings.Join(r.shell(t, commands...), ""); !strings.Contains(printed, "MarketRun tomorrow: cleared 25 steps in") {
		t.Errorf("the guide printed:\n%s", printed)
	}
}

func TestTutorial(t *testing.T) {
	r := newReader(t)
	r.follow(t, tutorial)
	text := strings.Join(strings.Fields(prose(t, tutorial)), " ")
	for _, claim := range slices.Concat(batteryClaims(t, r), riskClaims(t, r)) {
		if !strings.Contains(text, claim) {
			t.Errorf("by the results, the tutorial should say %q", claim)
		}
	}
}

func dispatch(t *testing.T, result v1alpha1.Result, name string) v1alpha1.Dispatch {
	t.Helper()
	i := slices.IndexFunc(result.Dispatch, func(d v1alpha1.Dispatch) bool { return d.Name == name })
	if i < 0 {
		t.Fatalf("the result has no %s", name)
	}
	return result.Dispatch[i]
}

// batteryClaims words the tutorial's figures on the day and its battery, from the results.
func batteryClaims(t *testing.T, r reader) []string {
	with, without := r.result(t, "-f market"), r.result(t, "-f market --without Battery/battery")
	var lostProfit float64
	for _, plant := range []string{"hydro", "coal"} {
		lostProfit += dispatch(t, without, plant).Profit - dispatch(t, with, plant).Profit
	}
	say := english.Sprintf
	return []string{
		say("peaks at %.0f MW", slices.Max(with.NetLoad.MeanMW)),
		say("runs at only %.1f MW", dispatch(t, with, "hydro").MeanMW[17]),
		say("The system saves %.0f a day", *without.TotalCost-*with.TotalCost),
		say("The owner earns %.0f.", dispatch(t, with, "battery").Profit),
		say("Consumers pay %.0f less", *without.TotalPayment-*with.TotalPayment),
		say("%.0f of that is profit that hydro and coal lose", lostProfit),
	}
}

// riskClaims does the same for the three studies.
func riskClaims(t *testing.T, r reader) []string {
	const study = "-f study.yaml --set Generator/hydro.riskBounds.shortage="
	loose, usual, tight := r.result(t, study+"0.05"), r.result(t, study+"0.01"), r.result(t, study+"0.001")
	cost := *tight.TotalCost - *usual.TotalCost
	savedMWh := usual.MonteCarlo.MeanUnservedMWh - tight.MonteCarlo.MeanUnservedMWh
	say := english.Sprintf
	return []string{
		say("the mean cost falls by %.0f a day", loose.MonteCarlo.MeanCost-usual.MonteCarlo.MeanCost),
		say("0.1%% costs %.0f a day and saves %.3f MWh", cost, savedMWh),
		say("above about %.0f per MWh", 100*math.Round(cost/savedMWh/100)),
	}
}
