apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: walras-view
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [market.walras.dev]
    resources: [batteries, generators, grids, loads, marketruns]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: walras-edit
  labels:
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [market.walras.dev]
    resources: [batteries, generators, grids, loads, marketruns]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
