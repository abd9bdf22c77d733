# A strategic merge patch, for kustomize or for kubectl patch --patch-file.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: repository
spec:
  # The claim attaches to one node at a time, so the old pod must stop first.
  strategy:
    type: Recreate
    rollingUpdate: null
  template:
    metadata:
      labels:
        sidefeed/instance: repository
    spec:
      # Lets sidefeed write to its volume. Leave it out if the pod has an fsGroup, and on OpenShift.
      securityContext:
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
      # Before Kubernetes 1.29, write containers here and remove restartPolicy.
      initContainers:
        # No probes, --stay-up and optional references: sidefeed's faults must not make the pod unready.
        - name: sidefeed
          image: registry.example.org/sidefeed:0.2.0 # name your copy: the pod cannot start without it
          restartPolicy: Always
          args: [run, --config, /etc/sidefeed/sidefeed.yaml, --stay-up, --watch]
          workingDir: /var/lib/sidefeed
          env:
            - {name: SIDEFEED_CONFIG, value: /etc/sidefeed/sidefeed.yaml}
            - name: AMQP_URL
              valueFrom:
                secretKeyRef: {name: broker, key: url, optional: true}
          ports:
            - {name: sidefeed, containerPort: 9464}
          resources:
            requests: {cpu: 20m, memory: 64Mi}
            limits: {memory: 512Mi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          volumeMounts:
            - {name: sidefeed-config, mountPath: /etc/sidefeed, readOnly: true}
            - {name: sidefeed-state, mountPath: /var/lib/sidefeed}
      volumes:
        - name: sidefeed-config
          configMap: {name: sidefeed, optional: true}
        - name: sidefeed-state
          persistentVolumeClaim: {claimName: sidefeed}
