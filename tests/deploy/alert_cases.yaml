# For `promtool test rules`. Its clock starts at 1970-01-01 00:00 UTC.
rule_files: [../../deploy/prometheus/alerts.yaml]
evaluation_interval: 1m
tests:
  - name: a marker is overdue late on the cum date, until it comes
    interval: 1m
    input_series:
      - {series: 'exdate_next_cum_date_timestamp_seconds{instance="a"}', values: 86400x2820 0x60}
      - {series: 'exdate_next_cum_date_timestamp_seconds{instance="idle"}', values: 0x2880}
    alert_rule_test:
      - {alertname: ExdateMarkerMissing, eval_time: 45h59m}
      - alertname: ExdateMarkerMissing
        eval_time: 46h6m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A cum date has ended with no marker, so its adjustments have not run.
              runbook: docs/runbook.md#marker-missing
      - {alertname: ExdateMarkerMissing, eval_time: 47h10m}

  - name: a doubt alerts until it goes, and one that passes in a moment does not
    interval: 1m
    input_series:
      - {series: 'exdate_adjustments_in_doubt{instance="a",status="applied"}', values: 1x10 0x10}
      - {series: 'exdate_adjustments_in_doubt{instance="b",status="applied"}', values: 2x10 0x10}
      - {series: 'exdate_adjustments_in_doubt{instance="a",status="scheduled"}', values: 0x2 1 0x17}
    alert_rule_test:
      - alertname: ExdateAdjustmentInDoubt
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, status: applied}
            exp_annotations:
              summary: "Adjustments that are applied, and may be wrong: 3."
              runbook: docs/runbook.md#adjustment-in-doubt
      - {alertname: ExdateAdjustmentInDoubt, eval_time: 12m}

  - name: a blocked adjustment alerts, and one that is partial for a moment does not
    interval: 1m
    input_series:
      - {series: 'exdate_adjustments{instance="a",status="blocked"}', values: 1x10 0x10}
      - {series: 'exdate_adjustments{instance="b",status="blocked"}', values: 1x10 0x10}
      - {series: 'exdate_adjustments{instance="a",status="partial"}', values: 0x4 1x2 0x13}
      - {series: 'exdate_adjustments{instance="a",status="applied"}', values: 3x20}
    alert_rule_test:
      - alertname: ExdateAdjustmentBlocked
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: critical, status: blocked}
            exp_annotations:
              summary: "Adjustments that are blocked: 2."
              runbook: docs/runbook.md#adjustment-blocked
      - {alertname: ExdateAdjustmentBlocked, eval_time: 12m}

  - name: a stopped partition alerts at once, and a recovery only when it drags on
    interval: 1m
    input_series:
      - {series: 'exdate_partitions{instance="a",state="stopped"}', values: 0x4 1x20}
      - {series: 'exdate_partitions{instance="b",state="recovering"}', values: 1x25}
    alert_rule_test:
      - {alertname: ExdatePartitionStopped, eval_time: 4m}
      - alertname: ExdatePartitionStopped
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, state: stopped}
            exp_annotations:
              summary: A partition has stopped on a, and will not restart by itself.
              runbook: docs/runbook.md#partition-stopped
      - {alertname: ExdatePartitionNotRecovering, eval_time: 14m}
      - alertname: ExdatePartitionNotRecovering
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A partition has been recovering for 15 minutes.
              runbook: docs/runbook.md#partition-not-recovering

  - name: many restarts alert for a while, and the few of one fault do not
    interval: 1m
    input_series:
      - {series: 'exdate_partition_restarts_total{instance="a"}', values: 0+1x10 10x20}
      - {series: 'exdate_partition_restarts_total{instance="b"}', values: 0x4 4x25}
    alert_rule_test:
      - {alertname: ExdatePartitionRestarting, eval_time: 4m}
      - alertname: ExdatePartitionRestarting
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: Partitions keep starting again on a.
              runbook: docs/runbook.md#partition-restarting
      - {alertname: ExdatePartitionRestarting, eval_time: 26m}

  - name: a trouble alerts until it is over, and one that passes in a moment does not
    interval: 1m
    input_series:
      - {series: 'exdate_trouble{instance="a",kind="group"}', values: 0x1 1x5 0x5}
      - {series: 'exdate_trouble{instance="b",kind="kafka"}', values: 0x2 1 0x9}
    alert_rule_test:
      - {alertname: ExdateWorkerInTrouble, eval_time: 2m}
      - alertname: ExdateWorkerInTrouble
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, kind: group}
            exp_annotations:
              summary: a cannot do its job (group). Its /ready says why.
              runbook: docs/runbook.md#worker-in-trouble
      - {alertname: ExdateWorkerInTrouble, eval_time: 8m}

  - name: a close alerts once one worker has waited over two minutes, until it runs
    interval: 1m
    input_series:
      - {series: 'exdate_close_waiting_seconds{instance="a"}', values: 0+60x4 0x4}
      - {series: 'exdate_close_waiting_seconds{instance="b"}', values: 0+60x2 0x6}
    alert_rule_test:
      - {alertname: ExdateCloseWaiting, eval_time: 2m}
      - alertname: ExdateCloseWaiting
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: A close has waited for over two minutes.
              runbook: docs/runbook.md#close-waiting
      - {alertname: ExdateCloseWaiting, eval_time: 5m}

  - name: workers that have lost Kafka count as no worker, like those that are gone
    interval: 1m
    input_series:
      - {series: 'exdate_partitions{instance="a",state="live"}', values: 4x9 0x9 stale}
    alert_rule_test:
      - {alertname: ExdateNoWorker, eval_time: 9m}
      - alertname: ExdateNoWorker
        eval_time: 16m
        exp_alerts: &no-worker
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker is up with a partition.
              runbook: docs/runbook.md#no-worker
      - {alertname: ExdateNoWorker, eval_time: 40m, exp_alerts: *no-worker}

  - name: lag alerts when it lasts, and a burst does not
    interval: 1m
    input_series:
      - {series: 'exdate_input_lag{topic="positions",partition="0"}', values: 6000x20}
      - {series: 'exdate_input_lag{topic="positions",partition="1"}', values: 6000x20}
      - {series: 'exdate_input_lag{topic="market",partition="0"}', values: 0x5 900000x7 0x6}
    alert_rule_test:
      - alertname: ExdateLag
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, topic: positions}
            exp_annotations:
              summary: Workers are 12000 offsets behind on positions.
              runbook: docs/runbook.md#lag

  - name: one rejection alerts for a while, and a worker's restart does not
    interval: 1m
    input_series:
      - {series: 'exdate_rejections_total{reason="invalid"}', values: 0x4 1x30}
      - {series: 'exdate_rejections_total{reason="conflict"}', values: 7x4 0x30}
    alert_rule_test:
      - alertname: ExdateRejections
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, reason: invalid}
            exp_annotations:
              summary: Records have been rejected as invalid.
              runbook: docs/runbook.md#rejections
      - {alertname: ExdateRejections, eval_time: 25m}
