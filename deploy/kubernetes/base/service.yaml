apiVersion: v1
kind: Service
metadata:
  name: nightduty
spec:
  selector: { app.kubernetes.io/name: nightduty }
  # The dashboard and the metrics are wanted most when a monitor is not ready.
  publishNotReadyAddresses: true
  ports:
    - { name: http, port: 8888, targetPort: http }
