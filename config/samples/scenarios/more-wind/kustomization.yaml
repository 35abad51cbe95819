# An offshore wind farm joins, and the forecast error grows by half.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: more-wind-
labels:
  - pairs: {market: more-wind}
    includeSelectors: true
resources:
  - ../base
  - offshore.yaml
patches:
  - target: {kind: MarketRun}
    patch: |
      - {op: replace, path: /spec/providers/expected, value: 6}
      - op: replace
        path: /spec/netLoad/stdDevMW
        value: [26, 24, 23, 23, 24, 26, 30, 33, 36, 36, 36, 36, 36, 36, 36, 36, 39, 41, 41, 39, 38, 33, 30, 27]
