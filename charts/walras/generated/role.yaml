---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: walras-manager
rules:
- apiGroups:
  - ""
  resources:
  - configmaps
  verbs:
  - create
  - delete
  - get
  - list
  - watch
- apiGroups:
  - ""
  resourceNames:
  - walras-operator-ca
  resources:
  - configmaps
  verbs:
  - update
- apiGroups:
  - ""
  resources:
  - pods
  verbs:
  - list
  - watch
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - create
- apiGroups:
  - ""
  resourceNames:
  - walras-bidder-tls
  resources:
  - secrets
  verbs:
  - delete
  - get
  - update
- apiGroups:
  - ""
  resources:
  - services
  verbs:
  - get
- apiGroups:
  - apps
  resources:
  - deployments
  verbs:
  - create
  - delete
  - get
  - list
  - update
  - watch
- apiGroups:
  - events.k8s.io
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - market.walras.dev
  resources:
  - batteries
  - generators
  - grids
  - loads
  - marketruns
  verbs:
  - list
  - watch
- apiGroups:
  - market.walras.dev
  resources:
  - batteries/status
  - generators/status
  - marketruns/status
  verbs:
  - patch
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: walras-manager
  namespace: walras-system
rules:
- apiGroups:
  - ""
  resources:
  - events
  verbs:
  - create
  - patch
- apiGroups:
  - ""
  resources:
  - secrets
  verbs:
  - create
- apiGroups:
  - ""
  resourceNames:
  - walras-ca
  resources:
  - secrets
  verbs:
  - get
  - update
- apiGroups:
  - coordination.k8s.io
  resources:
  - leases
  verbs:
  - create
- apiGroups:
  - coordination.k8s.io
  resourceNames:
  - walras-leader
  resources:
  - leases
  verbs:
  - get
  - update
