# sidefeed's configuration. Every key is in the manual's docs/reference.md,
# which the packages put in /usr/share/doc/sidefeed.

# Your institution, as the messages name it.
tenant: {jisc_id: 42, name: University of Example}

state: {path: /var/lib/sidefeed/sidefeed.db}

# The status page and metrics.
admin: {listen: "127.0.0.1:9464"}

sources:
  - name: repository
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - {name: audit, type: file, path: /var/lib/sidefeed/messages.jsonl}
  # Variables are set in /etc/sidefeed/environment, as NAME=value.
  # - {name: bus, type: rabbitmq, url: "${AMQP_URL}", queue: rdss.main}
