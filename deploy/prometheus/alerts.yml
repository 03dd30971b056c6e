# The rules take each job to be one app, with "ladle" in the job's name.
groups:
  - name: ladle
    rules:
      - alert: LadleWorkerDown
        expr: |
          up{job=~".*ladle.*"} == 0
          or ladle_ready == 0
          or absent(up{job=~".*ladle.*"})
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: >-
            {{ with $labels.instance }}The worker {{ . }} of {{ $labels.job }} is down or not
            ready{{ else }}Prometheus finds no ladle worker{{ end }}.
          runbook: docs/monitoring.md#ladleworkerdown

      # A partition without input has nothing to commit, so an old checkpoint alone is no fault.
      - alert: LadleCheckpointsStalled
        expr: |
          time() - ladle_last_checkpoint_timestamp_seconds > 300
          and ladle_consumer_lag_records > 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: >-
            Partition {{ $labels.partition }} of {{ $labels.job }} has input waiting, and
            {{ $labels.instance }} commits nothing.
          runbook: docs/monitoring.md#ladlecheckpointsstalled

      # A healthy lag is up to one snapshot interval of input, and so rises with the traffic.
      # Only a lag of more than a minute's work counts.
      - alert: LadleLagGrowing
        expr: |
          sum by (job) (ladle_consumer_lag_records)
            > 60 * sum by (job) (rate(ladle_events_total[5m]))
          and deriv(sum by (job) (ladle_consumer_lag_records)[10m:30s]) > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.job }} is {{ $value | humanize }} records behind, and losing ground."
          runbook: docs/monitoring.md#ladlelaggrowing

      # A burst or a restore is throttled for a moment, and that is what quotas are for.
      - alert: LadleThrottled
        expr: |
          max by (job, request) (rate(ladle_throttle_seconds_total[5m])) > 0.25
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "A Kafka quota keeps holding back the {{ $labels.request }} requests of {{ $labels.job }}."
          runbook: docs/monitoring.md#ladlethrottled

      - alert: LadleManyRejects
        expr: |
          sum by (job) (rate(ladle_rejected_events_total[5m]))
          / (
            sum by (job) (rate(ladle_rejected_events_total[5m]))
            + sum by (job) (rate(ladle_events_total[5m]))
          ) > 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.job }} rejects {{ $value | humanizePercentage }} of its events."
          runbook: docs/monitoring.md#ladlemanyrejects

      # A worker mostly finds a loss as it starts, before the first scrape, so that no increase
      # is ever seen. For a young process, the count itself is therefore the increase.
      - alert: LadleInputLost
        expr: |
          sum by (job, cause) (
            increase(ladle_input_losses_total[1h]) > 0
            or (
              ladle_input_losses_total > 0
              and ignoring (cause) time() - process_start_time_seconds < 3600
            )
          )
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.job }} has lost input in the last hour ({{ $labels.cause }})."
          runbook: docs/monitoring.md#ladleinputlost
