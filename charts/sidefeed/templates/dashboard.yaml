{{- if and (include "sidefeed.isEnabled" .) (.Values.dashboard | default dict).enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "sidefeed.fullname" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "sidefeed.labels" . | nindent 4 }}
    {{- .Values.dashboard.labels | default (dict "grafana_dashboard" "1") | toYaml | nindent 4 }}
data:
  sidefeed.json: |
    {{- .Files.Get "dashboard.json" | nindent 4 }}
{{- end }}
