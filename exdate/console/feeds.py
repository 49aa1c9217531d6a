"""Keeps the store up to date, from a directory or from Kafka: the overview, then the figures."""

import asyncio
from collections.abc import Iterator
from contextlib import aclosing
from datetime import UTC, datetime
from itertools import chain, islice, zip_longest

from aiokafka import ConsumerRecord, TopicPartition

from ..archive.directory import Directory, Head
from ..archive.lines import lines_starting
from ..schemas.entries import DamagedJournal
from ..schemas.journal import Chain
from ..schemas.topics import OUTPUT_TOPIC, OUTPUTS
from ..streams.kafka.cluster import Cluster, ClusterError
from ..streams.kafka.reading import end_offsets, read
from ..streams.kafka.topics import partition_count
from .store import OVERVIEW_TYPES, Part, Published, Store

_AT_ONCE = 1000
_LOOK_SECONDS = 1
_CHECK_SECONDS = 5
_OVERVIEW_PREFIXES = tuple(f'{{"type":"{each}"'.encode() for each in OVERVIEW_TYPES)
_OVERVIEW_TOPICS = {OUTPUT_TOPIC[each] for each in OVERVIEW_TYPES}
_LARGE_FETCH_BYTES = 1 << 18
"""Half of what a fetch may hold, so more may be waiting behind it."""


async def follow_directory(directory: Directory, store: Store) -> None:
    while True:
        try:
            await _follow_until_made_again(directory, store)
        except (DamagedJournal, OSError) as error:
            store.tell(f"{directory.path} cannot be read to its end ({error}). Run exdate verify.")
            await asyncio.sleep(_CHECK_SECONDS)
        store.begin(*Part)
        await asyncio.to_thread(store.clear)


async def _follow_until_made_again(directory: Directory, store: Store) -> None:
    """It looks for a new run between any two batches, so the overview never waits for figures."""
    seen = Head()
    backlog: Iterator[Published] = iter(())
    while True:
        if (head := directory.head() or directory.head_by_size()).hash != seen.hash:
            if seen.journal_bytes and not _continues(directory, seen):
                return
            store.begin(*Part)
            overview = _overview(directory, seen, head)
            while await asyncio.to_thread(_add_some, store, overview):
                pass
            backlog, seen = chain(backlog, _published(directory, seen, head)), head
        store.finish(Part.OVERVIEW)
        if not await asyncio.to_thread(_add_some, store, backlog):
            backlog = iter(())
            store.finish(Part.FIGURES)
            store.tell(None)
            await asyncio.sleep(_LOOK_SECONDS)


def _add_some(store: Store, published: Iterator[Published]) -> bool:
    """False if there were none left."""
    if some := list(islice(published, _AT_ONCE)):
        store.add(some)
    return bool(some)


def _continues(directory: Directory, seen: Head) -> bool:
    """False if there is nothing to continue, or the directory has been made again."""
    line = next(directory.journal_lines(seen.journal_bytes), b"")
    return seen.entries > 0 and f'"previous":"{seen.hash}"'.encode() in line[:1024]


def _overview(directory: Directory, seen: Head, head: Head) -> Iterator[Published]:
    """With no times, which only the journal has."""
    file, end = directory.outputs_file, head.outputs_bytes
    for line in lines_starting(_OVERVIEW_PREFIXES, file, seen.outputs_bytes, end):
        yield line, None
    if end and file.stat().st_size < end:
        raise DamagedJournal(f"{file.name} was cut off")


def _published(directory: Directory, seen: Head, head: Head) -> Iterator[Published]:
    lines = directory.journal_lines(seen.journal_bytes, head.journal_bytes)
    entries = Chain(0, 1, seen.entries, seen.hash).read_all(lines)
    times = chain.from_iterable([each.inputs.time] * each.outputs.size for each in entries)
    for value, time in zip_longest(
        directory.output_lines(seen.outputs_bytes, head.outputs_bytes), times
    ):
        if value is None or time is None:
            raise DamagedJournal("it has more outputs than its journal says, or fewer")
        yield value, time


async def follow_kafka(cluster: Cluster, store: Store) -> None:
    partitions = range(await partition_count(cluster))
    overview, figures = (
        _Topics(cluster, store, part, [cluster.place(n, p) for n in names for p in partitions])
        for part, names in (
            (Part.OVERVIEW, _OVERVIEW_TOPICS),
            (Part.FIGURES, {*OUTPUTS} - _OVERVIEW_TOPICS),
        )
    )

    async def check_broker() -> None:
        """A consumer retries in silence, and a page must not look live when it is not."""
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            await partition_count(cluster)

    while True:
        try:
            await overview.catch_up()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(overview.follow())
                tasks.create_task(check_broker())
                await figures.catch_up()
                store.tell(None)
                await figures.follow()
        except* ClusterError as failures:
            store.tell(f"This may be out of date. {failures.exceptions[0]}")
            await asyncio.sleep(_LOOK_SECONDS)


class _Topics:
    """Those of one part, and how far they have been stored."""

    def __init__(
        self, cluster: Cluster, store: Store, part: Part, places: list[TopicPartition]
    ) -> None:
        self._cluster, self._store, self._part = cluster, store, part
        self._reached = dict.fromkeys(places, 0)

    async def catch_up(self) -> None:
        self._store.begin(self._part)
        ends = await end_offsets(self._cluster, self._reached, stable=True)
        async with aclosing(read(self._cluster, dict(self._reached), ends)) as fetches:
            async for place, records in fetches:
                await self._add(place, records)
        self._store.finish(self._part)

    async def follow(self) -> None:
        while True:
            async with aclosing(read(self._cluster, dict(self._reached), None)) as fetches:
                async for place, records in fetches:
                    if sum(each.serialized_value_size for each in records) >= _LARGE_FETCH_BYTES:
                        self._store.begin(self._part)
                        break
                    await self._add(place, records)
            await self.catch_up()

    async def _add(self, place: TopicPartition, records: list[ConsumerRecord]) -> None:
        for start in range(0, len(records), _AT_ONCE):
            some = records[start : start + _AT_ONCE]
            self._reached[place] = some[-1].offset + 1
            published = [(e.value, datetime.fromtimestamp(e.timestamp // 1000, UTC)) for e in some]
            # They count as stored already, so a failure elsewhere must not cancel this.
            await asyncio.shield(asyncio.to_thread(self._store.add, published))
