package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/status"
)

// sourceFlags are for a command that takes its runs from files with -f, and otherwise from a cluster by name.
type sourceFlags struct {
	manifests manifestFlags
	get       getFlags
	// marksStale shows a result of earlier inputs as not Ready, before the operator does.
	marksStale bool
	// takesAnyName asks the cluster even for a name that a file has too.
	takesAnyName bool
}

func (f *sourceFlags) addTo(cmd *cobra.Command) {
	f.manifests.addTo(cmd)
	f.get.addTo(cmd)
	cmd.MarkFlagsMutuallyExclusive("filename", "wait")
}

// read returns all of the runs, or none. Those of a cluster come as one group.
// It lists a cluster's inputs only on request, and only the kinds that the user may read.
func (f *sourceFlags) read(cmd *cobra.Command, args []string, withInputs bool) ([]inputs, error) {
	switch {
	case f.manifests.paths != nil:
		return f.manifests.loadEach(cmd, args)
	case f.manifests.name != "" || len(args) == 0:
		return nil, errors.New("give the names of MarketRuns in a cluster, or -f with manifests or saved results")
	case f.get.timeout < 0 || cmd.Flags().Changed("timeout") && !f.get.wait:
		return nil, errors.New("--timeout needs --wait, and a duration that is not negative")
	}
	for _, name := range args {
		if isPath(name) && !f.takesAnyName {
			return nil, fmt.Errorf("%s is a file or folder: give it with -f", name)
		}
	}
	c, err := f.get.cluster.connect(cmd)
	if err != nil {
		return nil, err
	}
	in, listed := inputs{isFromCluster: true}, map[string]bool{}
	for _, name := range args {
		run, why := f.get.fetch(cmd, c, name)
		if run == nil {
			return nil, why
		}
		if f.marksStale && why != nil && whyNotReady(name, run) == nil {
			status.Pend(run, v1alpha1.ReasonClearing, "the run or a provider has changed: use --wait for the new result")
		}
		if in.Runs, in.stale = append(in.Runs, *run), errors.Join(in.stale, why); !withInputs {
			continue
		}
		objects, err := c.inputs(cmd.Context(), run)
		if err != nil && !apierrors.IsForbidden(err) {
			return nil, err
		}
		in.forbidden = errors.Join(in.forbidden, err)
		for _, object := range objects {
			if title := resource.Title(object); !listed[title] {
				in.Inputs, listed[title] = append(in.Inputs, object), true
			}
		}
	}
	return []inputs{in}, nil
}

// isPath leaves out what could as well be the name of a run.
func isPath(arg string) bool {
	_, err := os.Stat(arg)
	return err == nil && strings.ContainsAny(arg, `./\`)
}
