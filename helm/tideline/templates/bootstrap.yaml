{{- if (.Values.bootstrap).enabled }}
{{- $bootstrap := .Values.bootstrap }}
{{- $secret := required "bootstrap.enabled needs bootstrap.existingSecret" $bootstrap.existingSecret }}
{{- if has $secret (list .Values.openstack.existingSecret .Values.envSecret (include "tideline.tls" .)) }}
{{- fail "bootstrap.existingSecret must be a Secret of its own, so that the daemon cannot read the administrator's credentials" }}
{{- end }}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "tideline.name" . | trunc 53 | trimSuffix "-" }}-bootstrap
  labels:
    {{- include "tideline.labels" . | nindent 4 }}
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
    # The last job stays, so that its log can be read.
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  # Retries with a wrong password could lock the administrator's account.
  backoffLimit: 0
  template:
    metadata:
      # Not the daemon's labels, by which the Service and the disruption budget select pods.
      labels:
        app.kubernetes.io/name: tideline-bootstrap
        app.kubernetes.io/instance: {{ .Release.Name | quote }}
    spec:
      restartPolicy: Never
      {{- include "tideline.pod" . | nindent 6 }}
      # Rules that keep the replicas apart could leave no node for this pod.
      affinity: {{ pick (.Values.affinity | default dict) "nodeAffinity" | toJson }}
      containers:
        - name: bootstrap
          {{- include "tideline.container" . | nindent 10 }}
          args:
            - bootstrap
            - {{ required "bootstrap.enabled needs bootstrap.url" $bootstrap.url | printf "--url=%s" | quote }}
            {{- range $flag, $key := dict "internal-url" "internalUrl" "user" "user" "project" "project" "domain" "domain" "os-cloud" "cloud" }}
            {{- with get $bootstrap $key }}
            - {{ printf "--%s=%s" $flag . | quote }}
            {{- end }}
            {{- end }}
          env:
            - {name: OS_CLIENT_CONFIG_FILE, value: /etc/openstack/clouds.yaml}
            - name: TIDELINE_SERVICE_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ $secret | quote }}, key: {{ $bootstrap.passwordKey | default "service-password" | quote }}}
            {{- with include "tideline.database" . }}
            {{- . | nindent 12 }}
            {{- end }}
          volumeMounts:
            - {name: administrator, mountPath: /etc/openstack, readOnly: true}
      volumes:
        - name: administrator
          secret: {secretName: {{ $secret | quote }}, defaultMode: 288}
{{- end }}
