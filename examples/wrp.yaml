# Keeps a copy of the catalogue on one XMiDT device, through scytale.
# See docs/other-sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  - name: xmidt
    type: wrp
    url: https://scytale.example.org/api/v3/device
    auth: {token: "${XMIDT_TOKEN}"}
    source: dns:repo.example.org
    dest: mac:112233445566/catalogue
    partner_ids: [library]
    qos: 25
    metadata: {/site: north}
