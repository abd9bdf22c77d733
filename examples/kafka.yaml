# Publishes to a Kafka topic, over TLS and with a password. See docs/sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - name: bus
    type: kafka
    brokers: ["kafka-1.example.org:9093", "kafka-2.example.org:9093"]
    topic: rdss
    # Trusts the system's authorities. Add ca_file for a private one.
    tls: {}
    sasl: {mechanism: scram-sha-512, username: sidefeed, password: "${KAFKA_PASSWORD}"}
