#!/usr/bin/env bash
# Runs a one-node Kubernetes cluster with real containers, in namespaces of its own, until it is sent SIGTERM.
# It needs root and cgroup v1, and no Docker engine, registry or network. hack/cluster.sh drives it.
#
#   hack/node.sh STATE        with the programs of hack/tools/kubernetes and hack/tools/containerd on PATH
#
# STATE/ready appears once pods can be created, and STATE/init.pid names process 1 of the namespaces.
# Pods start once the image localhost/pause:1 is loaded.
set -euo pipefail

state=$(realpath "$1")
address=10.244.0.1
pod_range=10.244.0.0/24

# own_cgroups lists a folder for the node in each cgroup tree, below the caller's group and so within its limits.
own_cgroups() {
  local controller own name
  name=walras-node-$(cksum <<<"$state" | cut -d' ' -f1)
  while IFS=: read -r _ controller own; do
    controller=${controller#name=}
    echo "/sys/fs/cgroup/${controller:-unified}${own%/}/$name"
  done </proc/self/cgroup
}

join_cgroups() {
  local group
  for group in "${cgroups[@]}"; do
    mkdir -p "$group"
    if [[ -e $group/cpuset.mems ]]; then cp "$group"/../cpuset.{cpus,mems} "$group"; fi
    if [[ -e $group/cpu.shares ]]; then echo 8192 >"$group/cpu.shares"; fi # the weight of its eight programs
    echo $BASHPID >"$group/cgroup.procs"
  done
}

clean_up() {
  rm -rf "${state:?}"/{ready,init.pid,etcd,lib}
  find "${cgroups[@]}" -depth -type d -exec rmdir {} + 2>/dev/null || true
}

# supervise starts this script again as process 1 of new namespaces. Their processes and mounts all end with it.
supervise() {
  [[ -d /sys/fs/cgroup/memory ]] || { echo "This machine has no cgroup v1. Start a Docker engine, for kind." >&2 && exit 1; }
  mapfile -t cgroups < <(own_cgroups)
  trap clean_up EXIT
  (
    join_cgroups
    exec unshare --pid --fork --kill-child --mount-proc --mount --propagation private --net --uts --ipc --cgroup "$0" "$state" init
  ) &
  local namespaces=$! init=
  until init=$(pgrep --parent $namespaces --full ' init$'); do kill -0 $namespaces && sleep 0.1 || exit; done
  echo "$init" >"$state/init.pid"
  trap 'kill -KILL "$init"' TERM INT
  wait $namespaces || wait $namespaces || true
}

# Pods, Services and the node all live on one bridge with no way out.
make_network() {
  hostname node
  ip link set lo up
  ip link add cni0 address 02:00:0a:f4:00:01 type bridge # unless set, it follows the pods that come and go
  ip addr add $address/24 dev cni0
  ip link set cni0 up
  ip route add default dev cni0
  echo 1 >/proc/sys/net/ipv4/ip_forward
}

make_mounts() {
  # Mounted afresh, each cgroup tree starts at the node's own group, so the kubelet and runc reach no other.
  local trees tree type options folder setting name
  mapfile -t trees < <(awk '$3 ~ /^cgroup/ {print $3, $4, $2}' /proc/mounts)
  umount --recursive /sys/fs/cgroup
  mount -t tmpfs tmpfs /sys/fs/cgroup
  for tree in "${trees[@]}"; do
    read -r type options folder <<<"$tree"
    mount --mkdir -t "$type" -o "$options" "$type" "$folder"
  done

  mount -t tmpfs tmpfs /run
  mount --bind lib /var/lib
  mount --bind log /var/log
  mount --make-rshared /

  # The kubelet insists on these kernel settings. It gets private files instead, so the host's stay as they are.
  for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    name=${setting%=*}
    echo "${setting#*=}" >"/run/${name##*/}"
    mount --bind "/run/${name##*/}" "/proc/sys/$name"
  done
}

write_kubeconfig() {
  openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 -subj /CN=node -keyout key.pem -out cert.pem \
    -addext "subjectAltName=IP:$address,IP:10.96.0.1,DNS:kubernetes.default.svc" 2>/dev/null
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >tokens.csv
  cat >kubeconfig <<END
{"apiVersion": "v1", "kind": "Config", "current-context": "node",
 "clusters": [{"name": "node", "cluster": {"server": "https://$address:6443", "certificate-authority": "$state/cert.pem"}}],
 "users": [{"name": "admin", "user": {"token": "$token"}}],
 "contexts": [{"name": "node", "context": {"cluster": "node", "user": "admin"}}]}
END
  chmod 600 kubeconfig tokens.csv
}

write_runtime_config() {
  cat >cni/10-bridge.conflist <<END
{"cniVersion": "1.0.0", "name": "pods", "plugins": [{"type": "bridge", "bridge": "cni0", "hairpinMode": true,
 "ipam": {"type": "host-local", "ranges": [[{"subnet": "$pod_range", "gateway": "$address"}]], "routes": [{"dst": "0.0.0.0/0"}]}}]}
END
  cat >containerd.toml <<END
version = 3
disabled_plugins = ['io.containerd.internal.v1.opt', 'io.containerd.nri.v1.nri']
[plugins.'io.containerd.cri.v1.images'.pinned_images]
sandbox = 'localhost/pause:1'
[plugins.'io.containerd.cri.v1.runtime']
restrict_oom_score_adj = true
disable_apparmor = true
[plugins.'io.containerd.cri.v1.runtime'.cni]
bin_dirs = ['/usr/lib/cni']
conf_dir = '$state/cni'
END
  cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
cgroupDriver: cgroupfs
cgroupsPerQOS: false
enforceNodeAllocatable: []
failCgroupV1: false
failSwapOn: false
oomScoreAdj: 0
evictionHard: {memory.available: 0%, nodefs.available: 0%, nodefs.inodesFree: 0%, imagefs.available: 0%}
imageGCHighThresholdPercent: 100
resolvConf: ""
volumePluginDir: /var/lib/kubelet/volume-plugins
END
}

declare -A programs
start() {
  "$@" >"log/$1.log" 2>&1 &
  programs[$1]=$!
}

await() {
  local deadline=$((SECONDS + 300)) name
  until "$@" >/dev/null 2>&1; do
    for name in "${!programs[@]}"; do
      kill -0 "${programs[$name]}" 2>/dev/null || { echo "$name ended: $(tail -n 3 "log/$name.log")" >&2 && return 1; }
    done
    ((SECONDS < deadline)) || { echo "gave up on: $*; see $state/log" >&2 && return 1; }
    sleep 0.5
  done
}

start_kubernetes() {
  start etcd --data-dir etcd --unsafe-no-fsync
  start containerd --config containerd.toml
  start kube-apiserver --etcd-servers http://127.0.0.1:2379 --advertise-address $address --service-cluster-ip-range 10.96.0.0/24 \
    --tls-cert-file cert.pem --tls-private-key-file key.pem --token-auth-file tokens.csv --authorization-mode RBAC \
    --service-account-issuer https://kubernetes.default.svc --service-account-key-file cert.pem --service-account-signing-key-file key.pem \
    --kubelet-preferred-address-types InternalIP --enable-admission-plugins OwnerReferencesPermissionEnforcement
  await ctr version
  await kubectl get --raw /readyz
  start kube-controller-manager --kubeconfig kubeconfig --leader-elect=false --root-ca-file cert.pem \
    --service-account-private-key-file key.pem --flex-volume-plugin-dir /var/lib/kubelet/volume-plugins --kube-api-qps 200 --kube-api-burst 400
  start kube-scheduler --kubeconfig kubeconfig --leader-elect=false
  start kubelet --kubeconfig kubeconfig --config kubelet.yaml --node-ip $address
  start kube-proxy --kubeconfig kubeconfig --cluster-cidr $pod_range --masquerade-all --conntrack-max-per-core=0 \
    --conntrack-tcp-timeout-established=0 --conntrack-tcp-timeout-close-wait=0 --oom-score-adj=0
  await kubectl wait --for=condition=Ready node/node --timeout=0
  await kubectl get serviceaccount default
}

if [[ $$ != 1 || ${2:-} != init ]]; then
  supervise
  exit
fi

export KUBECONFIG=$state/kubeconfig
unset HTTP_PROXY HTTPS_PROXY http_proxy https_proxy
cd "$state"
rm -rf lib log etcd && mkdir -p lib log cni
make_network
make_mounts
write_kubeconfig
write_runtime_config
start_kubernetes
touch ready
wait
