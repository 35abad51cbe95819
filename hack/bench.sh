#!/usr/bin/env bash
# Measures what docs/reference/performance.md reports outside a cluster. Run it on a machine that is doing nothing else.
# Arguments pick some of the parts below. Public cases join in where WALRAS_SHARED names their folder.
set -euo pipefail

cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work" ./cmd/walras

# bench FOLDER PATTERN TIME [FLAG...] runs benchmarks in a process of their own.
bench() {
  local tests=$work/${1##*/}.test
  [[ -f $tests ]] || go test -vet=off -c -o "$tests" "./$1"
  (cd "$1" && "$tests" -test.v -test.run '^$' -test.bench "$2" -test.benchtime "$3" "${@:4}") |
    grep --line-buffered -E '^Benchmark.*op|FAIL|SKIP|^ '
}

command_bench() { bench test/cases "$@" -walras "$work/walras"; }

part() {
  case $1 in
    peers) command_bench '^BenchmarkPeers' 9x ;;
    pypsa) command_bench PyPSA 3x ;;
    commitment) command_bench CommitmentPeers 3x ;;
    growth)
      for size in {providers,steps,buses,trials}-x{1,10}; do command_bench "Growth/^$size\$" 3x; done
      ;;
    studies)
      mkdir -p "$work/released"
      git archive "$(awk -F'"' '/^const release = / {print $2}' test/compat/main.go)" | tar -x -C "$work/released"
      go build -C "$work/released" ./cmd/walras
      command_bench Studies 3x -released "$work/released/walras"
      ;;
    loops) bench solver/internal/simd Loops 1s ;;
    files) bench test/speed LargeFiles 3x -walras "$work/walras" ;;
    network) bench internal/providerpod/server Pods 9x ;;
    traffic) bench internal/providerpod/server Traffic 3x ;;
    *)
      echo "There is no part $1. The parts are: ${parts[*]}." >&2
      return 2
      ;;
  esac
}

parts=(peers pypsa commitment growth studies loops files network traffic)
(($# > 0)) || set -- "${parts[@]}"
for name; do part "$name"; done
