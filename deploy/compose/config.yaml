temporal: { address: temporal:7233, namespace: nightduty, ui_url: http://127.0.0.1:8233 }
database: postgres://nightduty:${POSTGRES_PASSWORD}@postgres/nightduty
http: { listen: '0.0.0.0:8888', token: '${DASHBOARD_TOKEN}' }

channels:
  ops: { type: webhook, url: '${ALERT_URL}' }

chains:
  hub:
    nodes: [http://10.0.0.1:26657, http://10.0.0.2:26657]
    validators: [cosmosvaloper1…]
