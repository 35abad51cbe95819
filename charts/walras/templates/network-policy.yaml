{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "walras.name" . }}-manager
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "walras.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "walras.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports:
        - port: metrics
      {{- with .Values.networkPolicy.metricsFrom }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
{{- $namespaces := .Values.networkPolicy.providerNamespaces | default .Values.watchNamespaces }}
{{- if not $namespaces }}
{{- fail "networkPolicy.enabled needs the namespaces that hold providers: set networkPolicy.providerNamespaces or watchNamespaces" }}
{{- end }}
{{- range $namespaces }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "walras.name" $ }}-providers
  namespace: {{ . | quote }}
  labels: {{- include "walras.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: walras-provider
  # Only the operator may call a provider, and a provider calls nobody.
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - port: bids
      from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: {{ $.Release.Namespace | quote }}
          podSelector:
            matchLabels: {{- include "walras.selector" $ | nindent 14 }}
{{- end }}
{{- end }}
