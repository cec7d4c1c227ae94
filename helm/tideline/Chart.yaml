apiVersion: v2
name: tideline
description: A predictive autoscaler for OpenStack and NFV
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.25.0-0"
