"""Turns what partitions do into metrics, readiness, and a log line for each thing that matters."""

import logging
from collections import Counter
from collections.abc import Collection, Mapping
from datetime import UTC, date, datetime, time
from time import monotonic

from ...domain.outputs import AdjustmentStatus, Status
from ..engine import Engine
from .metrics import Metrics
from .troubles import Troubles

logger = logging.getLogger(__name__)

Statuses = dict[tuple[str, date, str], AdjustmentStatus]
"""By underlying, ex date and venue."""


class Monitor:
    """Written by the worker's loop. The HTTP thread reads only `not_ready` and the registry."""

    def __init__(self) -> None:
        self.metrics = Metrics()
        self.troubles = Troubles(self.metrics.troubles)
        self._partitions_not_ready: str | None = "starting"
        self._statuses: dict[int, Statuses] = {}
        self._lags: set[tuple[str, int]] = set()
        self._waiting_since: dict[int, float] = {}
        self._told_waiting: set[int] = set()
        self.see_partitions(None, (), {})

    @property
    def not_ready(self) -> str | None:
        return " ".join(filter(None, (*self.troubles.reasons, self._partitions_not_ready))) or None

    def see_recovery(self, engine: Engine, seconds: float) -> None:
        self.metrics.recoveries.observe(seconds)
        self._statuses[engine.partition] = _statuses(engine)
        self._count_adjustments()
        message = "Partition %d has recovered, to journal entry %d, in %.3f s"
        fields = {"event": "recovered", "partition": engine.partition}
        logger.info(message, engine.partition, engine.journal.length, seconds, extra=fields)

    def see_commit(self, engine: Engine, seconds: float) -> None:
        metrics, seen, where = self.metrics, +engine.seen, {"partition": engine.partition}
        engine.seen.clear()
        labelled = {
            "fact": metrics.facts,
            "output": metrics.outputs,
            "rejected": metrics.rejections,
        }
        for (what, label), count in seen.items():
            (labelled[what].labels(label) if label else metrics.forwarded).inc(count)
            if what == "rejected":
                fields = where | {"event": "rejected", "reason": label, "count": count}
                logger.warning(
                    "Rejected as %s: %d. See the rejected topic", label, count, extra=fields
                )
        if seen["fact", "session_close"]:
            metrics.closes.observe(seconds)
            fields = where | {
                "event": "closed",
                "seconds": round(seconds, 3),
                "head": engine.journal.head,
            }
            logger.info("Partition %d has closed a session", engine.partition, extra=fields)
        else:
            metrics.commits.observe(seconds)
        if seen["output", "adjustment"] or seen["fact", "session_close"]:
            self._see_adjustments(engine)

    def see_lag(self, lags: Mapping[tuple[str, int], int]) -> None:
        for (topic, partition), lag in lags.items():
            self.metrics.input_lag.labels(topic, partition).set(lag)
        self._lags.update(lags)

    def see_waiting(self, awaited: Mapping[int, Mapping[tuple[str, int], int]]) -> None:
        """For each partition whose close waits, the offsets that must be read first."""
        now = monotonic()
        self._waiting_since = {n: self._waiting_since.get(n, now) for n in awaited}
        self.metrics.close_waiting.set(now - min(self._waiting_since.values(), default=now))
        self._told_waiting &= awaited.keys()
        for number in awaited.keys() - self._told_waiting:
            if self._waiting_since[number] < now:
                self._told_waiting.add(number)
                places = [
                    f"{t}, partition {n}, to offset {at}" for (t, n), at in awaited[number].items()
                ]
                message = "The close of partition %d waits for what was sent before it: %s"
                fields = {"event": "waiting", "partition": number}
                logger.warning(message, number, "; ".join(places[:6]), extra=fields)

    def see_partitions(
        self,
        assigned: Collection[int] | None,
        live: Collection[int],
        stopped: Mapping[int, str],
        failing: Mapping[int, str] | None = None,
    ) -> None:
        """`assigned` is None while the worker is not in its group.

        A partition that is `failing` counts as recovering, however often it gets to its feet.
        """
        live = set(live) - set(failing or ())
        recovering = sorted(set(assigned or ()) - set(live) - set(stopped))
        for state, numbers in ("live", live), ("recovering", recovering), ("stopped", stopped):
            self.metrics.partitions.labels(state).set(len(numbers))
        reasons = [f"Partition {n} has stopped. {why}" for n, why in stopped.items()]
        reasons += [f"Partition {n} has failed. {why}" for n, why in (failing or {}).items()]
        if assigned is None:
            reasons = ["Waiting for Kafka, the topics or the consumer group."]
        elif recovering and not reasons:
            reasons = [f"Recovering partitions {recovering}."]
        self._partitions_not_ready = " ".join(reasons) or None
        for gone in [lag for lag in self._lags if lag[1] not in (assigned or ())]:
            self.metrics.input_lag.remove(*gone)
            self._lags.remove(gone)
        if assigned is None or self._statuses.keys() - set(assigned):
            self._statuses = {
                n: each for n, each in self._statuses.items() if n in (assigned or ())
            }
            self._count_adjustments()

    def _see_adjustments(self, engine: Engine) -> None:
        before, now = self._statuses.get(engine.partition, {}), _statuses(engine)
        for key, each in now.items():
            was = before.get(key)
            if was is None or _gist(was) != _gist(each):
                _log_adjustment(*key[:2], each)
        self._statuses[engine.partition] = now
        self._count_adjustments()

    def _count_adjustments(self) -> None:
        statuses = [each for by_key in self._statuses.values() for each in by_key.values()]
        counts = Counter(each.status for each in statuses)
        in_doubt = Counter(each.status for each in statuses if each.doubts)
        for status in Status:
            self.metrics.adjustments.labels(status).set(counts[status])
            self.metrics.in_doubt.labels(status).set(in_doubt[status])
        due = min(
            (each.cum_date for each in statuses if each.status is Status.SCHEDULED), default=None
        )
        self.metrics.next_cum_date.set(datetime.combine(due, time(), UTC).timestamp() if due else 0)


def _gist(it: AdjustmentStatus) -> tuple[object, ...]:
    return it.status, it.method, it.k, it.doubts


def _log_adjustment(underlying: str, ex_date: date, it: AdjustmentStatus) -> None:
    needs_care = it.doubts or it.status in (Status.BLOCKED, Status.PARTIAL)
    fields = {
        "event": "adjustment",
        "underlying": underlying,
        "ex_date": ex_date,
        "rulebook": it.rulebook,
        "doubts": it.doubts,
        "status": it.status,
        "method": it.method,
        "k": it.k,
        "missing": it.missing[:3],
    }
    said = f"{it.status}, IN DOUBT" if it.doubts else it.status
    level = logging.WARNING if needs_care else logging.INFO
    logger.log(level, "%s, ex %s: %s", underlying, ex_date, said, extra=fields)


def _statuses(engine: Engine) -> Statuses:
    return {
        (underlying, ex_date, status.rulebook): status
        for underlying, book in engine.books.by_name.items()
        for ex_date, status in book.statuses()
    }
