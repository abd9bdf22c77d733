{{- if and (include "sidefeed.isEnabled" .) .Values.podMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "sidefeed.metadata" . | nindent 2 }}
    {{- with .Values.podMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "sidefeed.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: {{ include "sidefeed.portName" . }}
      path: /metrics
      interval: {{ .Values.podMonitor.interval }}
{{- end }}
