package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/internal/explain"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/export/html"
)

type reportFlags struct {
	from          sourceFlags
	whatIf        whatIfFlags
	out, step, by string
}

func newReportCommand() *cobra.Command {
	f := reportFlags{from: sourceFlags{marksStale: true}}
	cmd := &cobra.Command{
		Use:   "report (RUN... | -f PATH...) --out FILE.html",
		Short: "Write results as one HTML page that opens offline",
		Long: `Write a page with the dispatch, prices, risk, stored energy and settlement of each
run, the supply curve of one step, a map of a grid, and a comparison of several runs.
Runs come from a cluster by name, or from -f: manifests, which are cleared first, or
results saved with -o json or yaml. Fuels, the supply curve and the map need manifests.

The page also explains a run that did not clear, but the exit status is then not 0.`,
		Example: `  # Clear manifests, and report on them
  walras report -f market/ --out market.html

  # Report on a saved result without clearing again, by owner, and on step 18
  walras run -f market/ -o json > result.json
  walras report -f result.json -f market/ --by owner --step 18 --out market.html

  # Draw the cost against a risk bound
  walras report -f market/ --sweep 'Generator/*.riskBounds.shortage=0.05,0.01,0.001' --out risk.html

  # Compare two saved results, and two runs in a cluster
  walras report -f before.json -f after.json --out edit.html
  walras report base outage --wait --out comparison.html`,
		RunE: f.run,
	}
	f.from.addTo(cmd)
	f.whatIf.addWithSweepTo(cmd)
	addStepFlag(cmd, &f.step)
	addByFlag(cmd, &f.by)
	cmd.Flags().StringVar(&f.out, "out", "", "the HTML file to write, or - for standard output")
	must(cmd.MarkFlagFilename("out", "html"))
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, args []string) error {
	if err := checkPagePath(f.out); err != nil {
		return err
	}
	groups, err := f.from.read(cmd, args, true)
	if err == nil {
		groups, err = f.whatIf.apply(cmd, groups...)
	}
	if err != nil {
		return err
	}
	if err := f.checkStep(groups[0]); err != nil {
		return err
	}
	runs, err := results(cmd, groups, f.by)
	if err != nil {
		return err
	}
	shown := make([]html.Run, len(runs))
	for i, r := range runs {
		if shown[i], err = f.prepare(cmd, r); err != nil {
			return err
		}
	}
	return errors.Join(writePage(cmd, f.out, shown), cmp.Or(groups[0].stale, notReady(runs...)))
}

// checkStep comes before a clearing that may be long.
func (f *reportFlags) checkStep(in inputs) error {
	if f.step == "" {
		return nil
	}
	step, err := in.views()[0].StepAt(f.step)
	if err != nil {
		return err
	}
	return explain.Prepare(in.Runs[0].DeepCopy(), in.Inputs, explain.Question{Step: step})
}

// prepare explains the chosen step, where there are specs. A page is still worth writing if that fails.
func (f *reportFlags) prepare(cmd *cobra.Command, run *export.Run) (shown html.Run, err error) {
	shown = html.Run{Run: run, By: f.by}
	if shown.Step, err = stepOf(run, f.step); err != nil || !run.IsCurrent() || len(run.Inputs) == 0 {
		return shown, err
	}
	shown.Answer, err = explainRun(cmd, run, explain.Question{Step: shown.Step, IsBrief: true})
	if err != nil && cmd.Context().Err() == nil && !errors.Is(err, explain.ErrOtherInputs) {
		warn(cmd, "the page has no supply curve: %v", err)
	}
	return shown, cmd.Context().Err()
}

// checkPagePath comes before a clearing that may be long, and keeps a slip from overwriting a manifest.
func checkPagePath(path string) error {
	if path == "-" {
		return nil
	}
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".html" && extension != ".htm" {
		return errors.New("--out: give a file name that ends in .html, or - for standard output")
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("--out: there is no folder %s: make it first", filepath.Dir(path))
	}
	return nil
}

func writePage(cmd *cobra.Command, path string, runs []html.Run) error {
	if path == "-" {
		return html.Write(cmd.OutOrStdout(), runs, version())
	}
	var page bytes.Buffer
	if err := html.Write(&page, runs, version()); err != nil {
		return err
	}
	if err := os.WriteFile(path, page.Bytes(), 0o666); err != nil {
		return fmt.Errorf("--out: %w", err)
	}
	fmt.Fprintln(cmd.ErrOrStderr(), "wrote", path)
	return nil
}
