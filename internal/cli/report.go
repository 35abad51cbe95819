package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export/html"
	"github.com/walras-dev/walras/internal/manifest"
	"github.com/walras-dev/walras/internal/run/status"
)

func newReportCommand() *cobra.Command {
	var (
		manifests manifestFlags
		get       getFlags
		out       string
	)
	cmd := &cobra.Command{
		Use:   "report (RUN... | -f PATH...) --out FILE.html",
		Short: "Write results as one HTML page that opens offline",
		Long: `Write a page with the dispatch, prices, risk, stored energy and settlement of each
run, the branches that bind on a grid, and a comparison where there are several runs.
Runs come from a cluster by name, or from -f: manifests, which are cleared first, or
results saved with -o json or yaml.

The page also explains a run that did not clear, but the exit status is then not 0.`,
		Example: `  # Clear manifests, and report on them
  walras report -f market/ --out market.html

  # Report on a saved result, without clearing again
  walras run -f market/ -o json > result.json
  walras report -f result.json --out market.html

  # Compare one run before and after an edit
  walras report -f before.json -f after.json --out edit.html

  # Compare two runs in a cluster
  walras report base outage --wait --out comparison.html`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkPagePath(out); err != nil {
				return err
			}
			gather := get.fetchAll
			if len(manifests.paths) > 0 {
				gather = manifests.results
			} else if manifests.name != "" || len(args) == 0 {
				return errors.New("give the names of MarketRuns in a cluster, or -f with manifests or saved results")
			}
			runs, err := gather(cmd, args)
			if runs == nil {
				return err
			}
			return errors.Join(writePage(cmd, out, runs), err)
		},
	}
	manifests.addTo(cmd)
	get.addTo(cmd)
	cmd.Flags().StringVar(&out, "out", "", "the HTML file to write, or - for standard output")
	must(cmd.MarkFlagFilename("out", "html"))
	cmd.MarkFlagsMutuallyExclusive("filename", "wait")
	return cmd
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

func writePage(cmd *cobra.Command, path string, runs []v1alpha1.MarketRun) error {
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

// fetchAll is fetch for several runs. It returns none unless it has them all.
func (f *getFlags) fetchAll(cmd *cobra.Command, names []string) ([]v1alpha1.MarketRun, error) {
	var runs []v1alpha1.MarketRun
	var errs []error
	for _, name := range names {
		if _, err := os.Stat(name); err == nil && strings.ContainsAny(name, `./\`) {
			return nil, fmt.Errorf("%s is a file or folder: give it with -f", name)
		}
		run, err := f.fetch(cmd, name)
		if run == nil {
			return nil, err
		}
		if err != nil && notReady(*run) == nil { // the operator has yet to withdraw its Ready
			status.Pend(run, v1alpha1.ReasonClearing, "the run or a provider has changed: use --wait for the new result")
		}
		runs, errs = append(runs, *run), append(errs, err)
	}
	return runs, errors.Join(errs...)
}

// results returns the runs in the manifests, and clears those with no saved outcome. Like fetch, it may add an error.
func (f *manifestFlags) results(cmd *cobra.Command, args []string) ([]v1alpha1.MarketRun, error) {
	in, err := f.load(cmd, args)
	if err != nil {
		if in.runs = f.savedApart(args); in.runs == nil {
			return nil, err
		}
	}
	for i, run := range in.runs {
		switch saved, partial := len(run.Status.Conditions) > 0, run.Status.StoredResult != nil; {
		case partial && len(in.objects) == 0:
			return nil, fmt.Errorf("MarketRun %s: the file holds only part of its result: "+
				"save it with walras get %[1]s -o json", run.Name)
		case partial || !saved:
			if err := (inputs{in.runs[i : i+1], in.objects}).clear(cmd); err != nil {
				return nil, err
			}
		case len(in.objects) > 0:
			warn(cmd, "MarketRun %s is shown as it was saved: remove its status to clear it with these providers", run.Name)
		}
	}
	return in.runs, notReady(in.runs...)
}

// savedApart reads results that one run left in several files, and adds the file to each name to keep them apart.
// It returns none unless every path holds whole results and nothing else.
func (f *manifestFlags) savedApart(args []string) []v1alpha1.MarketRun {
	paths := slices.Concat(f.paths, args)
	if len(paths) < 2 || slices.Contains(paths, "-") {
		return nil
	}
	var runs []v1alpha1.MarketRun
	for _, path := range paths {
		set, err := manifest.Load([]string{path}, nil)
		if err != nil || len(set.Inputs) > 0 {
			return nil
		}
		named, err := runsNamed(f.name, set.Runs)
		if err != nil {
			return nil
		}
		for _, run := range named {
			if len(run.Status.Conditions) == 0 || run.Status.StoredResult != nil {
				return nil
			}
			run.Name += " (" + path + ")"
			runs = append(runs, run)
		}
	}
	return runs
}
