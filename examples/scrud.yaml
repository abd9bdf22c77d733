# Serves the catalogue and its changes at ws://127.0.0.1:8090/websocket.
# See docs/other-sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - name: live
    type: scrud
    listen: 127.0.0.1:8090
    origins: [https://app.example.org]
    # To let in only clients that know a token:
    # token: ${SCRUD_TOKEN}
