# For one deployment of exdate. If a Prometheus scrapes several, add a label matcher for each.
groups:
  - name: exdate
    rules:
      - alert: ExdateMarkerMissing
        # 22:00 UTC on the cum date. Change it to when your marker is overdue.
        expr: time() - min(exdate_next_cum_date_timestamp_seconds > 0) >= 22 * 3600
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A cum date has ended with no marker, so its adjustments have not run.
          runbook: docs/runbook.md#marker-missing

      - alert: ExdateAdjustmentInDoubt
        expr: sum by (status) (exdate_adjustments_in_doubt) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Adjustments that are {{ $labels.status }}, and may be wrong: {{ $value }}."
          runbook: docs/runbook.md#adjustment-in-doubt

      - alert: ExdateAdjustmentBlocked
        expr: sum by (status) (exdate_adjustments{status=~"blocked|partial"}) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Adjustments that are {{ $labels.status }}: {{ $value }}."
          runbook: docs/runbook.md#adjustment-blocked

      - alert: ExdatePartitionStopped
        expr: exdate_partitions{state="stopped"} > 0
        labels: {severity: critical}
        annotations:
          summary: A partition has stopped on {{ $labels.instance }}, and will not restart by itself.
          runbook: docs/runbook.md#partition-stopped

      - alert: ExdatePartitionNotRecovering
        expr: sum(exdate_partitions{state="recovering"}) > 0
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: A partition has been recovering for 15 minutes.
          runbook: docs/runbook.md#partition-not-recovering

      - alert: ExdatePartitionRestarting
        expr: increase(exdate_partition_restarts_total[15m]) > 5
        labels: {severity: warning}
        annotations:
          summary: Partitions keep starting again on {{ $labels.instance }}.
          runbook: docs/runbook.md#partition-restarting

      - alert: ExdateWorkerInTrouble
        expr: exdate_trouble > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot do its job ({{ $labels.kind }}). Its /ready says why."
          runbook: docs/runbook.md#worker-in-trouble

      - alert: ExdateCloseWaiting
        expr: max(exdate_close_waiting_seconds) > 120
        labels: {severity: critical}
        annotations:
          summary: A close has waited for over two minutes.
          runbook: docs/runbook.md#close-waiting

      - alert: ExdateNoWorker
        expr: absent(sum(exdate_partitions) > 0)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is up with a partition.
          runbook: docs/runbook.md#no-worker

      - alert: ExdateLag
        expr: sum by (topic) (exdate_input_lag) > 10000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Workers are {{ $value }} offsets behind on {{ $labels.topic }}.
          runbook: docs/runbook.md#lag

      - alert: ExdateRejections
        expr: sum by (reason) (increase(exdate_rejections_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Records have been rejected as {{ $labels.reason }}.
          runbook: docs/runbook.md#rejections
