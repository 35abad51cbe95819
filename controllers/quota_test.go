package controllers

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/kube/naming"
)

const deploymentsQuota = corev1.ResourceName("count/deployments.apps")

// counts are numbers of objects, by their name in a ResourceQuota.
type counts map[corev1.ResourceName]int

func (w *world) objects() counts {
	var configMaps corev1.ConfigMapList
	var secrets corev1.SecretList
	var deployments appsv1.DeploymentList
	for _, list := range []client.ObjectList{&configMaps, &secrets, &deployments} {
		w.must(w.client.List(w.Context(), list))
	}
	return counts{
		corev1.ResourceConfigMaps: len(configMaps.Items), corev1.ResourceSecrets: len(secrets.Items), deploymentsQuota: len(deployments.Items),
	}
}

// setQuota does the quota controller's part: it counts what there is. The API server's admission does the rest.
func (w *world) setQuota(hard counts) {
	quota := &corev1.ResourceQuota{ObjectMeta: named("quota")}
	w.must(client.IgnoreAlreadyExists(w.client.Create(w.Context(), quota)))
	w.eventually(func() error {
		w.must(w.client.Get(w.Context(), client.ObjectKeyFromObject(quota), quota))
		quota.Status = corev1.ResourceQuotaStatus{Hard: corev1.ResourceList{}, Used: corev1.ResourceList{}}
		used := w.objects()
		for name, n := range hard {
			quota.Status.Hard[name], quota.Status.Used[name] = resource.MustParse(fmt.Sprint(n)), resource.MustParse(fmt.Sprint(used[name]))
		}
		return w.client.Status().Update(w.Context(), quota)
	})
}

// awaitFullQuota waits until admission has heard of a quota that leaves no room for a ConfigMap.
func (w *world) awaitFullQuota() {
	w.eventually(func() error {
		return expect(w.client.Create(w.Context(), &corev1.ConfigMap{ObjectMeta: named("probe")}, client.DryRunAll) != nil, "there is room")
	})
}

// underQuota is eventually, with the room of deleted objects given back meanwhile.
func (w *world) underQuota(hard counts, check func() error) {
	w.Helper()
	w.eventually(func() error {
		w.setQuota(hard)
		return check()
	})
}

func (w *world) wantChargedOnce() {
	w.Helper()
	quota := &corev1.ResourceQuota{}
	w.must(w.client.Get(w.Context(), client.ObjectKey{Name: "quota"}, quota))
	for name, n := range w.objects() {
		if used := quota.Status.Used[name]; used.Value() != int64(n) {
			w.Errorf("the quota is charged for %d %s, and there are %d", used.Value(), name, n)
		}
	}
}

func TestEachObjectIsChargedOnce(t *testing.T) {
	t.Parallel()
	w := newNamespace(t)
	w.setQuota(counts{corev1.ResourceConfigMaps: 0})
	w.awaitFullQuota()
	w.setQuota(counts{corev1.ResourceConfigMaps: 100, corev1.ResourceSecrets: 100, deploymentsQuota: 100})
	w.expectsRefusals = true
	w.operator = w.startOperator()

	// A pod that cannot start, a name that is taken, and a result whose status cannot be written all bring repeats.
	w.node.breakPods("generator-broken", corev1.PodStatus{Phase: corev1.PodFailed})
	w.create(generator("broken", "", 10))
	w.awaitGenerator("broken", v1alpha1.ReasonWaitingForPod, "Failed")
	theirs := w.deployment("generator-broken")
	theirs.ObjectMeta, theirs.Spec.Template.Spec.Volumes[1].Secret.SecretName = named("generator-taken"), "theirs"
	w.create(theirs, generator("taken", "", 10))
	w.awaitGenerator("taken", reasonProvisioningFailed, "is not Walras's")
	w.operator.stop()
	w.operator = w.startOperator()
	w.create(generator("later", "", 10))
	w.awaitGenerator("later", v1alpha1.ReasonServing)
	w.operator.stop()
	w.wantChargedOnce()
}

func TestResultIsChargedOnce(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	run := w.bigRun()
	w.setQuota(counts{corev1.ResourceConfigMaps: 100, corev1.ResourceSecrets: 100, deploymentsQuota: 100})
	w.operator.intercept(func(request *http.Request) error {
		if request.Method == http.MethodPatch && len(w.configMaps("result")) > 0 {
			return errCutOff
		}
		return nil
	})
	w.create(run)
	w.eventually(func() error { return expect(w.operator.log.count("writing the status") > 3, "it has not tried again") })
	w.operator.intercept(nil)
	w.awaitResult(run.Name)
	w.wantChargedOnce()
}

