# Publishes to RabbitMQ, answers MetadataRead requests and records preservation events.
# See docs/receiving.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - {name: main, type: rabbitmq, url: "${AMQP_URL}", queue: rdss.main}
  - {name: invalid, type: rabbitmq, url: "${AMQP_URL}", queue: rdss.invalid, channel: invalid}
  - {name: error, type: rabbitmq, url: "${AMQP_URL}", queue: rdss.error, channel: error}

inbox:
  type: rabbitmq
  url: ${AMQP_URL}
  queue: rdss.requests
  # The second is for sidefeed read.
  return_addresses: ["rdss.replies.*", "sidefeed.reply.*"]
