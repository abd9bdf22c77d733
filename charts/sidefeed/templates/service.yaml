{{- if and (include "sidefeed.isEnabled" .) .Values.service.enabled (not (include "sidefeed.isSidecar" .)) }}
apiVersion: v1
kind: Service
metadata:
  {{- include "sidefeed.metadata" . | nindent 2 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  selector:
    {{- include "sidefeed.selector" . | nindent 4 }}
  ports:
    - name: admin
      port: {{ include "sidefeed.adminPort" . }}
      targetPort: {{ include "sidefeed.portName" . }}
    {{- range .Values.extraPorts }}
    - name: {{ .name }}
      port: {{ int .containerPort }}
      targetPort: {{ .name }}
    {{- end }}
{{- end }}
