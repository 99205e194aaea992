# The provider can read all of this, secrets included.
version: '2.0'

services:
  nightduty:
    # docker build -f deploy/Dockerfile --target akash
    image: registry.example.com/nightduty:0.1.0-akash
    env:
      - ALERT_URL=
      - DASHBOARD_TOKEN=
      - |
        NIGHTDUTY_YAML=
        http: { listen: '0.0.0.0:8888', token: '${DASHBOARD_TOKEN}' }
        channels:
          ops: { type: webhook, url: '${ALERT_URL}' }
        chains:
          hub:
            nodes: [https://rpc.example.com]
            validators: [cosmosvaloper1…]
    expose:
      - port: 8888
        as: 80
        to: [{ global: true }]
    params:
      storage:
        data: { mount: /nightduty/data }

profiles:
  compute:
    nightduty:
      resources:
        cpu: { units: 1 }
        memory: { size: 1536Mi }
        storage:
          - size: 2Gi
          - name: data
            size: 10Gi
            attributes: { persistent: true, class: beta3 }
  placement:
    anywhere:
      pricing:
        # The most that a bid may ask for a block.
        nightduty: { denom: uact, amount: 100 }

deployment:
  nightduty:
    anywhere: { profile: nightduty, count: 1 }
