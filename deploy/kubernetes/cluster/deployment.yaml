apiVersion: apps/v1
kind: Deployment
metadata:
  name: nightduty
spec:
  replicas: 2
  template:
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: nightduty }
      volumes:
        - { name: data, emptyDir: {} }
