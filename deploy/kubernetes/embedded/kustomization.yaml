# One pod, with the embedded server and its state on a volume.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: nightduty
resources: [../base, volume.yaml]
patches:
  - path: deployment.yaml
# Their names follow their content, so a change to either restarts nightduty.
configMapGenerator:
  - { name: nightduty, files: [config.yaml] }
secretGenerator:
  - { name: nightduty, envs: [.env] }
