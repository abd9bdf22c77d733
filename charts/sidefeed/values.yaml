# If false, nothing is rendered, and the named templates add nothing to the application's pod.
enabled: true

# standalone: the chart has a Deployment of its own.
# sidecar: it has none, and the application's chart includes its named templates.
# auto: sidecar when the chart is a dependency, else standalone.
mode: auto

# sidefeed's configuration file. The chart fills in state.path and admin.listen.
# It goes into a ConfigMap, so write secrets as ${VAR} or ${file:/secrets/NAME/KEY}.
# Left empty, a placeholder runs as a dry run.
config: {}

# Print the messages in the log instead of sending them.
dryRun: false

# Keep the container and its volume, but poll and send nothing: for sidefeed migrate and restore.
paused: false

image:
  # No image is published: push the release's to your registry. A sidecar does not render without it.
  repository: ""
  # The chart's appVersion if empty.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
# As a sidecar, the pod must include sidefeed.imagePullSecrets.
imagePullSecrets: []

# A container's env and envFrom, for the ${VAR}s in config.
env: []
envFrom: []
# Names of Secrets to mount, each at /secrets/NAME.
secretFiles: []
extraArgs: []
extraVolumes: []
extraVolumeMounts: []
# Other ports that sidefeed listens on, each with a name and a containerPort.
extraPorts: []

# Probes, metrics and the status page. A port in config.admin.listen comes first.
adminPort: 9464

# The volume for SQLite and file sinks. There is none if nothing would be on it.
persistence:
  # Without it, each new pod publishes the whole catalogue again.
  enabled: true
  size: 10Gi
  # The cluster's default if empty. SQLite needs block storage, not NFS.
  storageClass: ""
  existingClaim: ""
  # Sidecar only: a volume that the pod already has. The state goes in its folder "sidefeed".
  existingVolume: ""
  # Leave the claim in place on uninstall.
  keep: true

resources:
  requests:
    cpu: 20m
    memory: 64Mi
  limits:
    memory: 512Mi

# It runs as the image's user, 65532, unless the pod or OpenShift names another.
securityContext:
  runAsNonRoot: true
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities:
    drop: [ALL]
  seccompProfile:
    type: RuntimeDefault

sidecar:
  # An init container that keeps running. Before Kubernetes 1.29 it is a plain container regardless.
  native: true
  # How the application's pod is replaced while sidefeed has a claim.
  # Recreate (recommended): the old pod stops first, so the application is down for a moment.
  # RollingUpdate: the new pod must start on the old one's node, and can be left Pending if that is drained or dead.
  strategy: RollingUpdate
  # Reload a changed config in place. If false, a change replaces the application's pod.
  watch: true

serviceAccount:
  # As a sidecar, one is created only if it has annotations.
  create: true
  name: ""
  # For AWS: eks.amazonaws.com/role-arn.
  annotations: {}

podMonitor:
  enabled: false
  interval: 30s
  labels: {}

prometheusRule:
  enabled: false
  labels: {}
  # Label matchers that pick this release's series. If empty, the PodMonitor's job, or else the namespace.
  selector: ""
  # Keep this above the longest gap in any source's schedule.
  pollAgeSeconds: 3600
  outboxAgeSeconds: 900

# dashboard.json in a ConfigMap, for Grafana's dashboard loader.
dashboard:
  enabled: false
  # grafana_dashboard: "1" if empty.
  labels: {}

nameOverride: ""
fullnameOverride: ""
podAnnotations: {}
podLabels: {}

# The rest is for standalone only.

# More than one needs config.state.url.
replicas: 1
service:
  enabled: true
  annotations: {}
podSecurityContext:
  runAsNonRoot: true
  # Left out on OpenShift, which assigns one.
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
nodeSelector: {}
tolerations: []
affinity: {}
topologySpreadConstraints: []
priorityClassName: ""
