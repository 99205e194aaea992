# For `promtool test rules`: a nightduty that is well for ten minutes, and then is not.
rule_files: [../../deploy/prometheus/nightduty.rules.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'nightduty_temporal_up{instance="a"}', values: 1x10 0x10 stale }
      - { series: 'nightduty_monitor_ready{instance="a",monitor="chain/hub"}', values: 1x10 0x10 stale }
      - { series: 'nightduty_channel_outbox_age_seconds{instance="a",channel="ops"}', values: 0x10 60+60x10 stale }
    promql_expr_test:
      - { expr: 'count(ALERTS{alertstate="firing"})', eval_time: 10m, exp_samples: [] }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="NightdutyTemporalDown"}', value: 1 }
          - { labels: '{alertname="NightdutyMonitorSilent"}', value: 1 }
          - { labels: '{alertname="NightdutyOutboxStuck"}', value: 1 }
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples: [{ labels: '{alertname="NightdutyAbsent"}', value: 1 }]
