#!/usr/bin/env bash
# Applies a market and prints its result as JSON. It fails as soon as the market does not clear.
#
#   clear.sh PATH RUN [KUBECTL FLAGS...]      PATH is a file, a folder or -
set -euo pipefail

kubectl apply --server-side --filename "$1" "${@:3}" >&2
# Unlike `kubectl wait`, this never takes the result of earlier inputs for the answer.
walras get "$2" --wait --output json "${@:3}"
