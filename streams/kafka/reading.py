"""Reads committed records from topics, outside any consumer group."""

import asyncio
from collections.abc import AsyncGenerator, Iterable, Mapping
from contextlib import aclosing
from time import monotonic

from aiokafka import ConsumerRecord, TopicPartition

from ...schemas.topics import OUTPUTS
from .cluster import PATIENCE_SECONDS, Cluster, Unreachable
from .topics import partition_count
from .transactions import lasting_transactions

Offsets = dict[TopicPartition, int]


async def end_offsets(
    cluster: Cluster, places: Iterable[TopicPartition], *, stable: bool = False
) -> Offsets:
    """The high watermarks or, if `stable`, the offsets before which no transaction is open."""
    level = "read_committed" if stable else "read_uncommitted"
    async with cluster.connected(cluster.consumer(isolation_level=level)) as consumer:
        consumer.assign(wanted := list(places))
        return dict(await consumer.end_offsets(wanted))


async def start_offsets(cluster: Cluster, places: Iterable[TopicPartition]) -> Offsets:
    """Of the oldest records that are still kept."""
    async with cluster.connected(cluster.consumer()) as consumer:
        consumer.assign(wanted := list(places))
        return dict(await consumer.beginning_offsets(wanted))


async def read(
    cluster: Cluster, starts: Mapping[TopicPartition, int], ends: Offsets | None
) -> AsyncGenerator[tuple[TopicPartition, list[ConsumerRecord]], None]:
    """From `starts` up to `ends`, or for ever. A start of 0 means the oldest record still kept."""
    ahead = {place for place, start in starts.items() if ends is None or start < ends[place]}
    if not ahead:
        return
    async with cluster.connected(cluster.consumer(max_partition_fetch_bytes=1 << 19)) as consumer:
        consumer.assign(list(ahead))
        for place in ahead:
            if starts[place]:
                consumer.seek(place, starts[place])
        reached: Offsets = {}
        progressed = monotonic()
        while ahead:
            for place, records in (await consumer.getmany(*ahead, timeout_ms=30)).items():
                if ends is not None and records[-1].offset >= ends[place]:
                    records = [record for record in records if record.offset < ends[place]]
                yield place, records
            if ends is not None:
                async with asyncio.timeout(PATIENCE_SECONDS):
                    now = {place: await consumer.position(place) for place in ahead}
                if now != reached:
                    reached, progressed = now, monotonic()
                elif monotonic() - progressed > PATIENCE_SECONDS:
                    found = await lasting_transactions(cluster, ahead)
                    why = found[0].explained() if found else "Is its broker there?"
                    raise Unreachable(f"Cannot read {min(ahead).topic} to its end. {why}")
                ahead = {place for place in ahead if now[place] < ends[place]}


def output_places(cluster: Cluster, partitions: int) -> list[TopicPartition]:
    return [cluster.place(name, each) for name in OUTPUTS for each in range(partitions)]


async def read_outputs(
    cluster: Cluster, *, follow: bool = False
) -> AsyncGenerator[list[bytes], None]:
    """Every committed output, in order for each underlying and topic."""
    places = output_places(cluster, await partition_count(cluster))
    ends = None if follow else await end_offsets(cluster, places, stable=True)
    async with aclosing(read(cluster, dict.fromkeys(places, 0), ends)) as fetches:
        async for _, records in fetches:
            yield [record.value for record in records if record.value]


async def first_record(cluster: Cluster, places: list[TopicPartition]) -> bytes | None:
    """The oldest committed record of any of these places."""
    ends = await end_offsets(cluster, places, stable=True)
    async with aclosing(read(cluster, dict.fromkeys(places, 0), ends)) as fetches:
        async for _, records in fetches:
            if records:
                return bytes(records[0].value or b"")
    return None


async def last_record(cluster: Cluster, place: TopicPartition) -> bytes:
    """The newest that is committed, or nothing."""
    ends, back, last = await end_offsets(cluster, [place], stable=True), 4, b""
    while not last and back // 8 < ends[place]:
        async for _, records in read(cluster, {place: max(ends[place] - back, 0)}, ends):
            last = records[-1].value if records else last
        back *= 8
    return last
