# Each provider may fall short in one hour of 10,000, not one of 100.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namePrefix: tighter-risk-
labels:
  - pairs: {market: tighter-risk}
    includeSelectors: true
resources:
  - ../base
patches:
  - target: {kind: Generator}
    patch: |
      - {op: add, path: /spec/riskBounds/shortage, value: 0.0001}
  - target: {kind: Battery}
    patch: |
      - {op: add, path: /spec/riskBounds/shortage, value: 0.0001}
      - {op: add, path: /spec/riskBounds/energy, value: 0.0001}
