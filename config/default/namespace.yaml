apiVersion: v1
kind: Namespace
metadata:
  name: walras-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
