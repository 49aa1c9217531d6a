"""The `exdate_*` series. No label grows with underlyings, accounts or series."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from ...schemas.topics import INPUT_TOPIC, OUTPUT_TOPIC

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 600)
REASONS = ("invalid", "conflict", "too_late", "too_large")


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.facts = self._counter("facts", "Facts taken, repeats included.", "type", *INPUT_TOPIC)
        self.outputs = self._counter("outputs", "Outputs committed.", "type", *OUTPUT_TOPIC)
        self.rejections = self._counter("rejections", "Records rejected.", "reason", *REASONS)
        self.forwarded = self._counter("forwarded", "Records passed on to their own partition.")
        self.restarts = self._counter("partition_restarts", "Recoveries after a failure.")

        self.input_lag = self._gauge(
            "input_lag", "Offsets not yet committed.", "topic", "partition"
        )
        self.partitions = self._gauge("partitions", "Partitions assigned to this worker.", "state")
        self.troubles = self._gauge("trouble", "1 while the worker cannot do its job.", "kind")
        self.close_waiting = self._gauge(
            "close_waiting_seconds", "How long a marker has waited for what was sent before it."
        )
        self.adjustments = self._gauge("adjustments", "Adjustments in the window.", "status")
        self.in_doubt = self._gauge("adjustments_in_doubt", "Those that have a doubt.", "status")
        self.next_cum_date = self._gauge(
            "next_cum_date_timestamp_seconds",
            "The start, in UTC, of the earliest cum date that has had no marker; 0 if none.",
        )

        self.commits = self._histogram("commit", "Transactions with no marker in them.")
        self.closes = self._histogram("close", "Transactions that closed a session.")
        self.recoveries = self._histogram("recovery", "From fencing to the journal's end.")

    def _counter(self, name: str, meaning: str, label: str | None = None, *values: str) -> Counter:
        counter = Counter(
            f"exdate_{name}", meaning, [label] if label else [], registry=self.registry
        )
        for value in values:
            counter.labels(value)  # a series that starts at 0 shows its first increase
        return counter

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"exdate_{name}", meaning, labels, registry=self.registry)

    def _histogram(self, name: str, meaning: str) -> Histogram:
        name = f"exdate_{name}_duration_seconds"
        return Histogram(name, meaning, buckets=_SECONDS, registry=self.registry)
