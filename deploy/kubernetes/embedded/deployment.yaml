apiVersion: apps/v1
kind: Deployment
metadata:
  name: nightduty
spec:
  # One nightduty at a time may use a data_dir.
  replicas: 1
  strategy: { type: Recreate }
  template:
    spec:
      volumes:
        - { name: data, persistentVolumeClaim: { claimName: nightduty } }
