# For `promtool test rules`. Each series has one value a minute.
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: a worker that does not answer, one that is not ready, and one that only restarts
    interval: 1m
    input_series:
      - {series: 'up{job="shop/ladle", instance="dead"}', values: 1 0x10}
      - {series: 'up{job="shop/ladle", instance="waiting"}', values: 1x11}
      - {series: 'ladle_ready{job="shop/ladle", instance="waiting"}', values: 1 0x10}
      - {series: 'up{job="shop/ladle", instance="restarted"}', values: 1 0 0 1x8}
      - {series: 'ladle_ready{job="shop/ladle", instance="restarted"}', values: 1 stale _ 0 1x7}
      - {series: 'up{job="other", instance="dead"}', values: 0x11}
    alert_rule_test:
      - {alertname: LadleWorkerDown, eval_time: 5m, exp_alerts: []}
      - alertname: LadleWorkerDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, job: shop/ladle, instance: dead}
            exp_annotations:
              summary: The worker dead of shop/ladle is down or not ready.
              runbook: &down docs/monitoring.md#ladleworkerdown
          - exp_labels: {severity: critical, job: shop/ladle, instance: waiting}
            exp_annotations:
              summary: The worker waiting of shop/ladle is down or not ready.
              runbook: *down

  - name: the last worker vanishes from service discovery
    interval: 1m
    input_series:
      - {series: 'up{job="ladle", instance="a"}', values: 1x9 stale}
    alert_rule_test:
      - {alertname: LadleWorkerDown, eval_time: 9m, exp_alerts: []}
      - alertname: LadleWorkerDown
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Prometheus finds no ladle worker., runbook: *down}

  - name: partition 0 is stuck, 1 is idle, 2 is busy, and 3 gets an event after a long rest
    interval: 1m
    input_series:
      - {series: 'ladle_last_checkpoint_timestamp_seconds{job="ladle", instance="a", partition="0"}', values: 0x20}
      - {series: 'ladle_last_checkpoint_timestamp_seconds{job="ladle", instance="a", partition="1"}', values: 0x20}
      - {series: 'ladle_last_checkpoint_timestamp_seconds{job="ladle", instance="a", partition="2"}', values: 0+60x20}
      - {series: 'ladle_last_checkpoint_timestamp_seconds{job="ladle", instance="a", partition="3"}', values: 0x12 725x7}
      - {series: 'ladle_consumer_lag_records{job="ladle", instance="a", partition="0"}', values: 7x20}
      - {series: 'ladle_consumer_lag_records{job="ladle", instance="a", partition="1"}', values: 0x20}
      - {series: 'ladle_consumer_lag_records{job="ladle", instance="a", partition="2"}', values: 900x20}
      - {series: 'ladle_consumer_lag_records{job="ladle", instance="a", partition="3"}', values: 0x11 1 0x7}
    alert_rule_test:
      - {alertname: LadleCheckpointsStalled, eval_time: 9m, exp_alerts: []}
      - alertname: LadleCheckpointsStalled
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, job: ladle, instance: a, partition: "0"}
            exp_annotations:
              summary: Partition 0 of ladle has input waiting, and a commits nothing.
              runbook: docs/monitoring.md#ladlecheckpointsstalled

  - name: one app falls behind, one catches up, and one keeps up with rising traffic
    interval: 1m
    input_series:
      - {series: 'ladle_events_total{job="ladle-slow"}', values: 0+6000x30}
      - {series: 'ladle_consumer_lag_records{job="ladle-slow", partition="0"}', values: 0+1000x30}
      - {series: 'ladle_consumer_lag_records{job="ladle-slow", partition="1"}', values: 500x30}
      - {series: 'ladle_events_total{job="ladle-catching-up"}', values: 0+6000x30}
      - {series: 'ladle_consumer_lag_records{job="ladle-catching-up", partition="0"}', values: 900000-1000x30}
      - {series: 'ladle_events_total{job="ladle-rush"}', values: 0+6000x9 66000+12000x9 198000+24000x10}
      - {series: 'ladle_consumer_lag_records{job="ladle-rush", partition="0"}', values: 250+25x30}
    alert_rule_test:
      - {alertname: LadleLagGrowing, eval_time: 14m, exp_alerts: []}
      - alertname: LadleLagGrowing
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, job: ladle-slow}
            exp_annotations:
              summary: ladle-slow is 25.5k records behind, and losing ground.
              runbook: docs/monitoring.md#ladlelaggrowing

  - name: one app is throttled half of the time, one in a restore, and one now and then
    interval: 1m
    input_series:
      - {series: 'ladle_throttle_seconds_total{job="ladle-tight", instance="a", request="produce"}', values: 0+30x30}
      - {series: 'ladle_throttle_seconds_total{job="ladle-tight", instance="a", request="fetch"}', values: 0x30}
      - {series: 'ladle_throttle_seconds_total{job="ladle-restore", instance="a", request="fetch"}', values: 0+60x5 300x24}
      - {series: 'ladle_throttle_seconds_total{job="ladle-bursts", instance="a", request="produce"}', values: 0+10x30}
      - {series: 'ladle_throttle_seconds_total{job="ladle-bursts", instance="b", request="produce"}', values: 0+10x30}
    alert_rule_test:
      - {alertname: LadleThrottled, eval_time: 14m, exp_alerts: []}
      - alertname: LadleThrottled
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: ladle-tight, request: produce}
            exp_annotations:
              summary: A Kafka quota keeps holding back the produce requests of ladle-tight.
              runbook: docs/monitoring.md#ladlethrottled

  - name: apps that reject a fifth, everything, a hundredth, and get no events
    interval: 1m
    input_series:
      - {series: 'ladle_events_total{job="ladle-fifth"}', values: 0+800x20}
      - {series: 'ladle_rejected_events_total{job="ladle-fifth", reason="not_json"}', values: 0+30x20}
      - {series: 'ladle_rejected_events_total{job="ladle-fifth", reason="bad_weight"}', values: 0+170x20}
      - {series: 'ladle_events_total{job="ladle-all"}', values: 0x20}
      - {series: 'ladle_rejected_events_total{job="ladle-all", reason="missing_weight"}', values: 0+50x20}
      - {series: 'ladle_events_total{job="ladle-few"}', values: 0+990x20}
      - {series: 'ladle_rejected_events_total{job="ladle-few", reason="not_json"}', values: 0+10x20}
      - {series: 'ladle_events_total{job="ladle-idle"}', values: 5x20}
      - {series: 'ladle_rejected_events_total{job="ladle-idle", reason="not_json"}', values: 9x20}
    alert_rule_test:
      - {alertname: LadleManyRejects, eval_time: 9m, exp_alerts: []}
      - alertname: LadleManyRejects
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: ladle-fifth}
            exp_annotations:
              summary: ladle-fifth rejects 20% of its events.
              runbook: &rejects docs/monitoring.md#ladlemanyrejects
          - exp_labels: {severity: warning, job: ladle-all}
            exp_annotations: {summary: ladle-all rejects 100% of its events., runbook: *rejects}

  - name: a worker that has run for long finds a loss
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="ladle", instance="a"}', values: -90000x80}
      - {series: 'ladle_input_losses_total{job="ladle", instance="a", cause="deleted"}', values: 0x9 1x70}
      - {series: 'ladle_input_losses_total{job="ladle", instance="a", cause="recreated"}', values: 1x80}
    alert_rule_test:
      - {alertname: LadleInputLost, eval_time: 9m, exp_alerts: []}
      - alertname: LadleInputLost
        eval_time: 10m
        exp_alerts: &lost
          - exp_labels: {severity: critical, job: ladle, cause: deleted}
            exp_annotations:
              summary: ladle has lost input in the last hour (deleted).
              runbook: docs/monitoring.md#ladleinputlost
      - {alertname: LadleInputLost, eval_time: 75m, exp_alerts: []}

  - name: a worker finds a loss before its first scrape
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="ladle", instance="a"}', values: 0x80}
      - {series: 'ladle_input_losses_total{job="ladle", instance="a", cause="deleted"}', values: 1x80}
      - {series: 'ladle_input_losses_total{job="ladle", instance="a", cause="recreated"}', values: 0x80}
    alert_rule_test:
      - {alertname: LadleInputLost, eval_time: 1m, exp_alerts: *lost}
      - {alertname: LadleInputLost, eval_time: 65m, exp_alerts: []}
