"""Keeps the store up to date, from a directory or from Kafka."""

import asyncio
from collections.abc import Iterator
from contextlib import aclosing
from datetime import UTC, datetime
from itertools import chain, islice

from ..archive.directory import Directory, Head
from ..schemas.entries import DamagedJournal
from ..schemas.journal import Chain
from ..streams.kafka.cluster import Cluster, ClusterError
from ..streams.kafka.reading import Offsets, end_offsets, output_places, read
from ..streams.kafka.topics import partition_count
from .store import Store

_AT_ONCE = 2000
_LOOK_SECONDS = 1
_CHECK_SECONDS = 5


async def follow_directory(directory: Directory, store: Store) -> None:
    seen = Head()
    while True:
        try:
            if (head := directory.head() or directory.head_by_size()).hash != seen.hash:
                if not _continues(directory, seen):
                    seen = Head()
                    store.clear()
                published = _published(directory, seen, head)
                while some := await asyncio.to_thread(list, islice(published, _AT_ONCE)):
                    await asyncio.to_thread(store.add, some)
                seen = head
            store.tell(None)
        except (DamagedJournal, OSError) as error:
            seen = Head()
            store.tell(f"{directory.path} cannot be read to its end ({error}). Run exdate verify.")
            await asyncio.sleep(_CHECK_SECONDS)
        await asyncio.sleep(_LOOK_SECONDS)


def _continues(directory: Directory, seen: Head) -> bool:
    """False if there is nothing to continue, or the directory has been made again."""
    line = next(directory.journal_lines(seen.journal_bytes), b"")
    return seen.entries > 0 and f'"previous":"{seen.hash}"'.encode() in line[:1024]


def _published(directory: Directory, seen: Head, head: Head) -> Iterator[tuple[bytes, datetime]]:
    lines = directory.journal_lines(seen.journal_bytes, head.journal_bytes)
    entries = Chain(0, 1, seen.entries, seen.hash).read_all(lines)
    times = chain.from_iterable([each.inputs.time] * each.outputs.size for each in entries)
    return zip(directory.output_lines(seen.outputs_bytes, head.outputs_bytes), times, strict=False)


async def follow_kafka(cluster: Cluster, store: Store) -> None:
    reached = dict.fromkeys(output_places(cluster, await partition_count(cluster)), 0)

    async def catch_up(ends: Offsets | None) -> None:
        async with aclosing(read(cluster, dict(reached), ends)) as fetches:
            async for place, records in fetches:
                for start in range(0, len(records), _AT_ONCE):
                    some = records[start : start + _AT_ONCE]
                    reached[place] = some[-1].offset + 1
                    times = (datetime.fromtimestamp(each.timestamp // 1000, UTC) for each in some)
                    await asyncio.to_thread(
                        store.add, zip((each.value for each in some), times, strict=True)
                    )

    async def check_broker() -> None:
        """A consumer retries in silence, and a page must not look live when it is not."""
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            await partition_count(cluster)

    while True:
        try:
            await catch_up(await end_offsets(cluster, reached, stable=True))
            store.tell(None)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(catch_up(None))
                tasks.create_task(check_broker())
        except* ClusterError as failures:
            store.tell(f"This may be out of date. {failures.exceptions[0]}")
            await asyncio.sleep(_LOOK_SECONDS)
