apiVersion: v1
kind: Namespace
metadata:
  name: nightduty
  labels:
    pod-security.kubernetes.io/enforce: restricted
