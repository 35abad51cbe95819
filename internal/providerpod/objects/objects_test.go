package objects

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

func plant(name, pool string) *resource.Provider {
	return resource.AsProvider(&v1alpha1.Generator{
		ObjectMeta: metav1.ObjectMeta{Namespace: "test", Name: name, UID: types.UID(name)},
		Spec:       v1alpha1.GeneratorSpec{CapacityMW: new(100.0), Provider: v1alpha1.ProviderSpec{Pool: pool}},
	})
}

func TestHostNames(t *testing.T) {
	battery := resource.AsProvider(&v1alpha1.Battery{ObjectMeta: metav1.ObjectMeta{Name: "x"}})
	got := []string{HostName(plant("x", "")), HostName(battery), HostName(plant("y", "x"))}
	if want := []string{"generator-x", "battery-x", "pool-x"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhatTakesANewPod(t *testing.T) {
	before := NewHost([]*resource.Provider{plant("a", "west")}, "image").Revision
	for name, test := range map[string]struct {
		change func(*v1alpha1.Generator)
		image  string
		newPod bool
	}{
		"a label":  {func(g *v1alpha1.Generator) { g.Labels = map[string]string{"a": "b"} }, "image", false},
		"a status": {func(g *v1alpha1.Generator) { g.Status.ObservedGeneration, g.ResourceVersion = 1, "2" }, "image", false},
		"the spec": {func(g *v1alpha1.Generator) { g.Spec.CapacityMW = new(90.0) }, "image", true},
		// The ConfigMaps of the one before are about to be collected.
		"a namesake": {func(g *v1alpha1.Generator) { g.UID = "another" }, "image", true},
		"the image":  {func(*v1alpha1.Generator) {}, "next", true},
	} {
		member := plant("a", "west")
		test.change(member.Object.(*v1alpha1.Generator))
		if newPod := NewHost([]*resource.Provider{member}, test.image).Revision != before; newPod != test.newPod {
			t.Errorf("%s takes a new pod: %v", name, newPod)
		}
	}
}

func TestOldestMembersOwnAPool(t *testing.T) {
	var members []*resource.Provider
	for i := range 10 {
		members = append(members, plant(fmt.Sprint(i), "west"))
		members[i].Object.SetCreationTimestamp(metav1.Unix(int64(100-i), 0))
	}
	var got []string
	for _, owner := range NewHost(members).Deployment(Settings{}, 1).OwnerReferences {
		got = append(got, owner.Name)
	}
	if want := []string{"9", "8", "7", "6"}; !slices.Equal(got, want) {
		t.Errorf("the owners are %v, want %v", got, want)
	}
}

func TestDeployment(t *testing.T) {
	settings, err := ParseSettings("image", "{labels: {team: a, "+HostLabel+": other}, priorityClassName: low}")
	if err != nil {
		t.Fatal(err)
	}
	deployment := NewHost([]*resource.Provider{plant("a", "")}).Deployment(settings, 3)
	pod := deployment.Spec.Template
	if !labels.SelectorFromSet(deployment.Spec.Selector.MatchLabels).Matches(labels.Set(pod.Labels)) || pod.Labels["team"] != "a" {
		t.Errorf("the pod's labels are %v", pod.Labels)
	}
	if SpecParts(deployment) != 3 || *pod.Spec.AutomountServiceAccountToken || pod.Spec.PriorityClassName != "low" {
		t.Errorf("the pod is %+v", pod.Spec)
	}
	if resources := pod.Spec.Containers[0].Resources; resources.Limits != nil || 110*resources.Requests.Cpu().MilliValue() > 1000 {
		t.Errorf("110 pods of %+v do not fit one core", resources)
	}
}

func TestSettingsRefuseWhatTheyDoNotKnow(t *testing.T) {
	for text, field := range map[string]string{
		"{nodeSelectors: {a: b}}": "nodeSelectors", "{image: other}": "image", "{resources: {request: {}}}": "request", "{tolerations: 1}": "tolerations",
	} {
		if _, err := ParseSettings("image", text); err == nil || !strings.Contains(err.Error(), field) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestHealth(t *testing.T) {
	host := NewHost([]*resource.Provider{plant("a", "")})
	deployment := host.Deployment(Settings{}, 1)
	pod := func(name string, changes ...func(*corev1.Pod)) corev1.Pod {
		template := deployment.Spec.Template.DeepCopy()
		pod := corev1.Pod{ObjectMeta: template.ObjectMeta, Spec: template.Spec}
		pod.Name, pod.UID, pod.Status.ContainerStatuses = name, types.UID(name), []corev1.ContainerStatus{{Name: containerName}}
		for _, change := range changes {
			change(&pod)
		}
		return pod
	}
	readyAt := func(ip string) func(*corev1.Pod) {
		return func(p *corev1.Pod) {
			p.Status.PodIP, p.Status.Conditions = ip, []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionTrue}}
		}
	}
	waiting := func(reason, message string) func(*corev1.Pod) {
		return func(p *corev1.Pod) {
			p.Status.ContainerStatuses[0].State.Waiting = &corev1.ContainerStateWaiting{Reason: reason, Message: message}
		}
	}
	ready := readyAt("127.0.0.1")
	running := func(p *corev1.Pod) {
		ready(p)
		p.Status.Conditions[0].Status, p.Status.Conditions[0].Reason = corev1.ConditionFalse, "ContainersNotReady"
	}
	started := func(p *corev1.Pod) { p.Status.ContainerStatuses[0].Started = new(true) }
	nodeLost := func(p *corev1.Pod) { p.Status.Conditions[0].Status = corev1.ConditionFalse }
	sidecar := func(p *corev1.Pod) { p.Spec.Containers = append(p.Spec.Containers, corev1.Container{Name: "mesh"}) }
	nativeSidecar := func(p *corev1.Pod) { p.Spec.InitContainers = []corev1.Container{{Name: "mesh"}} }
	gated := func(p *corev1.Pod) {
		p.Spec.ReadinessGates = []corev1.PodReadinessGate{{ConditionType: "example.com/routed"}}
	}
	probed := func(p *corev1.Pod) { p.Spec.Containers[0].ReadinessProbe = probe(1, 1) }
	outdated := func(p *corev1.Pod) { p.Labels[RevisionLabel] = "old" }
	deleted := func(p *corev1.Pod) { p.DeletionTimestamp = new(metav1.Now()) }
	newer := func(p *corev1.Pod) { p.CreationTimestamp = metav1.NewTime(time.Now()) }
	evicted := func(p *corev1.Pod) { p.Status.Phase, p.Status.Reason = corev1.PodFailed, "Evicted" }
	crashed := func(p *corev1.Pod) {
		p.Status.ContainerStatuses[0].LastTerminationState.Terminated = &corev1.ContainerStateTerminated{Reason: "Error", ExitCode: 1, Message: "first\nlast\n"}
	}

	for name, test := range map[string]struct {
		pods []corev1.Pod
		// Neither is set for a pod that is starting.
		address, fault string
	}{
		"no pod":          {},
		"being created":   {pods: []corev1.Pod{pod("p", waiting("ContainerCreating", ""))}},
		"running":         {pods: []corev1.Pod{pod("p", running)}},
		"started":         {pods: []corev1.Pod{pod("p", running, started)}, address: "127.0.0.1:8443"},
		"its node lost":   {pods: []corev1.Pod{pod("p", ready, started, nodeLost)}},
		"with a sidecar":  {pods: []corev1.Pod{pod("p", running, started, sidecar), pod("q", running, started, nativeSidecar)}},
		"with more tests": {pods: []corev1.Pod{pod("p", running, started, gated), pod("q", running, started, probed)}},
		"an earlier spec": {pods: []corev1.Pod{pod("p", ready, outdated)}},
		"being deleted":   {pods: []corev1.Pod{pod("p", ready, deleted)}},
		"replaced":        {pods: []corev1.Pod{pod("p", evicted), pod("q", newer)}},
		"ready":           {pods: []corev1.Pod{pod("p", evicted), pod("q", ready)}, address: "127.0.0.1:8443"},
		"two ready, IPv6": {pods: []corev1.Pod{pod("p", ready), pod("q", readyAt("::1"))}, address: "[::1]:8443"},
		"evicted":         {pods: []corev1.Pod{pod("p", evicted)}, fault: "pod p: Failed: Evicted"},
		"no image":        {pods: []corev1.Pod{pod("p", waiting("ErrImagePull", "not found"))}, fault: "pod p: ErrImagePull: not found"},
		"crashing": {
			pods:  []corev1.Pod{pod("p", waiting("CrashLoopBackOff", "back-off 20s"), crashed)},
			fault: "pod p: CrashLoopBackOff: Error: exit code 1: last",
		},
	} {
		for range 2 {
			got := host.Health(deployment, test.pods)
			if got.Address != test.address || got.Starting != (test.address+test.fault == "") || test.fault != "" && got.Message != test.fault {
				t.Errorf("%s: got %+v", name, got)
			}
			slices.Reverse(test.pods)
		}
	}

	restarted := func(p *corev1.Pod) { p.Status.ContainerStatuses[0].RestartCount++ }
	if host.Health(nil, []corev1.Pod{pod("p", ready)}).Instance == host.Health(nil, []corev1.Pod{pod("p", ready, restarted)}).Instance {
		t.Error("a restarted container counts as the same instance")
	}
	deployment.Status.Conditions = []appsv1.DeploymentCondition{
		{Type: appsv1.DeploymentReplicaFailure, Status: corev1.ConditionTrue, Reason: "FailedCreate", Message: "exceeded quota"},
	}
	if got := host.Health(deployment, nil); got.Starting || got.Message != "Deployment generator-a: FailedCreate: exceeded quota" {
		t.Errorf("over quota: got %+v", got)
	}
}

func TestServiceHealth(t *testing.T) {
	wanted := &v1alpha1.ProviderService{Name: "mine", Port: 80}
	for _, test := range []struct {
		change            func(*corev1.ServiceSpec)
		allowSelectorless bool
		refusal           string
	}{
		{change: func(*corev1.ServiceSpec) {}},
		{change: func(s *corev1.ServiceSpec) { s.Selector = nil }, allowSelectorless: true},
		{change: func(s *corev1.ServiceSpec) { s.Selector = nil }, refusal: "no selector"},
		{change: func(s *corev1.ServiceSpec) { s.Type = corev1.ServiceTypeExternalName }, allowSelectorless: true, refusal: "ExternalName"},
		{change: func(s *corev1.ServiceSpec) { s.ClusterIP = corev1.ClusterIPNone }, refusal: "headless"},
		{change: func(s *corev1.ServiceSpec) { s.Ports[0].Port = 81 }, refusal: "no TCP port 80"},
		{change: func(s *corev1.ServiceSpec) { s.Ports[0].Protocol = corev1.ProtocolUDP }, refusal: "no TCP port 80"},
	} {
		service := &corev1.Service{Spec: corev1.ServiceSpec{
			ClusterIP: "127.0.0.1", Selector: map[string]string{"app": "mine"}, Ports: []corev1.ServicePort{{Port: 80, Protocol: corev1.ProtocolTCP}},
		}}
		test.change(&service.Spec)
		got := ServiceHealth(wanted, service, test.allowSelectorless)
		if got.Ready() != (test.refusal == "") || !strings.Contains(got.Message, test.refusal) || got.Ready() && got.Address != "127.0.0.1:80" {
			t.Errorf("%+v: got %+v, want the refusal %q", service.Spec, got, test.refusal)
		}
	}
}
