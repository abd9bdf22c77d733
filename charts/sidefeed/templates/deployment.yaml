{{- if not (include "sidefeed.isSidecar" .) }}
{{- $shared := include "sidefeed.onPostgreSQL" . }}
{{- if and (gt (int .Values.replicas) 1) (not $shared) }}
  {{- fail "replicas above 1 need the state in PostgreSQL: set config.state.url" }}
{{- end }}
{{- if .Values.persistence.existingVolume }}
  {{- fail "persistence.existingVolume is for a sidecar: use persistence.existingClaim" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "sidefeed.metadata" . | nindent 2 }}
spec:
  replicas: {{ int .Values.replicas }}
  strategy:
    {{- if $shared }}
    type: RollingUpdate
    {{- else }}
    # The old pod must let go of the volume and the state's lock first.
    type: Recreate
    {{- end }}
  selector:
    matchLabels:
      {{- include "sidefeed.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "sidefeed.labels" . | nindent 8 }}
        {{- include "sidefeed.podLabels" . | nindent 8 }}
      annotations:
        {{- include "sidefeed.podAnnotations" . | nindent 8 }}
    spec:
      serviceAccountName: {{ include "sidefeed.serviceAccountName" . }}
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      {{- with .Values.podSecurityContext }}
      securityContext:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- range $key, $value := pick .Values "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" }}
      {{- if $value }}
      {{- dict $key $value | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      containers:
        {{- include "sidefeed.container" . | nindent 8 }}
      volumes:
        {{- include "sidefeed.volumes" . | nindent 8 }}
{{- end }}
