"""What a partition takes next: each record once, in order, and a marker after what it follows."""

from bisect import bisect_left
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..schemas.journal import Batch
from ..schemas.topics import FACT_TOPICS, INPUTS, SESSIONS
from .log import Log

MOST_WAITING = 16
"""Fetches of markers held in memory. More are simply fetched again later."""


class Fetch(NamedTuple):
    """The consumer went from `start` to `end` in one input topic, and found these records.

    Offsets have gaps behind transactional producers, so only the bounds can show a lost fetch.
    """

    start: int
    end: int
    batch: Batch


@dataclass(slots=True)
class Due:
    batches: list[Batch]
    positions: dict[str, int]
    gaps: dict[str, int]
    """Topics in which the consumer has got ahead, and the offset that it must go back to."""


class Intake:
    def __init__(self, positions: Mapping[str, int], log: Log) -> None:
        self._log = log
        self.read = {topic: positions.get(topic, 0) for topic in INPUTS}
        # A waiting marker's offset is not committed, so after a crash it is read again.
        self._waiting: deque[tuple[Batch, int, dict[str, int]]] = deque()

    async def take(self, fetches: Mapping[str, Fetch]) -> Due:
        due = Due([], {}, {})
        # In this order, a series is known by the time that its trades are.
        for topic in INPUTS:
            fetch = fetches.get(topic)
            if fetch is None or (topic == SESSIONS and len(self._waiting) >= MOST_WAITING):
                continue
            if fetch.start > self.read[topic]:
                due.gaps[topic] = self.read[topic]
            elif fetch.end > self.read[topic]:
                batch = fetch.batch.part(bisect_left(fetch.batch.places, self.read[topic]))
                self.read[topic] = fetch.end
                if topic == SESSIONS:
                    ends = await self._log.input_ends() if batch.records else {}
                    self._waiting.append((batch, fetch.end, ends))
                else:
                    due.batches.append(batch)
                    due.positions[topic] = fetch.end
        while self._waiting and self._has_reached(self._waiting[0][2]):
            batch, due.positions[SESSIONS], _ = self._waiting.popleft()
            due.batches.append(batch)
        return due

    def _has_reached(self, ends: Mapping[str, int]) -> bool:
        return all(self.read[topic] >= ends.get(topic, 0) for topic in FACT_TOPICS)