func TestSettledMarketMakesNoWrites(t *testing.T) {
	t.Parallel()
	often := func(o *Options) { o.resync, o.keyCheckInterval = time.Second, time.Second }
	w := newWorld(t, often)
	run, lost := w.bigRun(), generator("lost", "", 0)
	w.create(run)
	w.awaitResult(run.Name)
	// A fault that stands is no news either.
	other := w.sibling()
	lost.Spec = v1alpha1.GeneratorSpec{Provider: v1alpha1.ProviderSpec{Service: &v1alpha1.ProviderService{Name: "lost", Port: 1, ManagedTLS: true}}}
	other.create(lost, within(smallRun("stalled", 1, 2, 50), time.Second))
	both := func(o *Options) { often(o); o.WatchNamespaces = append(o.WatchNamespaces, other.namespace) }
	w.operator.stop()
	w.operator = w.startOperator(both)
	other.awaitEvent("lost", corev1.EventTypeWarning, reasonWaitingForService)
	other.awaitEvent("stalled", corev1.EventTypeWarning, v1alpha1.ReasonProvidersMissing)
	other.awaitConfigMaps(bidderComponent, 1)
	w.eventually(func() error {
		var plants v1alpha1.GeneratorList
		w.must(w.client.List(t.Context(), &plants))
		for _, plant := range plants.Items {
			if err := matches(&plant, plant.Status.Conditions, v1alpha1.ReasonServing, nil); err != nil {
				return err
			}
		}
		return nil
	})

	w.operator.stop()
	w.operator = w.startOperator(both)
	w.eventually(func() error {
		reads := &w.operator.reads
		return expect(min(reads.count(authoritySecret), reads.count("services/lost"), reads.count(bidderSecretName)) > 4, "there has been no resync")
	})
	if writes := w.operator.writes.String(); writes != "" {
		t.Errorf("it wrote:\n%s", writes)
	}
}

func TestProviderIsEditedUnderAFullQuota(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	plant := generator("plant", "", 10)
	w.create(plant)
	w.awaitGenerator("plant", v1alpha1.ReasonServing)
	full := counts{corev1.ResourceConfigMaps: 1, corev1.ResourceSecrets: 2, deploymentsQuota: 1}
	w.setQuota(full)
	w.awaitFullQuota()
	w.expectsRefusals = true

	w.patch(plant, `{"spec": {"capacityMW": 90}}`)
	w.underQuota(full, func() error {
		w.collectSecrets()
		w.must(w.client.Get(t.Context(), client.ObjectKeyFromObject(plant), plant))
		return matches(plant, plant.Status.Conditions, v1alpha1.ReasonServing, nil)
	})
}

// collectSecrets does the garbage collector's part.
func (w *world) collectSecrets() {
	var secrets corev1.SecretList
	w.must(w.client.List(w.Context(), &secrets, client.MatchingLabels(naming.Labels("provider"))))
	for _, secret := range secrets.Items {
		if w.client.Get(w.Context(), client.ObjectKey{Name: secret.OwnerReferences[0].Name}, &corev1.ConfigMap{}) != nil {
			w.delete(&secret)
		}
	}
}

func TestRunMakesRoomForItsResult(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	run := w.bigRun()
	// These make 12 batches. Any of the first 8 may end last, but the ninth begins only once the first is kept.
	// So there is something to checkpoint when nine tenths of the bytes have passed.
	run.Spec.MonteCarlo = &v1alpha1.MonteCarlo{Trials: 150}
	w.create(run)
	w.awaitResult(run.Name)
	whole := w.node.valve.passed.Load()
	w.delete(run)
	w.delete(&w.awaitConfigMaps("result", 1)[0])

	w.node.valve.shutAfter(whole * 9 / 10)
	run.ObjectMeta = named("run")
	w.create(run)
	w.node.awaitShut()
	w.patch(run, `{"spec": {"suspend": true}}`)
	w.awaitRun("run", v1alpha1.ReasonSuspended)
	w.awaitCheckpoint()
	full := counts{corev1.ResourceConfigMaps: 2}
	w.setQuota(full)
	w.awaitFullQuota()
	w.expectsRefusals = true
	w.node.valve.open()

	// First its checkpoint holds the room, and then its last result.
	for _, change := range []string{`{"suspend": false}`, `{"stepDuration": "30m"}`} {
		w.patch(run, `{"spec": `+change+`}`)
		w.underQuota(full, func() error { return matches(run, w.run("run").Status.Conditions, v1alpha1.ReasonCleared, nil) })
		w.awaitResult("run")
		w.awaitConfigMaps("checkpoint", 0)
	}
}
