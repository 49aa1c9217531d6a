"""Keeps each assigned partition alive: recovers it, serves it, and starts over when that fails."""

import asyncio
import logging
from collections.abc import Collection, Mapping
from time import monotonic

from aiokafka import TopicPartition
from aiokafka.errors import KafkaError

from ..commit.intake import Fetch
from ..commit.log import KafkaLog
from ..commit.partition import MustStop, Partition, PartitionSettings
from ..kafka.cluster import Cluster, ClusterError
from ..monitoring.monitor import Monitor

logger = logging.getLogger(__name__)
RETRY_SECONDS = 0.5
LONGEST_RETRY_SECONDS = 10


class Owner:
    def __init__(
        self, cluster: Cluster, partitions: int, settings: PartitionSettings, monitor: Monitor
    ) -> None:
        self._cluster, self._count, self._settings = cluster, partitions, settings
        self._monitor, self._is_member = monitor, False
        self.assigned: Collection[int] = ()
        self.live: dict[int, Partition] = {}
        self.stopped: dict[int, str] = {}
        self._failures: dict[int, tuple[int, float]] = {}
        """How often each partition has failed in a row, and when to try it again."""
        self.turn = asyncio.Lock()
        """Held while a commit may be in hand: a producer closed under one never returns."""

    def assign(self, partitions: Collection[int] | None) -> None:
        """None when the worker is leaving its group."""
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

    def _report(self) -> None:
        self._monitor.see_partitions(
            self.assigned if self._is_member else None, self.live, self.stopped
        )

    async def serve(self, fetches: Mapping[int, Mapping[str, Fetch]]) -> dict[TopicPartition, int]:
        """Returns the offsets that the consumer must go back to."""
        async with self.turn:
            await self._let_go()
            served = (self._serve(number, fetches.get(number, {})) for number in self.assigned)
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

    async def _serve(self, number: int, fetches: Mapping[str, Fetch]) -> dict[TopicPartition, int]:
        failures, not_before = self._failures.get(number, (0, 0))
        if number in self.stopped or monotonic() < not_before:
            return {}
        partition = self.live.get(number)
        try:
            if partition is None:
                log = KafkaLog(self._cluster, number)
                partition = Partition(number, self._count, log, self._settings)
                await self._recover(partition)
            entries, started = partition.engine.journal.length, monotonic()
            rewinds = await partition.serve(fetches)
            if partition.engine.journal.length > entries:
                self._failures.pop(number, None)
                self._monitor.see_commit(partition.engine, partition.committed_at - started)
            return {self._cluster.place(name, number): at for name, at in rewinds.items()}
        except MustStop as why:
            self.stopped[number] = str(why)
            logger.critical(
                "Partition %d has stopped. %s",
                number,
                why,
                extra={"event": "stopped", "partition": number},
            )
        except Exception as error:
            pause = min(RETRY_SECONDS * 2 ** min(failures, 8), LONGEST_RETRY_SECONDS)
            self._failures[number] = failures + 1, monotonic() + pause
            expected = isinstance(error, KafkaError | ClusterError | OSError)
            message = "Partition %d starts again from its journal, after %r"
            fields = {"event": "restart", "partition": number}
            logger.error(message, number, error, exc_info=not expected, extra=fields)
            self._monitor.metrics.restarts.inc()
        except asyncio.CancelledError:
            await self._discard(number, partition)
            raise
        await self._discard(number, partition)
        return {}

    async def _recover(self, partition: Partition) -> None:
        started = monotonic()
        await partition.recover()
        self.live[partition.engine.partition] = partition
        self._monitor.see_recovery(partition.engine, monotonic() - started)
        self._report()

    async def _discard(self, number: int, partition: Partition | None) -> None:
        self.live.pop(number, None)
        self._report()
        if partition is not None:
            await partition.log.close()
