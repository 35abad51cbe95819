package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/apimachinery/pkg/runtime"
	_ "k8s.io/client-go/plugin/pkg/client/auth/oidc" // as in kubectl
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/kube/resultstore"
	"github.com/walras-dev/walras/internal/resource"
	"github.com/walras-dev/walras/internal/run/market"
)

const defaultRequestTimeout = time.Minute

// clusterFlags are kubectl's flags for reaching a cluster.
type clusterFlags struct {
	kubeconfig string
	overrides  clientcmd.ConfigOverrides
}

// A cluster reads the runs of one namespace.
type cluster struct {
	client    client.Reader
	namespace string
}

// addTo also completes the command's argument with the names of runs.
func (f *clusterFlags) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.kubeconfig, clientcmd.RecommendedConfigPathFlag, "", "the kubeconfig file to use")
	clientcmd.BindOverrideFlags(&f.overrides, flags, clientcmd.RecommendedConfigOverrideFlags(""))
	// These work as in kubectl, and would bury the command's own flags in its help.
	for _, name := range []string{
		clientcmd.FlagCertFile, clientcmd.FlagKeyFile, clientcmd.FlagCAFile, clientcmd.FlagInsecure, clientcmd.FlagTimeout,
		clientcmd.FlagImpersonate, clientcmd.FlagImpersonateUID, clientcmd.FlagImpersonateGroup, clientcmd.FlagUsername,
		clientcmd.FlagPassword, clientcmd.FlagBearerToken, clientcmd.FlagProxyURL, clientcmd.FlagDisableCompression,
		clientcmd.FlagClusterName, clientcmd.FlagAuthInfoName, clientcmd.FlagTLSServerName,
	} {
		must(flags.MarkHidden(name))
	}
	cmd.ValidArgsFunction = f.completeRuns
}

func (f *clusterFlags) connect(cmd *cobra.Command) (cluster, error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath = f.kubeconfig
	loader := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, &f.overrides)
	config, err := loader.ClientConfig()
	if clientcmd.IsEmptyConfig(err) {
		return cluster{}, errors.New("no cluster is configured: " +
			"set KUBECONFIG or --kubeconfig, or give manifests to walras run")
	} else if err != nil {
		return cluster{}, err
	}
	namespace, _, err := loader.Namespace()
	if err != nil {
		return cluster{}, err
	}
	if !cmd.Flags().Changed(clientcmd.FlagTimeout) {
		config.Timeout = defaultRequestTimeout
	}
	config.QPS = -1 // requests go one at a time
	config.WarningHandler = rest.NewWarningWriter(cmd.ErrOrStderr(), rest.WarningWriterOptions{Deduplicate: true})
	reader, err := newReader(config)
	return cluster{client: reader, namespace: namespace}, err
}

// newReader knows its kinds by heart, which saves asking the server for all that it has.
func newReader(config *rest.Config) (client.Reader, error) {
	scheme := runtime.NewScheme()
	if err := errors.Join(corev1.AddToScheme(scheme), v1alpha1.AddToScheme(scheme)); err != nil {
		return nil, err
	}
	mapper := meta.NewDefaultRESTMapper(nil)
	mapper.Add(corev1.SchemeGroupVersion.WithKind("ConfigMap"), meta.RESTScopeNamespace)
	for _, kind := range resource.Names() {
		mapper.Add(v1alpha1.GroupVersion.WithKind(kind), meta.RESTScopeNamespace)
	}
	return client.New(config, client.Options{Scheme: scheme, Mapper: mapper})
}

func (f *clusterFlags) completeRuns(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	ctx, cancel := context.WithTimeout(cmd.Context(), 5*time.Second)
	defer cancel()
	var runs v1alpha1.MarketRunList
	if c, err := f.connect(cmd); err != nil || c.client.List(ctx, &runs, client.InNamespace(c.namespace)) != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	var names []string
	for _, run := range runs.Items {
		names = append(names, run.Name)
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// run reads a run as it is stored.
func (c cluster) run(ctx context.Context, name string) (*v1alpha1.MarketRun, error) {
	var run v1alpha1.MarketRun
	err := c.client.Get(ctx, client.ObjectKey{Namespace: c.namespace, Name: name}, &run)
	switch {
	case apierrors.IsNotFound(err) && apierrors.IsUnexpectedServerError(err):
		return nil, fmt.Errorf("the cluster has no MarketRuns: install Walras there, or choose another --context: %w", err)
	case apierrors.IsNotFound(err):
		return nil, fmt.Errorf("%w in namespace %s: apply it, or give its namespace with -n", err, c.namespace)
	}
	return &run, err
}

// wholeRun reads a run with all of its result, and again if a new result replaces the parts meanwhile.
func (c cluster) wholeRun(ctx context.Context, name string) (*v1alpha1.MarketRun, error) {
	for lastVersion := ""; ; {
		run, err := c.run(ctx, name)
		if err != nil {
			return nil, err
		}
		err = resultstore.Load(ctx, c.client, run)
		if !errors.Is(err, resultstore.ErrGone) || run.ResourceVersion == lastVersion {
			return run, err
		}
		lastVersion = run.ResourceVersion
	}
}

// isCurrent reports whether a run's status tells of the run and its inputs as they are now.
// The conditions cannot: they stay as they were until the operator has seen an edit.
func (c cluster) isCurrent(ctx context.Context, run *v1alpha1.MarketRun) (bool, error) {
	if run.Status.ObservedGeneration != run.Generation {
		return false, nil
	}
	all, err := c.inputs(ctx, run)
	if err != nil {
		return false, err
	}
	return isOf(run, all), nil
}

// isOf reports whether a run's status tells of these objects.
func isOf(run *v1alpha1.MarketRun, objects []resource.Object) bool {
	// A selection that cannot clear has a digest too, and the status says what is wrong with it.
	in, _ := market.Select(run, objects)
	return run.Status.InputsDigest == in.Digest()
}

// inputs lists what a run selects. If some kinds are forbidden, it returns the others with that error.
func (c cluster) inputs(ctx context.Context, run *v1alpha1.MarketRun) (all []resource.Object, forbidden error) {
	for _, kind := range resource.InputKinds {
		selector := market.SelectionOf(run, kind.New()).Selector
		if selector == nil {
			continue // The reader needs no right to a kind that the run does not use, and the cluster no CRD.
		}
		selected, err := resource.List([]resource.Kind{kind}, func(list resource.ObjectList) error {
			return c.client.List(ctx, list, client.InNamespace(c.namespace), client.MatchingLabelsSelector{Selector: selector})
		})
		if err != nil && !apierrors.IsForbidden(err) {
			return nil, err
		}
		all, forbidden = append(all, selected...), cmp.Or(forbidden, err)
	}
	return all, forbidden
}
