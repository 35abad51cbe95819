# The coal plant is out all day.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: plant-out-
labels:
  - pairs: {market: plant-out}
    includeSelectors: true
resources:
  - ../base
patches:
  - patch: |
      $patch: delete
      apiVersion: market.walras.dev/v1alpha1
      kind: Generator
      metadata: {name: coal}
  - target: {kind: MarketRun}
    patch: |
      - {op: replace, path: /spec/providers/expected, value: 4}
