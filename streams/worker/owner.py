"""Keeps each assigned partition alive: recovers it, serves it, and starts over when that fails."""

import asyncio
import logging
from collections.abc import Collection, Mapping
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from ...schemas.topics import INPUTS
from ..commit.intake import Fetch
from ..commit.log import KafkaLog
from ..commit.partition import MustStop, Partition, PartitionSettings, StartAgain
from ..kafka.cluster import Cluster, ClusterError
from ..monitoring.monitor import Monitor
from .lookout import Lookout

logger = logging.getLogger(__name__)
RETRY_SECONDS = 0.5
LONGEST_RETRY_SECONDS = 10


class Failure(NamedTuple):
    in_a_row: int
    not_before: float
    why: str


class Owner:
    def __init__(
        self,
        cluster: Cluster,
        partitions: int,
        settings: PartitionSettings,
        monitor: Monitor,
        lookout: Lookout,
        recovered: set[int],
    ) -> None:
        """`recovered` has the partitions that this process has ever brought to life."""
        self._recovered = recovered
        self._cluster, self._count, self._settings = cluster, partitions, settings
        self._monitor, self._lookout, self._is_member = monitor, lookout, False
        self.assigned: Collection[int] = ()
        self.live: dict[int, Partition] = {}
        self.stopped: dict[int, str] = {}
        self._failures: dict[int, Failure] = {}
        """Until the partition has committed again, or has nothing left to commit."""
        self.turn = asyncio.Lock()
        """Held while a commit may be in hand: a producer closed under one never returns."""

    def assign(self, partitions: Collection[int] | None) -> None:
        """None when the worker is out of its group."""
        self.assigned, self._is_member = partitions or (), partitions is not None
        self._report()

    def see_ends(self, ends: Mapping[TopicPartition, int]) -> None:
        lags = {}
        for place, end in ends.items():
            if place.partition in self.assigned and (partition := self.live.get(place.partition)):
                name = self._cluster.short_name(place.topic)
                lags[name, place.partition] = max(
                    end - partition.engine.journal.positions.get(name, 0), 0
                )
        self._monitor.see_lag(lags)
        for number in list(self._failures):
            if all(lags.get((name, number)) == 0 for name in INPUTS):
                self._has_healed(number)

    def awaited(self) -> dict[int, dict[TopicPartition, int]]:
        """For each partition whose close is waiting, the offsets that must be read first."""
        found = {}
        for number, partition in self.live.items():
            here, elsewhere = partition.intake.awaited()
            places = {self._cluster.place(name, number): end for name, end in here.items()}
            if places := places | {TopicPartition(*at): end for at, end in elsewhere.items()}:
                found[number] = places
        return found

    def _report(self) -> None:
        failing = {n: it.why for n, it in self._failures.items() if n in self.assigned}
        self._monitor.see_partitions(
            self.assigned if self._is_member else None, self.live, self.stopped, failing
        )

    async def serve(self, fetches: Mapping[int, Mapping[str, Fetch]]) -> dict[TopicPartition, int]:
        """Returns the offsets that the consumer must go back to.

        Fetches that it leaves show as gaps later on, and are fetched again.
        """
        async with self.turn:
            await self._let_go()
            moved = any(it.end > it.start for each in fetches.values() for it in each.values())
            if (moved and not await self._lookout.look()) or not self._lookout.topics_are_sound:
                return {}
            served = (
                self._serve(number, fetches.get(number, {}), moved) for number in self.assigned
            )
            rewinds = await asyncio.gather(*served)
        return {place: offset for each in rewinds for place, offset in each.items()}

    async def release(self) -> None:
        """Lets go of the partitions that are no longer assigned."""
        async with self.turn:
            await self._let_go()

    async def _let_go(self) -> None:
        self.stopped = {n: why for n, why in self.stopped.items() if n in self.assigned}
        gone = [self.live.pop(number) for number in list(self.live) if number not in self.assigned]
        self._report()
        await asyncio.gather(*(partition.log.close() for partition in gone))

    async def _serve(
        self, number: int, fetches: Mapping[str, Fetch], is_busy: bool
    ) -> dict[TopicPartition, int]:
        failure = self._failures.get(number)
        if number in self.stopped or (failure and monotonic() < failure.not_before):
            return {}
        partition = self.live.get(number)
        try:
            if partition is None:
                log = KafkaLog(self._cluster, number)
                partition = Partition(number, self._count, log, self._settings_for(number))
                await self._recover(partition)
            partition.check_topics(self._lookout.latest.ids)
            entries, started = partition.engine.journal.length, monotonic()
            rewinds = await partition.serve(fetches, is_busy)
            if partition.engine.journal.length > entries:
                self._has_healed(number)
                self._monitor.see_commit(partition.engine, partition.committed_at - started)
            elif started - partition.committed_at > self._cluster.transaction_seconds:
                await partition.keep_alive()
            return {self._cluster.place(name, number): at for name, at in rewinds.items()}
        except MustStop as why:
            self.stopped[number] = str(why)
            self._failures.pop(number, None)
            fields = {"event": "stopped", "partition": number}
            logger.critical("Partition %d has stopped. %s", number, why, extra=fields)
        except Exception as error:
            await self._has_failed(number, (partition and partition.log.first_error()) or error)
        except asyncio.CancelledError:
            await self._discard(number, partition)
            raise
        await self._discard(number, partition)
        return {}

    async def _has_failed(self, number: int, error: Exception) -> None:
        expected = isinstance(error, KafkaError | ClusterError | OSError | StartAgain)
        why = await self._lookout.why_it_failed(number, error) if expected else repr(error)
        count = self._failures[number].in_a_row if number in self._failures else 0
        pause = min(RETRY_SECONDS * 2 ** min(count, 8), LONGEST_RETRY_SECONDS)
        self._failures[number] = Failure(count + 1, monotonic() + pause, why)
        self._monitor.metrics.restarts.inc()
        logger.error(
            "Partition %d starts again from its journal. %s",
            *(number, why),
            exc_info=None if expected else error,
            extra={"event": "restart", "partition": number},
        )

    def _has_healed(self, number: int) -> None:
        if self._failures.pop(number, None):
            self._report()

    def _settings_for(self, number: int) -> PartitionSettings:
        """The operator has accepted the losses that there were at the start, and no later one."""
        if number in self._recovered:
            return replace(self._settings, accept_lost_inputs=False)
        return self._settings

    async def _recover(self, partition: Partition) -> None:
        started = monotonic()
        await partition.recover()
        self._recovered.add(partition.engine.partition)
        self.live[partition.engine.partition] = partition
        self._monitor.see_recovery(partition.engine, monotonic() - started)
        self._report()

    async def _discard(self, number: int, partition: Partition | None) -> None:
        self.live.pop(number, None)
        self._report()
        if partition is not None:
            await partition.log.close()
