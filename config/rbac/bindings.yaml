apiVersion: v1
kind: ServiceAccount
metadata:
  name: walras-manager
  namespace: walras-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: walras-manager
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: walras-manager}
subjects:
  - {kind: ServiceAccount, name: walras-manager, namespace: walras-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: walras-manager
  namespace: walras-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: walras-manager}
subjects:
  - {kind: ServiceAccount, name: walras-manager, namespace: walras-system}
