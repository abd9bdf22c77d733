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

image:
  # No image is published: build the Dockerfile and push it where your cluster can pull it.
  repository: sidefeed
  # The chart's appVersion if empty.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent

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

# The volume for SQLite. There is none if the state is in PostgreSQL.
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

securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities:
    drop: [ALL]
  seccompProfile:
    type: RuntimeDefault

sidecar:
  # An init container that keeps running. Before Kubernetes 1.29 it is a plain container regardless.
  native: true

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
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
imagePullSecrets: []
nodeSelector: {}
tolerations: []
affinity: {}
topologySpreadConstraints: []
priorityClassName: ""
