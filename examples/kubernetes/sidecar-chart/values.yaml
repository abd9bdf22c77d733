# helm dependency build examples/kubernetes/sidecar-chart
# kubectl create secret generic broker --from-literal=url=amqps://…
# helm install eprints examples/kubernetes/sidecar-chart --set sidefeed.image.repository=…

# Stands for your repository's image.
image: eprints:3.4

sidefeed:
  sidecar: {strategy: Recreate}
  env:
    - name: AMQP_URL
      valueFrom:
        secretKeyRef: {name: broker, key: url}
  config:
    tenant: {jisc_id: 42, name: University of Example}
    sources:
      - name: eprints
        type: oai-pmh
        url: http://localhost:8080/cgi/oai2
    sinks:
      - name: bus
        type: rabbitmq
        url: ${AMQP_URL}
        queue: rdss.main
