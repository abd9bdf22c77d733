{{- if and (include "sidefeed.isEnabled" .) (not (include "sidefeed.isSidecar" .)) }}
{{- $lasting := include "sidefeed.lasting" . }}
{{- if and (gt (int .Values.replicas) 1) $lasting }}
  {{- fail (printf "replicas above 1 cannot share %s: they need the state in PostgreSQL (config.state.url), and no file on the claim" $lasting) }}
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
    {{- if or $lasting (include "sidefeed.claimName" .) }}
    # The old pod must let go of the volume and the state's lock first.
    type: Recreate
    {{- else }}
    type: RollingUpdate
    # Kubernetes' defaults. Server-side apply removes only what it wrote, and Recreate is refused while they remain.
    rollingUpdate: {maxSurge: 25%, maxUnavailable: 25%}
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
      {{- /* OpenShift gives each pod a group, and refuses the default one. */}}
      {{- $assigned := and ($.Capabilities.APIVersions.Has "security.openshift.io/v1") (eq (int .fsGroup) 65532) }}
      securityContext:
        {{- ternary (omit . "fsGroup") . $assigned | toYaml | nindent 8 }}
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
