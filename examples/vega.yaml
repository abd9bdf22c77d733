# Puts each message in a mailbox of the Vega daemon on this host.
# See docs/other-sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - name: box
    type: vega
    url: http://127.0.0.1:8477
    mailbox: rdss
