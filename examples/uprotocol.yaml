# Publishes uProtocol events on the MQTT topic repo/3BA/0/1/8001.
# See docs/other-sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - name: up
    type: uprotocol
    url: mqtt://127.0.0.1:1883
    source: //repo/3BA/1/8001
    # To send Notifications to one entity instead:
    # sink: //archive/200AB/1/0
