#!/usr/bin/env bash
# Measures all that docs/reference/performance.md reports of one process. Run it on a machine that is doing nothing else.
# With WALRAS_SHARED set to the folder of public data, its cases join the comparison with general solvers.
set -euo pipefail

cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
go build -o "$work" ./cmd/walras
go test -c -o "$work" ./test/speed ./internal/providerpod/server

# bench FOLDER PATTERN TIME [FLAG...]
bench() { (cd "$1" && "$work/${1##*/}.test" -test.run '^$' -test.bench "$2" -test.benchtime "$3" "${@:4}") | awk '/^Benchmark.*op|FAIL|^ /'; }

paper=$(bench test/speed Paper 2s)
echo "$paper"
for size in 1000x24 1000x48 1000x96 1000x168 1000x336 10000x48 20000x48; do
  bench test/speed "Fleet/^$size\$" 3x
done
bench test/speed LargeFiles 3x -walras "$work/walras"
bench internal/providerpod/server Pods 3x

go test -C test/cases -run '^$' -bench Peers -benchtime 9x -timeout 0 -v -walras "$work/walras" \
  -paper-clearing "$(awk '{print $3}' <<<"$paper")ns" | awk '/^Benchmark.*op|FAIL|SKIP|^ /'
