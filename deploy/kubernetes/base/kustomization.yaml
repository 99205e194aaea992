apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [namespace.yaml, deployment.yaml, service.yaml]
images:
  - { name: nightduty, newName: registry.example.com/nightduty, newTag: 0.1.0 }
