# Every key of the original tenderduty.
enable_dashboard: yes
listen_port: 8890
hide_logs: yes
node_down_alert_minutes: 4
node_down_alert_severity: warning
prometheus_enabled: yes
prometheus_listen_port: 28690
healthcheck: { enabled: yes, ping_url: 'https://ping.example/s3cret-ping', ping_rate: 90 }
pagerduty: { enabled: yes, api_key: s3cretpager, default_severity: alert }
discord: { enabled: yes, webhook: 'https://discord.example/api/webhooks/1/s3cret-hook', mentions: ['@here', 'Bob'] }
telegram: { enabled: on, api_key: '11:s3cret-bot', channel: -1001234567890123456, mentions: ['@night_shift'] }
slack: { enabled: no, webhook: 'https://slack.example/s3cret-unused', mentions: [here] }

chains:
  Cosmos Hub ⚛:
    chain_id: cosmoshub-4
    valoper_address: cosmosvaloper15xs6rgdp5xs6rgdp5xs6rgdp5xs6rgdpxxu4lu
    valcons_override: unused
    extra_info: rack 4
    public_fallback: yes
    alerts: &usual
      stalled_enabled: yes
      stalled_minutes: 7
      consecutive_enabled: yes
      consecutive_missed: 12
      consecutive_priority: critical
      percentage_enabled: yes
      percentage_missed: 15
      percentage_priority: warning
      alert_if_inactive: yes
      alert_if_no_servers: yes
      pagerduty: { enabled: yes, api_key: '' }
      discord: { enabled: yes, webhook: '' }
      telegram: { enabled: yes, api_key: '', channel: '' }
      slack: { enabled: yes, webhook: '' }
    nodes:
      - { url: 'tcp://10.0.0.1:26657', alert_if_down: yes }
      - { url: 'https://user:s3cret-login@rpc.example:443', alert_if_down: no }
  Osmosis:
    chain_id: osmosis-1
    valoper_address: osmovaloper1k2et9v4jk2et9v4jk2et9v4jk2et9v4jn5r2xl
    alerts:
      <<: *usual
      telegram: { enabled: yes, channel: '@osmosis_team' }
    nodes:
      - { url: 'http://10.0.0.2:26657', alert_if_down: yes }
      - { url: 'https://osmosis.example' }
  Juno:
    chain_id: juno-1
    valoper_address: junovaloper1c0pu8s7rc0pu8s7rc0pu8s7rc0pu8s7rkcrksu
    alerts:
      consecutive_enabled: yes
      consecutive_missed: 30
      consecutive_priority: warning
      discord_alerts: yes
      telegram_alerts: no
      pagerduty_alerts: no
    nodes:
      - { url: 'http://10.0.0.3:26657', alert_if_down: yes }
