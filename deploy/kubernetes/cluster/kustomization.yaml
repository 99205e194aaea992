# Two workers, on a Temporal cluster and a PostgreSQL that you already run.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: nightduty
resources: [../base, disruption-budget.yaml]
patches:
  - path: deployment.yaml
# Their names follow their content, so a change to either restarts nightduty.
configMapGenerator:
  - { name: nightduty, files: [config.yaml] }
secretGenerator:
  - { name: nightduty, envs: [.env] }
