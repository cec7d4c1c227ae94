{{- define "tideline.name" -}}
{{- ternary .Release.Name (printf "%s-tideline" .Release.Name) (contains "tideline" .Release.Name) | trunc 63 | trimSuffix "-" -}}
{{- end -}}

{{- define "tideline.selector" -}}
app.kubernetes.io/name: tideline
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "tideline.labels" -}}
{{ include "tideline.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{- define "tideline.metadata" -}}
name: {{ include "tideline.name" . }}
labels:
  {{- include "tideline.labels" . | nindent 2 }}
{{- end -}}

{{/* An upgrade with --reuse-values may lack the whole section. */}}
{{- define "tideline.tls" -}}
{{- (.Values.tls).existingSecret | default "" -}}
{{- end -}}

{{/* The variable with the database's URL, or nothing if the store is SQLite. */}}
{{- define "tideline.database" -}}
{{- if and (.Values.database).existingSecret .Values.postgres.existingSecret -}}
{{- fail "give database.existingSecret or postgres.existingSecret, not both" -}}
{{- else if (.Values.database).existingSecret -}}
- name: TIDELINE_DATABASE
  valueFrom:
    secretKeyRef: {name: {{ .Values.database.existingSecret | quote }}, key: {{ .Values.database.key | default "url" | quote }}}
{{- else if .Values.postgres.existingSecret -}}
- name: TIDELINE_POSTGRES
  valueFrom:
    secretKeyRef: {name: {{ .Values.postgres.existingSecret | quote }}, key: {{ .Values.postgres.key | quote }}}
{{- end -}}
{{- end -}}

{{/* What the daemon's pods and the bootstrap job's pod have in common. */}}
{{- define "tideline.pod" -}}
automountServiceAccountToken: false
# A Service called tideline would otherwise set TIDELINE_* variables.
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  {{- if not (.Values.securityContext).omitIds }}
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  {{- end }}
  seccompProfile: {type: RuntimeDefault}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
nodeSelector: {{ toJson .Values.nodeSelector }}
tolerations: {{ toJson .Values.tolerations }}
{{- end -}}

{{- define "tideline.container" -}}
image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
resources:
  {{- toYaml .Values.resources | nindent 2 }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end -}}

{{- define "tideline.config" -}}
listen: "{{ .Values.listen.address }}:{{ .Values.listen.apiPort }}"
metrics_listen: "{{ .Values.listen.address }}:{{ .Values.listen.metricsPort }}"
require_token: true
{{- if include "tideline.tls" . }}
tls: {certificate_file: /etc/certificate/tls.crt, key_file: /etc/certificate/tls.key}
{{- end }}
{{- if not (include "tideline.database" .) }}
state_dir: /var/lib/tideline
{{- end }}
{{- with .Values.config }}
{{ toYaml . }}
{{- end }}
{{- end -}}
