apiVersion: v1
kind: Service
metadata:
  name: {{ include "walras.name" . }}-metrics
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "walras.labels" . | nindent 4 }}
spec:
  selector: {{- include "walras.selector" . | nindent 4 }}
  ports:
    - {name: metrics, port: 8080, targetPort: metrics}
{{- if .Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "walras.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (include "walras.labels" . | fromYaml) (default dict .Values.serviceMonitor.labels) | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "walras.selector" . | nindent 6 }}
  endpoints:
    - port: metrics
      interval: {{ .Values.serviceMonitor.interval }}
{{- end }}
