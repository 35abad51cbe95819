#!/usr/bin/env bash
# Rewrites the files of configuration that list the kinds, from the generated CRDs. `make generate` runs it.
set -euo pipefail

cd "$(dirname "$0")/.."
crds=(config/crd/bases/*.yaml)

# named FIELD CRD... prints a field of each CRD's spec.names.
named() { sed -n "s/^    $1: //p" "${@:2}"; }

# rewrite FILE replaces a file with standard input, which may come from that file.
rewrite() {
  local text
  text=$(cat)
  echo "$text" >"$1"
}

{
  grep -v '^  - ' config/crd/kustomization.yaml
  printf '  - %s\n' "${crds[@]#config/crd/}"
} | rewrite config/crd/kustomization.yaml

plurals=$(named plural "${crds[@]}" | paste -sd, - | sed 's/,/, /g')
sed "s/resources: \[.*\]/resources: [$plurals]/" config/rbac/user-roles.yaml | rewrite config/rbac/user-roles.yaml

has_conditions() { grep -q '^ *conditions:$' "$1"; }

# Argo CD's two scripts are written out for MarketRun and Grid, and serve every other kind with and without conditions.
{
  grep -Ev ': \*(health|data)$' config/argocd/health.yaml
  for crd in "${crds[@]}"; do
    script=data
    if has_conditions "$crd"; then script=health; fi
    if [[ $crd != *marketruns* && $crd != *grids* ]]; then
      echo "  resource.customizations.health.market.walras.dev_$(named kind "$crd"): *$script"
    fi
  done
} | rewrite config/argocd/health.yaml

{
  sed '/^resources:/q' PROJECT
  for crd in "${crds[@]}"; do
    cat <<END
  - group: market
    domain: walras.dev
    version: v1alpha1
    kind: $(named kind "$crd")
    path: github.com/walras-dev/walras/api/v1alpha1
    api: {crdVersion: v1, namespaced: true}
    controller: $(has_conditions "$crd" && echo true || echo false)
END
  done
} | rewrite PROJECT
