apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nightduty
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: nightduty }
