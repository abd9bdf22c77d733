apiVersion: v2
name: sidefeed
description: A change feed for an application that has none, as a sidecar or as a workload of its own.
type: application
version: 0.2.0
appVersion: "0.2.0"
keywords: [sidecar, oai-pmh, rdss, kinesis, rabbitmq]
