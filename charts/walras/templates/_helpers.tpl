{{- define "walras.name" -}}
{{ ternary .Release.Name (printf "%s-walras" .Release.Name) (contains "walras" .Release.Name) | trunc 55 | trimSuffix "-" }}
{{- end }}

{{- define "walras.selector" -}}
app.kubernetes.io/name: walras
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "walras.labels" -}}
{{ include "walras.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" | trunc 63 | trimAll "-_." }}
{{- end }}

{{- define "walras.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}{{ with .Values.image.digest }}@{{ . }}{{ end }}
{{- end }}

{{/* The documents of a file in generated/, as a JSON array. */}}
{{- define "walras.documents" -}}
{{- $documents := list }}
{{- range regexSplit "(?m)^---\\s*$" . -1 }}
{{- with fromYaml . }}{{ $documents = append $documents . }}{{ end }}
{{- end }}
{{- toJson $documents }}
{{- end }}
