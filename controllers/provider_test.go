package controllers

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/kube/naming"
	"github.com/walras-dev/walras/internal/kube/pki"
)

func (w *world) awaitDeployments(names ...string) {
	w.Helper()
	w.eventually(func() error {
		var list appsv1.DeploymentList
		w.must(w.client.List(w.Context(), &list))
		var got []string
		for _, deployment := range list.Items {
			got = append(got, deployment.Name)
		}
		return expect(slices.Equal(got, names), "the Deployments are %v, want %v", got, names)
	})
	w.awaitConfigMaps("provider", len(names))
}

func TestProviderMovesBetweenHostsAndLeavesNothing(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	a, b := generator("a", "", 10), generator("b", "west", 11)
	w.create(a, b)
	w.awaitDeployments("generator-a", "pool-west")

	w.patch(a, `{"spec": {"provider": {"pool": "west"}}}`)
	w.awaitGenerator("a", v1alpha1.ReasonServing, "pool-west")
	w.awaitDeployments("pool-west")

	w.delete(b)
	w.eventually(func() error {
		owners := w.deployment("pool-west").OwnerReferences
		return expect(len(owners) == 1 && owners[0].UID == a.UID, "the pool belongs to %v", owners)
	})

	w.patch(a, `{"spec": {"provider": {"pool": null}}}`)
	w.awaitDeployments("generator-a")
	w.patch(a, `{"spec": {"provider": {"service": {"name": "mine", "port": 80, "plainHTTP": true}}}}`)
	w.awaitGenerator("a", reasonWaitingForService, "Service mine does not exist")
	w.awaitDeployments()
}

func TestLongNames(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	stem := strings.Repeat("plant.", 42)
	w.create(generator(stem+"a", "", 10), generator(stem+"b", "", 11), generator("c", strings.Repeat("p", 63), 12), smallRun("run", 3, 2, 100))
	w.awaitResult("run")
}

func TestChildrenComeBack(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.create(generator("plant", "", 10))
	w.awaitGenerator("plant", v1alpha1.ReasonServing)

	specs := w.awaitConfigMaps("provider", 1)[0]
	w.delete(&specs)
	if again := w.awaitConfigMaps("provider", 1)[0]; again.Name != specs.Name || !*again.Immutable {
		t.Errorf("ConfigMap %s came back as %s", specs.Name, again.Name)
	}

	w.patch(w.deployment("generator-plant"), `{"spec": {"replicas": 0}}`)
	w.eventually(func() error {
		return expect(*w.deployment("generator-plant").Spec.Replicas == 1, "it is still scaled down")
	})

	// The next pod cannot start until the Secret is back.
	w.must(w.client.DeleteAllOf(t.Context(), &corev1.Secret{}, client.InNamespace(w.namespace), client.MatchingLabels(naming.Labels("provider"))))
	before := w.node.started("generator-plant")
	w.delete(w.deployment("generator-plant"))
	w.eventually(func() error { return expect(w.node.started("generator-plant") > before, "there is no new pod") })
	w.create(smallRun("run", 1, 2, 50))
	w.awaitResult("run")
}

func TestDeletingTheNamespaceRaisesNoAlarm(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.create(generator("plant", "", 10))
	w.awaitGenerator("plant", v1alpha1.ReasonServing)

	w.expectsRefusals = true
	w.must(cluster.Client.Delete(t.Context(), &corev1.Namespace{ObjectMeta: named(w.namespace)}))
	w.eventually(func() error {
		return expect(w.client.Create(t.Context(), &corev1.ConfigMap{ObjectMeta: named("probe")}, client.DryRunAll) != nil, "it takes new objects")
	})
	w.delete(w.deployment("generator-plant"))
	w.eventually(func() error { return expect(w.operator.forbidden.count("POST") > 0, "the operator has not tried") })
	w.operator.stop()
	if w.operator.log.count("Reconciler error", "terminated") > 0 {
		t.Error("the operator reports an error")
	}
}

func TestSomebodyElsesDeploymentIsLeftAlone(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	labels := map[string]string{"app": "theirs"}
	theirs := &appsv1.Deployment{ObjectMeta: named("generator-plant"), Spec: appsv1.DeploymentSpec{
		Selector: &metav1.LabelSelector{MatchLabels: labels},
		Template: corev1.PodTemplateSpec{
			ObjectMeta: metav1.ObjectMeta{Labels: labels},
			Spec:       corev1.PodSpec{Containers: []corev1.Container{{Name: "theirs", Image: "theirs"}}},
		},
	}}
	mend := w.node.breakPods(theirs.Name, corev1.PodStatus{})
	w.create(theirs, generator("plant", "", 10))
	w.awaitGenerator("plant", reasonProvisioningFailed, "is not Walras's")
	w.create(smallRun("run", 1, 2, 50))
	w.awaitRun("run", v1alpha1.ReasonWaitingForProviders, "is not Walras's")
	if now := w.deployment(theirs.Name); now.ResourceVersion != theirs.ResourceVersion {
		t.Errorf("their Deployment became %+v", now)
	}
	w.delete(theirs)
	w.eventually(func() error { // The node reads from a cache, and must not start their pod as a provider.
		var seen appsv1.Deployment
		if w.node.deployments.Get(t.Context(), client.ObjectKeyFromObject(theirs), &seen) == nil && seen.UID == theirs.UID {
			return fmt.Errorf("the node still sees their Deployment %s", seen.Name)
		}
		return nil
	})
	mend()
	w.awaitResult("run")
}

