apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - fleet.yaml
  - run.yaml
labels:
  - pairs: {market: base}
    includeSelectors: true
configurations:
  - kustomizeconfig.yaml
