# Alerts about nightduty itself. Route them by some other way than nightduty.
groups:
  - name: nightduty
    rules:
      - alert: NightdutyAbsent
        expr: absent(nightduty_temporal_up)
        for: 2m
        labels: { severity: critical }
        annotations: { summary: 'No nightduty can be scraped, so nobody may be paged for a validator.' }
      - alert: NightdutyTemporalDown
        expr: nightduty_temporal_up == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: 'Temporal does not answer {{ $labels.instance }}, so no alert can go out.' }
      - alert: NightdutyMonitorSilent
        expr: nightduty_monitor_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: '{{ $labels.monitor }} has completed no check lately.' }
      - alert: NightdutyOutboxStuck
        expr: nightduty_channel_outbox_age_seconds > 300
        for: 2m
        labels: { severity: critical }
        annotations: { summary: 'A message to {{ $labels.channel }} has waited {{ $value | humanizeDuration }}.' }
