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
configMapGenerator:
  - name: sidefeed
    files: [sidefeed.yaml]
    # A new name would restart the application. sidefeed reloads the file instead.
    options: {disableNameSuffixHash: true}
