#!/usr/bin/env bash
# Runs `go test` with the given arguments, after building the API server that the controllers' tests start.
set -euo pipefail

cd "$(dirname "$0")/.."

if [[ -z ${KUBEBUILDER_ASSETS:-} ]]; then
  KUBEBUILDER_ASSETS=$(hack/tool.sh kubernetes kube-apiserver etcd kubectl)
  export KUBEBUILDER_ASSETS
fi

# optional PURPOSE PROGRAM... says so if none of the programs is installed. CI may skip nothing.
optional() {
  command -v "${@:2}" >/dev/null && return
  if [[ -n ${CI:-} ]]; then
    echo "$2 is not installed, and CI needs it for $1." >&2
    exit 1
  fi
  echo "$2 is not installed: skipping $1." >&2
}

optional "the tests that open the report in a browser" chromium chromium-browser google-chrome
optional "the tests that solve an exported market with Clp" clp
optional "the tests of the example bidder" python3

go test "$@"
