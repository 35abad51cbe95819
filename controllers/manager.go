// Package controllers is the operator. One controller gives providers their pods, one gives users' own bidders their
// keys, and one calls both to clear runs.
package controllers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/config"
	"sigs.k8s.io/controller-runtime/pkg/healthz"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager"
	metricsserver "sigs.k8s.io/controller-runtime/pkg/metrics/server"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/kube/naming"
	"github.com/walras-dev/walras/internal/memlimit"
	"github.com/walras-dev/walras/internal/providerpod/objects"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/remote"
)

// In the operator's own namespace: the election, and its Events.
// +kubebuilder:rbac:namespace=walras-system,groups=coordination.k8s.io,resources=leases,verbs=create
// +kubebuilder:rbac:namespace=walras-system,groups=coordination.k8s.io,resources=leases,resourceNames=walras-leader,verbs=get;update
// +kubebuilder:rbac:namespace=walras-system,groups="",resources=events,verbs=create;patch

const leaseName = "walras-leader"

// Options are the flags of cmd/manager, whose help describes them.
type Options struct {
	ProviderImage string
	// ProviderPod is a JSON or YAML object.
	ProviderPod               string
	Namespace                 string
	WatchNamespaces           []string
	LeaderElection            bool
	MetricsAddress            string
	ProbeAddress              string
	MaxConcurrentWindows      int
	AllowSelectorlessServices bool
	// MemoryLimitBytes is the container's, which runs are admitted against. 0 is none.
	MemoryLimitBytes int64

	// These are shorter in tests.
	keyCheckInterval, resync time.Duration
}

// NewManager returns the operator, ready to be started. It logs to the logger of ctx.
func NewManager(ctx context.Context, restConfig *rest.Config, options Options) (manager.Manager, error) {
	settings, err := objects.ParseSettings(options.ProviderImage, options.ProviderPod)
	if err != nil {
		return nil, err
	}
	scheme := runtime.NewScheme()
	err = errors.Join(corev1.AddToScheme(scheme), appsv1.AddToScheme(scheme), v1alpha1.AddToScheme(scheme))
	if err != nil {
		return nil, err
	}
	mgr, err := manager.New(restConfig, manager.Options{
		Scheme:                        scheme,
		Logger:                        log.FromContext(ctx),
		Cache:                         cacheOptions(options.WatchNamespaces...),
		Controller:                    config.Controller{MaxConcurrentReconciles: 4, SkipNameValidation: new(true)},
		Metrics:                       metricsserver.Options{BindAddress: options.MetricsAddress},
		HealthProbeBindAddress:        options.ProbeAddress,
		LeaderElection:                options.LeaderElection,
		LeaderElectionID:              leaseName,
		LeaderElectionNamespace:       options.Namespace,
		LeaderElectionReleaseOnCancel: true,
		// Long enough to ride out a restart of the API server, at the price of a slower take-over after a crash.
		LeaseDuration: new(30 * time.Second),
		RenewDeadline: new(25 * time.Second),
	})
	if err != nil {
		return nil, err
	}
	if err := checkCRDs(mgr.GetRESTMapper()); err != nil {
		return nil, err
	}
	shared := directory{
		live: mgr.GetAPIReader(), settings: settings, allowSelectorless: options.AllowSelectorlessServices,
		resync: cmp.Or(options.resync, time.Minute),
		keys: &keyring{
			client: mgr.GetClient(), live: mgr.GetAPIReader(), namespace: options.Namespace,
			interval: cmp.Or(options.keyCheckInterval, time.Minute),
		},
	}
	runner := remote.NewRunner(options.MaxConcurrentWindows, memlimit.Limit(options.MemoryLimitBytes), observeCall)
	namespaces := slices.Compact(slices.Sorted(slices.Values(options.WatchNamespaces)))
	if len(namespaces) == 0 {
		namespaces = []string{metav1.NamespaceAll}
	}
	for _, namespace := range namespaces {
		if err := serve(ctx, mgr, namespace, shared, runner); err != nil {
			return nil, err
		}
	}
	return mgr, errors.Join(mgr.Add(shared.keys), mgr.Add(runner), mgr.AddHealthzCheck("ping", healthz.Ping))
}

// checkCRDs stops a new operator before it is ready, so that a rollout leaves the old one at work.
func checkCRDs(mapper meta.RESTMapper) error {
	var missing []string
	for _, name := range resource.Names() {
		kind := v1alpha1.GroupVersion.WithKind(name)
		if _, err := mapper.RESTMapping(kind.GroupKind(), kind.Version); meta.IsNoMatchError(err) {
			missing = append(missing, name)
		} else if err != nil {
			return err
		}
	}
	if missing != nil {
		return fmt.Errorf("the cluster has no CRD for %s: apply this version's with kubectl apply --server-side "+
			"--force-conflicts -k config/crd, or set the chart's crds.install to true", strings.Join(missing, ", "))
	}
	return nil
}

// cacheOptions keep the operator small on a big cluster: of Kubernetes' own kinds it sees only what it made.
func cacheOptions(namespaces ...string) cache.Options {
	ours := cache.ByObject{Label: labels.SelectorFromSet(labels.Set{naming.ManagedByLabel: naming.Manager})}
	options := cache.Options{
		DefaultTransform: dropCopies,
		ByObject: map[client.Object]cache.ByObject{
			&appsv1.Deployment{}: ours, &corev1.Pod{}: ours, &corev1.ConfigMap{}: ours,
		},
	}
	if len(namespaces) > 0 && namespaces[0] != metav1.NamespaceAll {
		options.DefaultNamespaces = map[string]cache.Config{}
		for _, namespace := range namespaces {
			options.DefaultNamespaces[namespace] = cache.Config{}
		}
	}
	return options
}

// dropCopies removes the two parts of an object's metadata that are as big as its spec.
func dropCopies(object any) (any, error) {
	if metadata, err := meta.Accessor(object); err == nil {
		if metadata.GetManagedFields() != nil {
			metadata.SetManagedFields(nil)
		}
		if annotations := metadata.GetAnnotations(); annotations[corev1.LastAppliedConfigAnnotation] != "" {
			delete(annotations, corev1.LastAppliedConfigAnnotation)
		}
	}
	return object, nil
}
