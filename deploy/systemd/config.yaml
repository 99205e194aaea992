# The service can write nowhere else.
data_dir: /var/lib/nightduty

channels:
  ops: { type: webhook, url: '${ALERT_URL}' }

chains:
  hub:
    nodes: [http://10.0.0.1:26657, http://10.0.0.2:26657]
    validators: [cosmosvaloper1…]
