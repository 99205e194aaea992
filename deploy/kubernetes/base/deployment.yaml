apiVersion: apps/v1
kind: Deployment
metadata:
  name: nightduty
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: nightduty }
  template:
    metadata:
      labels: { app.kubernetes.io/name: nightduty }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: nightduty
          image: nightduty
          envFrom:
            - secretRef: { name: nightduty }
          ports:
            - { name: http, containerPort: 8888 }
          # Not /readyz: a restart does not bring back a Temporal cluster or a database.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 10
          # With no limit on CPU, which would delay a page.
          resources:
            requests: { cpu: 250m, memory: 768Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /nightduty/nightduty.yaml, subPath: config.yaml, readOnly: true }
            - { name: data, mountPath: /nightduty/data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: nightduty } }
        - { name: tmp, emptyDir: {} }
