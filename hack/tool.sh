#!/usr/bin/env bash
# Builds pinned tools from Go modules, once, and prints the folder that holds them.
#
#   hack/tool.sh MODULE [PROGRAM...]      MODULE is a folder of hack/tools; no PROGRAM means all of its tools
#
# Programs are kept in the user's cache folder (or WALRAS_CACHE), by the content of the module's go.mod.
set -euo pipefail

module=$1
shift
cd "$(dirname "$0")/tools/$module"
cache=${WALRAS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/walras}
bin=$cache/$module-$(go env GOHOSTOS)-$(go env GOHOSTARCH)-$(cksum <go.mod | cut -d' ' -f1)
mkdir -p "$bin"

ldflags='-s -w'
tags=
case $module in
kubernetes)
  version=$(awk '$1 == "k8s.io/kubernetes" {print $2}' go.mod)
  IFS=. read -r major minor _ <<<"${version#v}"
  for setting in "gitVersion=$version" "gitMajor=$major" "gitMinor=$minor"; do
    ldflags+=" -X k8s.io/component-base/version.$setting"
  done
  ;;
containerd) tags=no_btrfs,no_devmapper,no_zfs ;;
esac

for package in $(go mod edit -json | awk -F'"' '/"Tool"/ {tools = 1} tools && /"Path"/ {print $4}'); do
  program=${package##*/}
  [[ $package == go.etcd.io/* ]] && program=etcd
  [[ $# == 0 || " $* " == *" $program "* ]] || continue
  [[ -x $bin/$program ]] && continue
  echo "Building $program, once, into $bin. It can take minutes." >&2
  # No debug data and less garbage collection take about a quarter off the compiler's time, and no inlining another.
  GOGC=400 CGO_ENABLED=0 go build -buildvcs=false -gcflags 'all=-dwarf=false -l' -tags "$tags" -ldflags "$ldflags" \
    -o "$bin/$program.$$" "$package"
  mv "$bin/$program.$$" "$bin/$program"
done
echo "$bin"
