{{- $name := printf "%s-manager" (include "walras.name" .) }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "walras.labels" . | nindent 4 }}

{{- /* The generated Role is for the operator's own namespace, and the ClusterRole for each namespace that it watches. */}}
{{- $roles := list }}
{{- range $role := .Files.Get "generated/role.yaml" | include "walras.documents" | fromJsonArray }}
  {{- if eq $role.kind "Role" }}
    {{- $roles = append $roles (dict "kind" "Role" "name" $name "namespace" $.Release.Namespace "rules" $role.rules) }}
  {{- else }}
    {{- $markets := printf "%s-markets" (include "walras.name" $) }}
    {{- range $.Values.watchNamespaces }}
      {{- $roles = append $roles (dict "kind" "Role" "name" $markets "namespace" . "rules" $role.rules) }}
    {{- else }}
      {{- $roles = append $roles (dict "kind" "ClusterRole" "name" $markets "rules" $role.rules) }}
    {{- end }}
  {{- end }}
{{- end }}

{{- range $roles }}
{{- $metadata := merge (pick . "name" "namespace") (dict "labels" (include "walras.labels" $ | fromYaml)) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ .kind }}
metadata: {{- toYaml $metadata | nindent 2 }}
rules: {{- toYaml .rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ .kind }}Binding
metadata: {{- toYaml $metadata | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ .kind }}
  name: {{ .name }}
subjects:
  - kind: ServiceAccount
    name: {{ $name }}
    namespace: {{ $.Release.Namespace | quote }}
{{- end }}
