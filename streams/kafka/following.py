"""A reader of all the output topics that can tell when it has seen whole transactions."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from contextlib import AsyncExitStack, aclosing

from aiokafka import ConsumerRecord, TopicPartition

from .cluster import PATIENCE_SECONDS, Cluster, ClusterError
from .reading import Offsets, end_offsets, output_places, read
from .topics import partition_count


class Follower:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster, self._clients = cluster, AsyncExitStack()
        self.places: list[TopicPartition] = []
        self.committed_at_start: Offsets = {}

    async def open(self, starts: Mapping[TopicPartition, int]) -> None:
        cluster, enter = self._cluster, self._clients.enter_async_context
        self.places = output_places(cluster, await partition_count(cluster))
        self._probe = await enter(
            cluster.connected(cluster.consumer(isolation_level="read_uncommitted"))
        )
        ends, oldest = (
            await self.written(self.places),
            await self._probe.beginning_offsets(self.places),
        )
        for place, start in starts.items():
            if not oldest.get(place, 0) <= start <= ends.get(place, -1):
                raise ClusterError(
                    f"Cannot resume {place.topic}, partition {place.partition}, at offset {start}: "
                    "the position is from other topics, or retention has deleted what follows it."
                )
        self.committed_at_start = await end_offsets(cluster, self.places, stable=True)
        self._consumer = await enter(cluster.connected(cluster.consumer()))
        self._consumer.assign(self.places)
        for place, start in starts.items():
            self._consumer.seek(place, start)

    async def close(self) -> None:
        await self._clients.aclose()

    async def each_before(
        self, ends: Offsets, take: Callable[[list[ConsumerRecord]], None]
    ) -> None:
        async with aclosing(read(self._cluster, dict.fromkeys(ends, 0), ends)) as fetches:
            async for _, records in fetches:
                take(records)

    async def fetch(self) -> list[ConsumerRecord]:
        fetched = await self._consumer.getmany(timeout_ms=100, max_records=5000)
        return [record for records in fetched.values() for record in records]

    async def written(self, places: Iterable[TopicPartition]) -> Offsets:
        """A transaction that has been seen in part lies wholly before these offsets."""
        return dict(await self._probe.end_offsets(list(places)))

    async def reached(self) -> Offsets:
        async with asyncio.timeout(PATIENCE_SECONDS):
            return {place: await self._consumer.position(place) for place in self.places}
