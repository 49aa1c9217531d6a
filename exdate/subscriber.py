"""Committed outputs for a Python consumer, with revisions applied and completion signalled."""

from collections.abc import AsyncGenerator, Generator, Iterator, Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass
from datetime import date
from typing import Literal

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaConnectionError, KafkaError, KafkaTimeoutError
from pydantic import BaseModel

from .gathering import Gathering, Which
from .schemas.outputs import Adjustment, AdjustmentOutput, Output, read_output
from .streams.kafka.blocking import Bridge
from .streams.kafka.cluster import Cluster
from .streams.kafka.following import Follower
from .streams.kafka.reading import Offsets

_PASSING_FAULTS = (KafkaConnectionError, KafkaTimeoutError, TimeoutError)


@dataclass(frozen=True, slots=True)
class Complete:
    """Every output of one venue's adjustment has arrived. A correction signals it again."""

    adjustment: Adjustment
    outputs: tuple[AdjustmentOutput, ...]
    """Those that now stand."""

    @property
    def doubts(self) -> tuple[str, ...]:
        """What could make these figures wrong. Look at them before you margin."""
        return tuple(self.adjustment.doubts)


class _Position(BaseModel):
    version: Literal[1] = 1
    offsets: list[tuple[str, int, int]] = []
    unsignalled: Sequence[tuple[str, date, int] | tuple[str, date, int, str | None]] = []
    """Underlying, ex date, partition and, after the first release, venue."""


class Subscriber:
    """Iterate over it, with `for` or `async for`, to get each `Output` and each `Complete`.

    `broker`, `prefix`, TLS and SASL come from the `EXDATE_*` variables unless they are given.
    `resume` is an earlier `position`.
    With `follow` off, it ends once it has read what was committed when it began.

    It first reads again what lies before `resume`, in silence, to rebuild `standing`. A consumer
    with a store of its own can turn `remember` off: then it starts at once and keeps nothing, and
    there are no signals. With `partial` on, adjustments that still lack a price are signalled too.
    """

    def __init__(
        self,
        broker: str | None = None,
        prefix: str | None = None,
        *,
        resume: str | None = None,
        follow: bool = True,
        remember: bool = True,
        partial: bool = False,
    ) -> None:
        self._cluster = Cluster.from_environment(broker, prefix)
        self._follow, self._remember = follow, remember
        self._signalled = {"applied", "not_needed", "cancelled", *(["partial"] if partial else [])}
        self._gathered = Gathering()
        self.standing: dict[str, Output] = self._gathered.standing
        """The outputs by key, with revisions and voids applied."""

        position = _Position.model_validate_json(resume) if resume else _Position()
        self._offsets: Offsets = {TopicPartition(t, n): at for t, n, at in position.offsets}
        self._unsignalled = {
            Which(name, day, next(iter(venue), None)): n
            for name, day, n, *venue in position.unsignalled
        }
        """Adjustments that have changed since their last signal, and their partitions."""
        self._must_reach: dict[Which, Offsets] = {}
        self._rebuild = remember and bool(self._offsets)

    @property
    def position(self) -> str:
        """Just after the last item given. Store it with that item's effects to have them once."""
        offsets = [(place.topic, place.partition, at) for place, at in self._offsets.items()]
        unsignalled = [(name, day, n, venue) for (name, day, venue), n in self._unsignalled.items()]
        return _Position(offsets=offsets, unsignalled=unsignalled).model_dump_json()

    def __iter__(self) -> Generator[Output | Complete, None, None]:
        with Bridge() as bridge:
            for items in bridge.iterate(self._rounds()):
                yield from items

    async def __aiter__(self) -> AsyncGenerator[Output | Complete, None]:
        async with aclosing(self._rounds()) as rounds:
            async for items in rounds:
                for item in items:
                    yield item

    async def _rounds(self) -> AsyncGenerator[Iterator[Output | Complete], None]:
        """Each iterator is lazy, so the state never runs ahead of what the caller has seen."""
        follower = Follower(self._cluster)
        try:
            await follower.open(self._offsets)
            if self._rebuild:
                await follower.each_before(self._offsets, self._apply_in_silence)
                self._rebuild = False
            while True:
                # The clients reconnect by themselves, so a follower outlives a broker's restart.
                with suppress(*_PASSING_FAULTS if self._follow else ()):
                    records = await follower.fetch()
                    yield self._take(records)
                    await self._set_goals(follower)
                    reached = await follower.reached()
                    yield self._signal(reached)
                    if not self._follow and not self._must_reach:
                        if _has_reached(reached, follower.committed_at_start):
                            return
        except (KafkaError, TimeoutError) as error:
            raise self._cluster.failure(error) from error
        finally:
            await follower.close()

    def _apply_in_silence(self, records: list[ConsumerRecord]) -> None:
        for record in records:
            self._gathered.apply(read_output(record.value))

    def _take(self, records: list[ConsumerRecord]) -> Iterator[Output]:
        for record in records:
            output = read_output(record.value)
            for which in self._gathered.apply(output) if self._remember else ():
                self._unsignalled[which] = record.partition
                self._must_reach.pop(self._by_venue(which), None)
            self._offsets[TopicPartition(record.topic, record.partition)] = record.offset + 1
            yield output

    def _by_venue(self, which: Which) -> Which:
        status = self._gathered.status(which)
        return which if status is None else Which.of(status)

    async def _set_goals(self, follower: Follower) -> None:
        """Counts are not enough: a correction revises outputs on several topics, and adds none."""
        self._unsignalled = {self._by_venue(key): n for key, n in self._unsignalled.items()}
        ready = [
            key for key in self._unsignalled if key not in self._must_reach and self._whole(key)
        ]
        if ready:
            written = await follower.written(follower.places)
            for key in ready:
                partition = self._unsignalled[key]
                self._must_reach[key] = {
                    p: at for p, at in written.items() if p.partition == partition
                }

    def _whole(self, which: Which) -> Adjustment | None:
        status = self._gathered.status(which)
        if status and status.status in self._signalled and self._gathered.adds_up(status):
            return status
        return None

    def _signal(self, reached: Offsets) -> Iterator[Complete]:
        for which, goal in list(self._must_reach.items()):
            if _has_reached(reached, goal):
                del self._must_reach[which]
                if status := self._whole(which):
                    del self._unsignalled[which]
                    yield Complete(status, self._gathered.outputs(status))


def _has_reached(reached: Offsets, goal: Offsets) -> bool:
    return all(reached[place] >= offset for place, offset in goal.items())
