package controllers

import (
	"context"
	"fmt"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/providerpod/objects"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
)

const (
	// recheckRuns is how soon providers that wait for a run to take up their spec look again.
	recheckRuns = 200 * time.Millisecond
	// manyWrites to statuses would slow a clearing on a small cluster, so they wait for it, for up to longestYield.
	manyWrites   = 50
	longestYield = 5 * time.Second
)

// reportAfterRuns is report, but no new spec is called Ready while a run that selects it has a verdict on other inputs.
// An edit of a provider leaves the run's generation alone, so this is how a tool such as Flux can know when to look.
func (r *providerReconciler) reportAfterRuns(
	ctx context.Context, memory *hostMemory, members []*resource.Provider, health objects.Health, reason string,
) (next time.Duration, err error) {
	next = r.nextCheck(health)
	unready := len(lists.Filter(members, isUnready))
	if !health.Ready() || unready == 0 {
		memory.yieldUntil = time.Time{}
		return next, r.report(ctx, memory, members, health, reason)
	}
	runs, err := r.runsOf(ctx, members)
	if err != nil {
		return 0, err
	}
	if unready >= manyWrites && slices.ContainsFunc(runs, isUnderWay) {
		if memory.yieldUntil.IsZero() {
			memory.yieldUntil = time.Now().Add(longestYield)
		}
		if time.Now().Before(memory.yieldUntil) {
			return time.Second, nil
		}
	}
	if specs := objects.NewHost(members).Revision; specs != memory.knownToRuns {
		switch stale, err := r.staleRun(ctx, runs); {
		case err != nil:
			return 0, err
		case stale == "":
			memory.knownToRuns = specs
		default:
			message := fmt.Sprintf("MarketRun %s has yet to take up this spec", stale)
			health, next = objects.Health{Starting: true, Message: message}, recheckRuns
		}
	}
	return next, r.report(ctx, memory, members, health, reason)
}

func isUnready(p *resource.Provider) bool {
	return p.Status.ObservedGeneration != p.Object.GetGeneration() ||
		!meta.IsStatusConditionTrue(p.Status.Conditions, v1alpha1.ConditionReady)
}

func isFinished(run *v1alpha1.MarketRun) bool {
	return meta.IsStatusConditionTrue(run.Status.Conditions, v1alpha1.ConditionFinished)
}

func isUnderWay(run *v1alpha1.MarketRun) bool { return !isFinished(run) && !run.Spec.Suspend }

// runsOf returns the runs that select one of the members. They are the cache's own: do not change them.
func (r *providerReconciler) runsOf(ctx context.Context, members []*resource.Provider) ([]*v1alpha1.MarketRun, error) {
	var all v1alpha1.MarketRunList
	err := r.cached.List(ctx, &all, client.InNamespace(members[0].Object.GetNamespace()), client.UnsafeDisableDeepCopy)
	var runs []*v1alpha1.MarketRun
	for _, run := range all.Items {
		selects := func(p *resource.Provider) bool { return market.Selects(&run, p.Object) }
		if run.DeletionTimestamp == nil && slices.ContainsFunc(members, selects) {
			runs = append(runs, &run)
		}
	}
	return runs, err
}

// staleRun names one of a namespace's runs that has finished, and whose inputs have changed since.
func (r *providerReconciler) staleRun(ctx context.Context, runs []*v1alpha1.MarketRun) (string, error) {
	if runs = lists.Filter(runs, isFinished); len(runs) == 0 {
		return "", nil
	}
	all, err := r.list(ctx, resource.InputKinds, client.InNamespace(runs[0].Namespace))
	if err != nil {
		return "", err
	}
	for _, run := range runs {
		if in, _ := market.Select(run, all); in.Digest() != run.Status.InputsDigest {
			return run.Name, nil
		}
	}
	return "", nil
}
