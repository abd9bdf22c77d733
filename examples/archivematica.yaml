# Preserves a repository's files through Jisc's Archivematica adapter, and records
# which objects have been preserved. See docs/archivematica.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2
    files:
      mode: s3
      rewrite: [{from: "https://eprints.example.org", to: "http://localhost"}]
      s3: {bucket: preservation, region: eu-west-2}

sinks:
  # The adapter's queue_recv_main_addr.
  - {name: archive, type: sqs, queue: "https://sqs.eu-west-2.amazonaws.com/123456789012/archive", consumer: archivematica}

# A queue that is subscribed to the adapter's queue_send_main_addr.
inbox: {type: sqs, queue: "https://sqs.eu-west-2.amazonaws.com/123456789012/preserved"}
