{{- define "tideline.name" -}}
{{- ternary .Release.Name (printf "%s-tideline" .Release.Name) (contains "tideline" .Release.Name) | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{- define "tideline.selector" -}}
app.kubernetes.io/name: tideline
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "tideline.metadata" -}}
name: {{ include "tideline.name" . }}
labels:
  {{- include "tideline.selector" . | nindent 2 }}
  app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{/* An upgrade with --reuse-values may lack the whole section. */}}
{{- define "tideline.tls" -}}
{{- (.Values.tls).existingSecret | default "" -}}
{{- end -}}

{{- define "tideline.config" -}}
listen: "{{ .Values.listen.address }}:{{ .Values.listen.apiPort }}"
metrics_listen: "{{ .Values.listen.address }}:{{ .Values.listen.metricsPort }}"
require_token: true
{{- if include "tideline.tls" . }}
tls: {certificate_file: /etc/certificate/tls.crt, key_file: /etc/certificate/tls.key}
{{- end }}
{{- if not .Values.postgres.existingSecret }}
state_dir: /var/lib/tideline
{{- end }}
{{- with .Values.config }}
{{ toYaml . }}
{{- end }}
{{- end -}}
