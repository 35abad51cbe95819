package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/util/wait"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/export"
	"github.com/walras-dev/walras/internal/kube/resultstore"
)

// getFlags say where a run is, and whether to wait for it.
type getFlags struct {
	cluster clusterFlags
	wait    bool
	timeout time.Duration
}

func newGetCommand() *cobra.Command {
	var output outputFlags
	from := sourceFlags{manifests: manifestFlags{prefersResults: true}, takesAnyName: true}
	cmd := &cobra.Command{
		Use:   "get (RUN | -f FILE...)",
		Short: "Print a MarketRun's whole result, from a cluster or a saved file",
		Long: `Print a MarketRun from a cluster, with any part of its result that is too big for
the status. It takes kubectl's flags for reaching a cluster. With -f, it prints a
result that was saved with -o json or yaml. It never clears a run.

The exit status is 0 only if the run is Ready, and its result is that of the run
and its providers, Grids and Loads as they are now.`,
		Example: `  # The result as it stands
  walras get paper

  # In a pipeline: wait for the result of what was just applied, and fail if it stalls
  kubectl apply -f market/
  walras get paper --wait --timeout 10m -o json > result.json

  # A saved result as a table. The manifests give the labels.
  walras get -f result.json -f market/ --table providers --by owner -o csv`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 && from.manifests.paths == nil {
				return errors.New("give the name of one MarketRun; kubectl get marketruns lists them")
			}
			return output.check()
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			groups, err := from.read(cmd, args, output.by != "")
			if err != nil {
				return err
			}
			runs := viewsOf(groups)
			if err := export.CheckLabel(output.by, runs); err != nil {
				return err
			}
			for _, r := range runs {
				if from.manifests.paths != nil && !hasWholeOutcome(r.Resource) {
					return fmt.Errorf("MarketRun %s has no whole result in these files: clear it with walras run, "+
						"or save it with walras get %s -o json", r.Name, r.Resource.Name)
				}
			}
			return errors.Join(output.print(cmd, runs), cmp.Or(groups[0].stale, notReady(runs...)))
		},
	}
	from.addTo(cmd)
	output.addTo(cmd)
	return cmd
}

func (f *getFlags) addTo(cmd *cobra.Command) {
	f.cluster.addTo(cmd)
	cmd.Flags().BoolVar(&f.wait, "wait", false, "wait until the run has cleared or stalled on its current inputs")
	cmd.Flags().DurationVar(&f.timeout, "timeout", 30*time.Minute, "the longest that --wait waits; 0 is no limit")
}

// fetch returns a run with its whole result. Unless it is Ready on its current inputs, an error says why too.
func (f *getFlags) fetch(cmd *cobra.Command, c cluster, name string) (*v1alpha1.MarketRun, error) {
	if kind, rest, found := strings.Cut(name, "/"); found && strings.HasPrefix(strings.ToLower(kind), "marketrun") {
		name = rest // as kubectl -o name prints it
	}
	if f.wait {
		return f.await(cmd, c, name)
	}
	run, err := c.wholeRun(cmd.Context(), name)
	if err != nil {
		return nil, err
	}
	if err := whyNotReady(run.Name, run); err != nil {
		return run, err
	}
	switch current, err := c.isCurrent(cmd.Context(), run); {
	case apierrors.IsForbidden(err): // a viewer of results need not be allowed to see costs
		warn(cmd, "cannot tell whether an input has changed since this result: %v", err)
	case err != nil:
		return nil, err
	case !current:
		return run, fmt.Errorf("MarketRun %s: this result is of earlier inputs: use --wait for the new one", name)
	}
	return run, nil
}

// await polls, which needs no right to watch and outlasts a restart of the API server.
func (f *getFlags) await(cmd *cobra.Command, c cluster, name string) (*v1alpha1.MarketRun, error) {
	ctx := cmd.Context()
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	line := newProgressLine(cmd.ErrOrStderr())
	defer line.erase()
	backoff := wait.Backoff{Duration: 50 * time.Millisecond, Factor: 1.2, Steps: 100, Cap: time.Second}
	var pending error
	var lastOutage time.Time
	for {
		run, err := c.outcome(ctx, name)
		_, isPending := errors.AsType[pendingError](err)
		switch {
		case err == nil:
			return run, whyNotReady(run.Name, run)
		case ctx.Err() != nil:
			return nil, errors.Join(fmt.Errorf("gave up after --timeout %s", f.timeout), pending)
		case isPending:
		case pending == nil, errors.Is(err, errSuspended): // at first, a failure is more likely a mistake than an outage
			return nil, err
		case !isRefusal(err):
			lastOutage = time.Now()
		case time.Since(lastOutage) > serverWarmUp:
			return nil, err
		}
		pending = err
		line.showOrLog(pending.Error())
		select {
		case <-ctx.Done():
		case <-time.After(backoff.Step()):
		}
	}
}

// A pendingError says what a run is still waiting for.
type pendingError struct{ error }

var errSuspended = errors.New("is suspended, so it will not finish: set spec.suspend to false")

// serverWarmUp is how long a restarted API server may refuse what it will allow once it has read its roles and CRDs.
const serverWarmUp = 30 * time.Second

func isRefusal(err error) bool {
	return apierrors.IsNotFound(err) || apierrors.IsForbidden(err) || apierrors.IsUnauthorized(err)
}

// outcome returns the whole run, once it has finished on its current inputs.
func (c cluster) outcome(ctx context.Context, name string) (*v1alpha1.MarketRun, error) {
	run, err := c.run(ctx, name)
	if err != nil {
		return nil, err
	}
	finished, current := meta.IsStatusConditionTrue(run.Status.Conditions, v1alpha1.ConditionFinished), false
	if finished {
		if current, err = c.isCurrent(ctx, run); err != nil {
			return nil, err
		}
	}
	switch {
	case current:
		if err = resultstore.Load(ctx, c.client, run); errors.Is(err, resultstore.ErrGone) {
			return nil, pendingError{err}
		}
		return run, err
	case run.Spec.Suspend:
		return nil, fmt.Errorf("MarketRun %s %w", name, errSuspended)
	case finished:
		return nil, pendingError{fmt.Errorf("MarketRun %s: the operator has not yet seen the last change", name)}
	}
	return nil, pendingError{cmp.Or(whyNotReady(run.Name, run), fmt.Errorf("MarketRun %s has not finished", name))}
}
