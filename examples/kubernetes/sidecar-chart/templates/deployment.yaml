# The includes and fsGroup are all that sidefeed adds.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ .Release.Name }}
spec:
  strategy:
    {{- include "sidefeed.strategy" . | nindent 4 }}
  selector:
    matchLabels:
      app: {{ .Release.Name }}
  template:
    metadata:
      labels:
        app: {{ .Release.Name }}
        {{- include "sidefeed.podLabels" . | nindent 8 }}
      annotations:
        {{- include "sidefeed.podAnnotations" . | nindent 8 }}
    spec:
      securityContext:
        {{- if not (.Capabilities.APIVersions.Has "security.openshift.io/v1") }}
        # Any group will do: it lets sidefeed write to its volume. OpenShift assigns one.
        fsGroup: 65532
        {{- end }}
        fsGroupChangePolicy: OnRootMismatch
      affinity:
        {{- include "sidefeed.affinity" . | nindent 8 }}
      imagePullSecrets:
        {{- include "sidefeed.imagePullSecrets" . | nindent 8 }}
      initContainers:
        {{- include "sidefeed.initContainers" . | nindent 8 }}
      containers:
        - name: repository
          image: {{ .Values.image }}
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /, port: http}
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
        {{- include "sidefeed.containers" . | nindent 8 }}
      volumes:
        {{- include "sidefeed.volumes" . | nindent 8 }}
