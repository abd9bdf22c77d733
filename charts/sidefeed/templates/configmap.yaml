{{- if include "sidefeed.isEnabled" . }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "sidefeed.configMapName" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "sidefeed.labels" . | nindent 4 }}
data:
  {{ include "sidefeed.configFile" . }}: |
    {{- include "sidefeed.config" . | nindent 4 }}
{{- end }}
