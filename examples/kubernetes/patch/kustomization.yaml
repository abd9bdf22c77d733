# Adds sidefeed to a Deployment that is not under Helm.
#
# kubectl create secret generic broker --from-literal=url=amqps://…
# kubectl apply -k examples/kubernetes/patch
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - repository.yaml
  - claim.yaml
patches:
  - path: sidecar.yaml
# The ConfigMap's name gets a hash of the file, so a change replaces the pod.
configMapGenerator:
  - name: sidefeed
    files: [sidefeed.yaml]
