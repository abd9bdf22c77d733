# POSTs each message, signed. Make a secret with: echo whsec_$(openssl rand -base64 32)
# See docs/other-sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - name: hook
    type: webhook
    url: https://hooks.example.org/rdss
    secret: ${WEBHOOK_SECRET}
    concurrency: 4
