{{- if .Values.userRoles.create }}
{{- range .Files.Get "generated/user-roles.yaml" | include "walras.documents" | fromJsonArray }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "walras.name" $ }}{{ trimPrefix "walras" .metadata.name }}
  labels:
    {{- include "walras.labels" $ | nindent 4 }}
    {{- if $.Values.userRoles.aggregate }}{{ toYaml .metadata.labels | nindent 4 }}{{ end }}
rules: {{- toYaml .rules | nindent 2 }}
{{- end }}
{{- end }}
