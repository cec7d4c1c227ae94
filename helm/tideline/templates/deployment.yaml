{{- $database := include "tideline.database" . }}
{{- $tls := include "tideline.tls" . }}
{{- $scheme := ternary "HTTP" "HTTPS" (empty $tls) }}
{{- if and (gt (int .Values.replicas) 1) (not $database) }}
{{- fail "several replicas need database.existingSecret" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "tideline.metadata" . | nindent 2 }}
spec:
  replicas: {{ .Values.replicas }}
  strategy:
    # A SQLite store takes one daemon at a time.
    type: {{ if $database }}RollingUpdate{{ else }}Recreate{{ end }}
  selector:
    matchLabels:
      {{- include "tideline.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "tideline.selector" . | nindent 8 }}
      annotations:
        checksum/config: {{ include "tideline.config" . | sha256sum }}
    spec:
      {{- include "tideline.pod" . | nindent 6 }}
      containers:
        - name: tideline
          {{- include "tideline.container" . | nindent 10 }}
          args: [run, --json]
          env:
            # A pod that ended at a wrong password would be restarted until the account was locked.
            - {name: TIDELINE_FOLLOW_SECRETS, value: "true"}
            - {name: TIDELINE_CONFIG, value: /etc/tideline/tideline.yaml}
            - {name: OS_CLIENT_CONFIG_FILE, value: /etc/openstack/clouds.yaml}
            {{- with .Values.openstack.cloud }}
            - {name: OS_CLOUD, value: {{ . | quote }}}
            {{- end }}
            {{- with $database }}
            {{- . | nindent 12 }}
            {{- end }}
          {{- with .Values.envSecret }}
          envFrom:
            - secretRef: {name: {{ . | quote }}}
          {{- end }}
          ports:
            - {name: api, containerPort: {{ .Values.listen.apiPort }}}
            - {name: metrics, containerPort: {{ .Values.listen.metricsPort }}}
          startupProbe:
            httpGet: {path: /healthz, port: api, scheme: {{ $scheme }}}
            periodSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: api, scheme: {{ $scheme }}}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: api, scheme: {{ $scheme }}}
            timeoutSeconds: 5
          volumeMounts:
            - {name: config, mountPath: /etc/tideline, readOnly: true}
            - {name: openstack, mountPath: /etc/openstack, readOnly: true}
            {{- if $tls }}
            - {name: certificate, mountPath: /etc/certificate, readOnly: true}
            {{- end }}
            # SQLite sorts large results in files.
            - {name: scratch, mountPath: /tmp}
            {{- if not $database }}
            - {name: state, mountPath: /var/lib/tideline}
            {{- end }}
      volumes:
        - name: config
          configMap: {name: {{ include "tideline.name" . }}}
        - name: openstack
          secret: {secretName: {{ .Values.openstack.existingSecret | quote }}, defaultMode: 288}
        {{- if $tls }}
        - name: certificate
          secret: {secretName: {{ $tls | quote }}, defaultMode: 288}
        {{- end }}
        - name: scratch
          emptyDir: {}
        {{- if not $database }}
        - name: state
          persistentVolumeClaim:
            claimName: {{ .Values.persistence.existingClaim | default (include "tideline.name" .) }}
        {{- end }}
      affinity: {{ toJson .Values.affinity }}
