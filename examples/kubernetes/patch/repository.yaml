# Stands for your repository as it runs today.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: repository
spec:
  selector:
    matchLabels: {app: repository}
  template:
    metadata:
      labels: {app: repository}
    spec:
      containers:
        - name: repository
          image: eprints:3.4
          ports:
            - {name: http, containerPort: 8080}
          readinessProbe:
            httpGet: {path: /, port: http}
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
