# It must be block storage: SQLite cannot share its log over a network file system.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: nightduty
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 10Gi }
