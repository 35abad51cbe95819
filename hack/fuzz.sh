#!/usr/bin/env bash
# Runs each fuzz test in turn. Go keeps an input that fails under testdata/fuzz, where it is a test from then on.
set -euo pipefail

cd "$(dirname "$0")/.."
grep -rHo --include '*_test.go' '^func Fuzz[A-Za-z]*' internal | while IFS=': ' read -r file _ name; do
  echo "$(dirname "$file") $name"
  go test "./$(dirname "$file")" -run '^$' -fuzz "^$name\$" -fuzztime "${1:-2m}" -fuzzminimizetime 20x |
    tail -n 20 | grep -v '^fuzz: elapsed'
done
