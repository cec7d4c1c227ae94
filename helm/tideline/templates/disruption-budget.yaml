apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "tideline.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- include "tideline.selector" . | nindent 6 }}
