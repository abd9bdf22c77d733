apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sidefeed
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
