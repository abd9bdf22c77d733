# One pod beside a repository's Service, with its state on a volume.
#
# kubectl create secret generic broker --from-literal=url=amqps://…
# helm install feed charts/sidefeed -f examples/kubernetes/standalone-sqlite.yaml --set image.repository=…
secretFiles: [broker]
config:
  tenant: {jisc_id: 42, name: University of Example}
  sources:
    - name: eprints
      type: oai-pmh
      url: http://eprints/cgi/oai2
  sinks:
    - name: bus
      type: rabbitmq
      url: ${file:/secrets/broker/url}
      queue: rdss.main
