# Replicas that share the sources through PostgreSQL and publish to Kinesis.
# The PodMonitor and the alerts need the Prometheus Operator.
#
# kubectl create secret generic database --from-literal=url=postgres://…
# helm install feed charts/sidefeed -f examples/kubernetes/standalone-postgresql.yaml --set image.repository=…
replicas: 3
env:
  - name: DATABASE_URL
    valueFrom:
      secretKeyRef: {name: database, key: url}
serviceAccount:
  annotations:
    eks.amazonaws.com/role-arn: arn:aws:iam::111122223333:role/sidefeed
podMonitor: {enabled: true}
prometheusRule: {enabled: true}
config:
  tenant: {jisc_id: 42, name: University of Example}
  state:
    url: ${DATABASE_URL}
  sources:
    - {name: papers, type: oai-pmh, url: "https://papers.example/cgi/oai2"}
    - {name: theses, type: oai-pmh, url: "https://theses.example/oai/request", schedule: 15m}
  sinks:
    - {name: rdss, type: kinesis, stream: main, region: eu-west-2}
