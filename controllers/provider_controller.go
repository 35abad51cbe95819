package controllers

import (
	"context"
	"errors"
	"fmt"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/builder"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/providerpod/objects"
	"github.com/walras-dev/walras/internal/resource"
)

// providerReconciler gives providers their pods. A request names an objects.Host, so a pool is reconciled as one.
type providerReconciler struct {
	client client.Client
	*directory
	events events.EventRecorder
	memory memory[hostMemory]
}

type hostMemory struct {
	debounce debounce
	// keysOwner is the ConfigMap whose Secret was last known to exist, at keysCheckedAt.
	keysOwner     types.UID
	keysCheckedAt time.Time
	// knownToRuns identifies the last specs that no run had an earlier verdict on.
	knownToRuns string
	// yieldUntil is when the members' statuses stop waiting for a run. It is zero unless they have waited.
	yieldUntil time.Time
	// startingSince is zero unless a pod is on its way.
	startingSince time.Time
	// fault is what the last Event warned of.
	fault string
}

func addProviderController(ctx context.Context, mgr manager.Manager, hosts *directory) error {
	r := &providerReconciler{client: mgr.GetClient(), directory: hosts, events: mgr.GetEventRecorder(eventSource)}
	b := builder.ControllerManagedBy(mgr).Named("provider").WithOptions(retryOptions())
	ofMember := enqueueGathered(func(_ context.Context, member client.Object) []reconcile.Request {
		return []reconcile.Request{request(member.GetNamespace(), hostOf(member))}
	})
	for _, kind := range resource.ProviderKinds {
		index := func(member client.Object) []string { return []string{hostOf(member)} }
		if err := mgr.GetFieldIndexer().IndexField(ctx, kind.New(), hostIndex, index); err != nil {
			return fmt.Errorf("watching providers (are the CRDs installed?): %w", err)
		}
		b.Watches(kind.New(), ofMember)
	}
	ofChild := enqueueGathered(hostOfChild)
	return b.Watches(&appsv1.Deployment{}, ofChild).
		Watches(&corev1.Pod{}, ofChild).
		WatchesMetadata(&corev1.ConfigMap{}, ofChild).
		WatchesRawSource(hosts.onNewKeys(&appsv1.DeploymentList{})).
		Complete(r)
}

func hostOfChild(_ context.Context, object client.Object) []reconcile.Request {
	if host := object.GetLabels()[objects.HostLabel]; host != "" {
		return []reconcile.Request{request(object.GetNamespace(), host)}
	}
	return nil
}

func (r *providerReconciler) Reconcile(ctx context.Context, host reconcile.Request) (reconcile.Result, error) {
	found, err := r.list(ctx, resource.ProviderKinds,
		client.InNamespace(host.Namespace), client.MatchingFields{hostIndex: host.Name})
	members := resource.Providers(found)
	switch {
	case err != nil:
		return reconcile.Result{}, err
	case len(members) == 0:
		r.memory.forget(host.NamespacedName)
		return reconcile.Result{}, r.removeChildren(ctx, host.NamespacedName)
	case members[0].Service != nil:
		return requeue(r.reconcileService(ctx, host.NamespacedName, members))
	}
	return requeue(r.reconcilePod(ctx, r.memory.of(host.NamespacedName), members))
}

// reconcileService reports on a user's own bidder, and takes away any pod that it had before.
func (r *providerReconciler) reconcileService(
	ctx context.Context, host client.ObjectKey, members []*resource.Provider,
) (next time.Duration, err error) {
	if err := r.removeChildren(ctx, host); err != nil {
		return 0, err
	}
	health, err := r.serviceHealth(ctx, members[0])
	if err != nil {
		return 0, err
	}
	reason := reasonWaitingForService
	if err := checkService(members[0].Service); err != nil {
		health, reason = objects.Health{Message: err.Error()}, v1alpha1.ReasonInvalidSpec
	}
	return r.reportAfterRuns(ctx, r.memory.of(host), members, health, reason)
}

func (r *providerReconciler) reconcilePod(
	ctx context.Context, memory *hostMemory, members []*resource.Provider,
) (next time.Duration, err error) {
	failed := func(err error) error {
		health := objects.Health{Message: err.Error()}
		return errors.Join(err, r.report(ctx, memory, members, health, reasonProvisioningFailed))
	}
	keys, err := r.keys.current(ctx)
	if err != nil {
		return 0, failed(err)
	}
	host := r.host(members, keys)
	health, err := r.podHealth(ctx, host)
	if err != nil {
		return 0, err
	}
	switch held, err := r.provision(ctx, memory, host, keys, health); {
	case errors.Is(err, errCacheBehind):
		return time.Second, nil
	case apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause):
		return 0, nil // The children have merely gone before the members.
	case err != nil:
		return 0, failed(err)
	case held > 0:
		memory.startingSince = time.Time{} // The wait for a pod begins when it is asked for.
		return held, r.report(ctx, memory, members, health, v1alpha1.ReasonWaitingForPod)
	}
	return r.reportAfterRuns(ctx, memory, members, health, v1alpha1.ReasonWaitingForPod)
}

func (r *providerReconciler) nextCheck(health objects.Health) time.Duration {
	if health.Ready() {
		return r.resync
	}
	return recheck
}
