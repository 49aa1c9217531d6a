"""What a partition takes next: each record once, in order, and a marker after what it follows."""

import logging
from bisect import bisect_left
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple

from ...schemas.batches import Batch
from ...schemas.topics import FACT_TOPICS, INPUTS, SESSIONS
from .log import Log, Place

logger = logging.getLogger(__name__)
PATIENCE_WITH_OTHERS_SECONDS = 30
"""One stopped partition must not hold up the whole market's close."""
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


@dataclass(slots=True)
class _Markers:
    """One fetch of the sessions topic. Its offset is not committed until it has been taken."""

    batch: Batch
    end: int
    elsewhere: dict[Place, int]
    """First the other partitions must get this far, passing on what belongs here as they go."""
    here: dict[str, int] | None = None
    """Then this one must get this far."""
    unread_elsewhere: int | None = None
    progressed: float = 0


class Intake:
    def __init__(self, positions: Mapping[str, int], log: Log, partitions: int = 1) -> None:
        self._log, self._partitions = log, partitions
        self.read = {topic: positions.get(topic, 0) for topic in INPUTS}
        self._waiting: deque[_Markers] = deque()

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
                    await self._hold(batch, fetch.end)
                else:
                    due.batches.append(batch)
                    due.positions[topic] = fetch.end
        while self._waiting and await self._is_due(self._waiting[0]):
            markers = self._waiting.popleft()
            due.batches.append(markers.batch)
            due.positions[SESSIONS] = markers.end
        return due

    def awaited(self) -> tuple[dict[str, int], dict[Place, int]]:
        """The offsets that the next marker waits for: in this partition's topics, and elsewhere."""
        if not self._waiting:
            return {}, {}
        if (here := self._waiting[0].here) is None:
            return {}, self._waiting[0].elsewhere
        return {name: here[name] for name in FACT_TOPICS if self.read[name] < here.get(name, 0)}, {}

    async def _hold(self, batch: Batch, end: int) -> None:
        # One that another partition has passed on has waited for the others already.
        first_hand = len(batch.notes) < len(batch.records) and self._partitions > 1
        elsewhere = await self._log.ends_elsewhere(self._partitions) if first_hand else {}
        self._waiting.append(_Markers(batch, end, elsewhere, None if batch.records else {}))

    async def _is_due(self, markers: _Markers) -> bool:
        if markers.here is None:
            if markers.elsewhere and await self._others_are_on_their_way(markers):
                return False
            markers.here = await self._log.input_ends()
        return all(self.read[topic] >= markers.here.get(topic, 0) for topic in FACT_TOPICS)

    async def _others_are_on_their_way(self, markers: _Markers) -> bool:
        reached = await self._log.positions_elsewhere()
        markers.elsewhere = {
            at: end for at, end in markers.elsewhere.items() if reached.get(at, 0) < end
        }
        unread = sum(end - max(reached.get(at, 0), 0) for at, end in markers.elsewhere.items())
        if unread != markers.unread_elsewhere:
            markers.unread_elsewhere, markers.progressed = unread, monotonic()
        if unread and monotonic() - markers.progressed > PATIENCE_WITH_OTHERS_SECONDS:
            places = ", ".join(f"{topic} {number}" for topic, number in markers.elsewhere)
            logger.warning("A close waits no longer for partitions that are not moving: %s", places)
            return False
        return unread > 0