func TestPoolBiggerThanAConfigMap(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	random := rand.New(rand.NewPCG(1, 2))
	const plants = 16
	for i := range plants {
		plant := generator(fmt.Sprint("plant-", i), "wind", 10)
		for range v1alpha1.MaxSeriesSteps {
			plant.Spec.AvailableMW = append(plant.Spec.AvailableMW, 50+50*random.Float64())
		}
		w.create(plant)
	}
	w.create(smallRun("run", plants, 2, 500))
	w.awaitResult("run")
	w.awaitConfigMaps("provider", 2)
}

func TestPoolCostsOneWriteForEachMember(t *testing.T) {
	t.Parallel()
	w := newNamespace(t)
	const plants = 12
	for i := range plants {
		w.create(generator(fmt.Sprint("plant-", i), "west", 10))
	}
	w.operator = w.startOperator()
	for i := range plants {
		w.awaitGenerator(fmt.Sprint("plant-", i), v1alpha1.ReasonServing)
	}
	other := w.awaitGenerator("plant-1", v1alpha1.ReasonServing)

	edited := time.Now()
	w.patch(generator("plant-0", "", 0), `{"spec": {"capacityMW": 90}}`)
	w.awaitGenerator("plant-0", v1alpha1.ReasonServing)
	if pods := w.node.started("pool-west"); pods != 2 {
		t.Errorf("the pool has had %d pods, want 2", pods)
	}
	// Of a pod that is slow to start, every member is rightly told.
	if w.awaitGenerator("plant-1", v1alpha1.ReasonServing).ResourceVersion != other.ResourceVersion && time.Since(edited) < startGrace {
		t.Error("an edit to one member cost a write to another")
	}
}

func TestBigPoolsStatusesWaitForItsRunButNotForEver(t *testing.T) {
	t.Parallel()
	w := newNamespace(t)
	for i := range manyWrites {
		w.create(generator(fmt.Sprint("plant-", i), "west", 10))
	}
	w.create(smallRun("lacks-a-provider", manyWrites+1, 2, 50))
	started := time.Now()
	w.operator = w.startOperator()
	w.awaitGenerator("plant-0", v1alpha1.ReasonServing)
	if elapsed := time.Since(started); elapsed < longestYield {
		t.Errorf("the first status was written after %v, while the run was under way", elapsed)
	}
	for i := range manyWrites {
		w.awaitGenerator(fmt.Sprint("plant-", i), v1alpha1.ReasonServing)
	}
}

// The bounds grow with the time taken, since on a slow machine more pods and writes are right.
func TestPoolAppliedOneByOne(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	const plants = 150
	started := time.Now()
	w.create(smallRun("run", plants, 2, 50*plants))
	w.awaitRun("run", v1alpha1.ReasonWaitingForProviders)
	for i := range plants {
		w.create(generator(fmt.Sprint("plant-", i), "west", 10))
	}
	w.awaitResult("run")
	elapsed := time.Since(started)
	if rolls := w.operator.log.count("the Deployment", "revision"); rolls < 1 || rolls > 5+int(elapsed/longestQuiet) {
		t.Errorf("the pool was rolled %d times in %v", rolls, elapsed)
	}
	if writes := w.operator.writes.count("marketruns/"); writes > 4+int(elapsed/messageInterval) {
		t.Errorf("the run's status was written %d times in %v", writes, elapsed)
	}
}

func TestNewSettingsReplaceThePods(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *Options) { o.ProviderPod = `{nodeSelector: {disk: fast}, resources: {limits: {memory: 0.5Gi}}}` })
	w.create(generator("plant", "", 10))
	w.awaitGenerator("plant", v1alpha1.ReasonServing)
	w.operator.stop()

	w.operator = w.startOperator(func(o *Options) { o.ProviderImage = "walras:next" })
	w.create(smallRun("run", 1, 2, 50))
	w.awaitResult("run")
	if pod := w.deployment("generator-plant").Spec.Template.Spec; pod.Containers[0].Image != "walras:next" || pod.NodeSelector != nil {
		t.Errorf("the pod has image %s and node selector %v", pod.Containers[0].Image, pod.NodeSelector)
	}
}

func TestKeysAreRenewed(t *testing.T) {
	t.Parallel()
	w := newWorld(t, func(o *Options) { o.keyCheckInterval = 100 * time.Millisecond })
	w.create(generator("plant", "", 10))
	w.awaitGenerator("plant", v1alpha1.ReasonServing)

	aged, _, err := pki.Renew(nil, time.Now().AddDate(0, 0, -45))
	w.must(err)
	secret := &corev1.Secret{ObjectMeta: named(authoritySecret), Data: map[string][]byte{authorityKey: aged.Bytes()}}
	for i, disturb := range []func(){
		func() { w.must(w.client.Update(t.Context(), secret)) },
		func() { w.delete(secret) },
	} {
		disturb()
		w.eventually(func() error { return expect(w.node.started("generator-plant") == i+2, "the pod has no new keys") })
		w.must(w.client.Get(t.Context(), client.ObjectKeyFromObject(secret), secret))
		if _, due, err := pki.Renew(secret.Data[authorityKey], time.Now()); due || err != nil {
			t.Errorf("the stored authority was not renewed: %v", err)
		}
		run := smallRun(fmt.Sprint("run-", i), 1, 2, 50)
		w.create(run)
		w.awaitResult(run.Name)
	}
}
