{{- if (.Values.dashboard).enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "tideline.name" . }}-dashboard
  labels:
    {{- include "tideline.selector" . | nindent 4 }}
    {{- with .Values.dashboard.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
data:
  tideline.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
