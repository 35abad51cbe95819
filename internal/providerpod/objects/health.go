package objects

import (
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/utils/ptr"
)

// Health is the state of a provider's server.
type Health struct {
	// Address is the host and port that bids are taken at. It is empty unless the server is ready.
	Address string
	// Instance changes whenever another process takes over, even at the same Address.
	Instance string
	// Message says what is serving or else why nothing is, in Kubernetes' own words where it has any.
	Message string
	// Starting is true where the server is not ready, but nothing is known to be wrong.
	Starting bool
}

// Ready reports whether the server takes bids.
func (h Health) Ready() bool { return h.Address != "" }

// Health looks for a ready pod of the Host's revision. The Deployment is nil where there is none.
func (h Host) Health(deployment *appsv1.Deployment, pods []corev1.Pod) Health {
	var newest *corev1.Pod
	var serving Health
	for i := range pods {
		pod := &pods[i]
		if pod.Labels[RevisionLabel] != h.Revision || pod.DeletionTimestamp != nil {
			continue
		}
		// The choice between two ready pods must not depend on their order.
		if health := readyHealth(pod); health.Instance > serving.Instance {
			serving = health
		}
		if newest == nil || newest.CreationTimestamp.Before(&pod.CreationTimestamp) {
			newest = pod
		}
	}
	switch {
	case serving.Ready():
		return serving
	case newest != nil:
		if fault := podFault(newest); fault != "" {
			return Health{Message: fmt.Sprintf("pod %s: %s", newest.Name, fault)}
		}
	case deployment != nil:
		if fault := deploymentFault(deployment); fault != "" {
			return Health{Message: fmt.Sprintf("Deployment %s: %s", h.Name, fault)}
		}
	}
	return Health{Starting: true, Message: fmt.Sprintf("the pod of Deployment %s is starting", h.Name)}
}

func readyHealth(pod *corev1.Pod) Health {
	if !isReady(pod) || pod.Status.PodIP == "" {
		return Health{}
	}
	for _, container := range pod.Spec.Containers {
		for _, port := range container.Ports {
			if container.Name == containerName && port.Name == bidsPortName {
				return Health{
					Address:  net.JoinHostPort(pod.Status.PodIP, strconv.Itoa(int(port.ContainerPort))),
					Instance: fmt.Sprintf("%s/%d", pod.UID, containerStatus(pod).RestartCount),
					// It names no pod, or each new one would cost a write to every member's status.
					Message: fmt.Sprintf("Deployment %s serves the current spec", pod.Labels[HostLabel]),
				}
			}
		}
	}
	return Health{}
}

// isReady does not wait for the kubelet's next pass, which calls a pod Ready up to a second after it has started.
// It does wait if others have added to what makes the pod Ready. On a lost node, the condition has no reason.
func isReady(pod *corev1.Pod) bool {
	ready, spec := podCondition(pod, corev1.PodReady), &pod.Spec
	startingIsAll := len(spec.Containers) == 1 && spec.Containers[0].ReadinessProbe == nil &&
		len(spec.InitContainers) == 0 && len(spec.ReadinessGates) == 0
	return ready.Status == corev1.ConditionTrue ||
		ready.Reason == "ContainersNotReady" && startingIsAll && ptr.Deref(containerStatus(pod).Started, false)
}

// podFault is empty for a pod that is on its way.
func podFault(pod *corev1.Pod) string {
	if scheduled := podCondition(pod, corev1.PodScheduled); scheduled.Status == corev1.ConditionFalse {
		return explain(scheduled.Reason, scheduled.Message)
	}
	if pod.Status.Phase == corev1.PodFailed {
		return explain("Failed", pod.Status.Reason, pod.Status.Message)
	}
	status := containerStatus(pod)
	waiting, exit := status.State.Waiting, status.State.Terminated
	switch {
	case exit != nil:
		return exitFault(exit)
	case waiting == nil || waiting.Reason == "ContainerCreating" || waiting.Reason == "PodInitializing":
		return ""
	case waiting.Reason == "CrashLoopBackOff" && status.LastTerminationState.Terminated != nil:
		return explain(waiting.Reason, exitFault(status.LastTerminationState.Terminated))
	}
	return explain(waiting.Reason, waiting.Message)
}

// exitFault quotes the last line of the log, which is where a fatal error is.
func exitFault(exit *corev1.ContainerStateTerminated) string {
	log := strings.TrimSpace(exit.Message)
	return explain(exit.Reason, fmt.Sprintf("exit code %d", exit.ExitCode), log[strings.LastIndexByte(log, '\n')+1:])
}

// deploymentFault tells why no pod was made, such as a quota.
func deploymentFault(deployment *appsv1.Deployment) string {
	for _, condition := range deployment.Status.Conditions {
		if condition.Type == appsv1.DeploymentReplicaFailure && condition.Status == corev1.ConditionTrue {
			return explain(condition.Reason, condition.Message)
		}
	}
	return ""
}

func podCondition(pod *corev1.Pod, kind corev1.PodConditionType) corev1.PodCondition {
	for _, condition := range pod.Status.Conditions {
		if condition.Type == kind {
			return condition
		}
	}
	return corev1.PodCondition{}
}

func containerStatus(pod *corev1.Pod) corev1.ContainerStatus {
	for _, status := range pod.Status.ContainerStatuses {
		if status.Name == containerName {
			return status
		}
	}
	return corev1.ContainerStatus{}
}

func explain(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
}
