apiVersion: v1
kind: Service
metadata:
  {{- include "tideline.metadata" . | nindent 2 }}
spec:
  selector:
    {{- include "tideline.selector" . | nindent 4 }}
  ports:
    - {name: api, port: {{ .Values.listen.apiPort }}, targetPort: api}
    # Needs no token and names every project's services: keep it off any ingress.
    - {name: metrics, port: {{ .Values.listen.metricsPort }}, targetPort: metrics}
