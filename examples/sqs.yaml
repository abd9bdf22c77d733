# Publishes to an SQS queue and an SNS topic, and takes requests and preservation
# events from another queue. Credentials are the AWS SDK's usual ones. See docs/sinks.md.
tenant: {jisc_id: 42, name: University of Example}

sources:
  - name: eprints
    type: oai-pmh
    url: http://localhost/cgi/oai2

sinks:
  # Only FIFO queues and topics keep each object's messages in order.
  - {name: queue, type: sqs, queue: "https://sqs.eu-west-2.amazonaws.com/123456789012/main.fifo"}
  - {name: errors, type: sns, topic: "arn:aws:sns:eu-west-2:123456789012:errors", channel: error}

inbox:
  type: sqs
  queue: https://sqs.eu-west-2.amazonaws.com/123456789012/requests
  return_addresses: ["replies-*"]
