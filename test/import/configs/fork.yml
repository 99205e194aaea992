# Every key of the maintained fork of tenderduty.
enable_dashboard: no
listen_port: 8888
hide_logs: no
node_down_alert_minutes: 5
node_down_alert_severity: critical
tls_skip_verify: yes
prometheus_enabled: no
prometheus_listen_port: 28686
governance_alerts_reminder_interval: 12
coin_market_cap_api_token: s3cret-prices
convert_to_fiat: { enabled: true, currency: EUR, cache_expiration: 8 }
telegram: { enabled: yes, api_key: '11:s3cret-old', channel: '-1' }

default_alert_config:
  pagerduty: { enabled: yes, api_key: s3cretpager, severity_threshold: critical }
  discord: { enabled: no, webhook: 'https://discord.example/s3cret-hook' }
  telegram: { enabled: yes, api_key: '22:s3cret-bot', channel: '-200', severity_threshold: info }
  slack: { enabled: yes, webhook: 'https://slack.example/s3cret-hook', severity_threshold: warning }
  webhook: { enabled: yes, url: 'https://hooks.example/s3cret-all', disable_resolve_message: yes }
  stalled_enabled: yes
  stalled_minutes: 10
  consecutive_enabled: yes
  consecutive_missed: 8
  consecutive_priority: critical
  consecutive_missed_exclude_preactions: yes
  percentage_enabled: yes
  percentage_missed: 20
  percentage_priority: critical
  consecutive_empty_enabled: yes
  consecutive_empty: 4
  consecutive_empty_priority: warning
  empty_percentage_enabled: yes
  empty_percentage: 2
  empty_percentage_priority: warning
  alert_if_inactive: yes
  alert_if_no_servers: yes
  governance_alerts: yes
  stake_change_alerts: yes
  stake_change_drop_threshold: 0.07
  stake_change_increase_threshold: 0.2
  unclaimed_rewards_alerts: yes
  unclaimed_rewards_threshold_in_fiat_currency: 5000

chains:
  hub:
    chain_id: cosmoshub-4
    chain_name: cosmoshub
    slug: cosmos
    inflationRate: 0.1
    valoper_address: cosmosvaloper15xs6rgdp5xs6rgdp5xs6rgdp5xs6rgdpxxu4lu
    nodes:
      - { url: 'http://10.0.0.1:26657', alert_if_down: yes }
  osmosis:
    chain_id: osmosis-1
    chain_name: osmosis
    valoper_address: osmovaloper1k2et9v4jk2et9v4jk2et9v4jk2et9v4jn5r2xl
    public_fallback: yes
  namada:
    chain_id: namada.1
    valoper_address: neutronvalcons16n2df4x56n2df4x56n2df4x56n2df4x5xcyuy5
    provider:
      name: namada
      configs: { validator_address: tnam1example, indexers: ['https://indexer.example'] }
    alerts:
      consecutive_missed: 20
      percentage_enabled: no
      governance_alerts: no
      pagerduty: { enabled: no }
      discord: { enabled: yes }
      telegram: { severity_threshold: critical }
      webhook: { url: 'https://hooks.example/s3cret-own' }
    nodes:
      - { url: 'http://10.0.0.4:26657', alert_if_down: yes }
