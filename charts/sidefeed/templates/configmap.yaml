apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "sidefeed.metadata" . | nindent 2 }}
data:
  sidefeed.yaml: |
    {{- include "sidefeed.config" . | nindent 4 }}
