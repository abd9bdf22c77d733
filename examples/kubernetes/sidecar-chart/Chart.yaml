apiVersion: v2
name: repository
description: A legacy repository's own chart, with sidefeed added as a sidecar.
version: 1.0.0
dependencies:
  - name: sidefeed
    version: 0.2.0
    repository: file://../../../charts/sidefeed
