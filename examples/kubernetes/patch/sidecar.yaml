# A strategic merge patch, for kustomize or for kubectl patch --patch-file.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: repository
spec:
  template:
    metadata:
      labels:
        sidefeed/instance: repository
    spec:
      # Lets sidefeed write to its volume. Leave it out if the pod has an fsGroup.
      securityContext:
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
      # The claim attaches to one node, so a new pod must start beside the old one.
      affinity:
        podAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  sidefeed/instance: repository
      # Before Kubernetes 1.29, write containers here and remove restartPolicy.
      initContainers:
        # No probes, --stay-up and optional references: sidefeed's faults must not make the pod unready.
        - name: sidefeed
          image: sidefeed:0.1.0 # build the Dockerfile, and name your copy here
          restartPolicy: Always
          args: [run, --config, /etc/sidefeed/sidefeed.yaml, --stay-up]
          workingDir: /var/lib/sidefeed
          env:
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
            runAsUser: 65532
            runAsGroup: 65532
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
