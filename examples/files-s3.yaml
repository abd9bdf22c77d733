# A sidecar beside EPrints that copies every public file to a bucket, and
# publishes messages that point there. See docs/files.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2
    files:
      mode: s3
      # Records carry the public address; the sidecar fetches from next door.
      rewrite:
        - {from: "https://eprints.example.org", to: "http://localhost"}
      # Links to any other host stay links.
      hosts: ["*.cdn.example.org"]
      max_size: 10GiB
      s3:
        bucket: preservation
        prefix: incoming
        region: eu-west-2
        # For Amazon S3, leave this out. Credentials are the AWS SDK's usual ones.
        endpoint: http://localhost:9000

sinks:
  - {name: audit, type: file, path: messages.jsonl}
