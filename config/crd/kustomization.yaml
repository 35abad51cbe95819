apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - bases/market.walras.dev_batteries.yaml
  - bases/market.walras.dev_generators.yaml
  - bases/market.walras.dev_grids.yaml
  - bases/market.walras.dev_loads.yaml
  - bases/market.walras.dev_marketruns.yaml
