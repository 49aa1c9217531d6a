"""One partition's side of Kafka: its fenced producer, its journal and its inputs' bounds."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import aclosing
from itertools import repeat
from time import monotonic
from typing import Protocol, TypeVar

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import RecordsToDelete

from ...schemas.cloudevents import shared_headers
from ...schemas.encoding import Records
from ...schemas.journal import is_of_format_1
from ...schemas.snapshot import starts_a_snapshot
from ...schemas.topics import FACT_TOPICS, INPUTS, JOURNAL, SNAPSHOTS
from ..history.stored import Stored
from ..kafka.batches import first_error
from ..kafka.blocking import Bridge
from ..kafka.cluster import PATIENCE_SECONDS, Cluster, ClusterError, disconnect
from ..kafka.committing import commit_once
from ..kafka.losses import has_published
from ..kafka.reading import end_offsets, last_record, read
from ..kafka.stored import StoredInKafka
from ..kafka.survey import survey
from ..kafka.topics import partition_count
from ..kafka.writing import BatchWriter
from ..routing import Forward

logger = logging.getLogger(__name__)
_LOOK_SECONDS = 2
T = TypeVar("T")
Place = tuple[str, int]
"""A topic and a partition."""


class Log(Protocol):
    """All that a `Partition` needs of the outside world."""

    async def fence(self) -> None:
        """Shuts out the last owner, and ends the transaction that it left open."""

    def journal(self, start: int) -> AsyncGenerator[tuple[int, bytes], None]:
        """Each committed entry from an offset on, with its offset."""

    async def snapshots(self) -> list[bytes]:
        """The chunks of the snapshots that are still kept, oldest first."""

    async def study(self, work: Callable[[Stored], T]) -> T:
        """Lets slow, blocking work read all that is committed to the journal and the outputs."""

    async def others_know_handovers(self) -> bool:
        """False while a partition is still with the first release, which would reject them."""

    async def topic_ids(self) -> dict[str, str]:
        """Each topic's id, where the broker gives one."""

    async def has_published(self) -> bool: ...

    async def input_ends(self) -> dict[str, int]: ...

    async def input_starts(self) -> dict[str, int]: ...

    async def ends_elsewhere(self, partitions: int) -> dict[Place, int]:
        """The high watermarks of the other partitions' facts."""

    async def positions_elsewhere(self) -> dict[Place, int]:
        """How far their owners have committed."""

    async def begin(self) -> None: ...

    async def publish(self, records: Records, timestamp: int | None = None) -> None: ...

    async def forward(self, forward: Forward) -> None: ...

    async def append(self, entry: bytes) -> None: ...

    async def add_snapshot(self, chunk: bytes) -> None: ...

    async def add_offsets(self, positions: Mapping[str, int]) -> None: ...

    async def commit(self) -> int | None:
        """Returns the offset of the last journal entry written, if any was."""

    async def prune_snapshots(self) -> None:
        """Deletes all but the snapshot just committed, and the one before it."""

    def first_error(self) -> Exception | None:
        """What has doomed the transaction, if Kafka has said."""

    async def close(self) -> None: ...


class KafkaLog:
    def __init__(self, cluster: Cluster, partition: int) -> None:
        self._cluster, self._partition = cluster, partition
        self._inputs = {cluster.place(name, partition): name for name in INPUTS}
        self._journal = cluster.place(JOURNAL, partition)
        self._producer: AIOKafkaProducer = cluster.producer(f"{cluster.prefix}-{partition}")
        self._probe: AIOKafkaConsumer = cluster.consumer(isolation_level="read_uncommitted")
        self._writer = BatchWriter(self._producer)
        self._snapshots = cluster.place(SNAPSHOTS, partition)
        self._snapshot_starts = [0]
        self._abortable, self._next_look = False, 0.0

    async def fence(self) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await self._producer.start()
            await self._probe.start()

    async def journal(self, start: int) -> AsyncGenerator[tuple[int, bytes], None]:
        # Up to the high watermark: the last owner's commit may still be on its way to the log.
        ends = await end_offsets(self._cluster, [self._journal])
        async with aclosing(read(self._cluster, {self._journal: start}, ends)) as fetches:
            async for _, records in fetches:
                for record in records:
                    yield record.offset, record.value or b""

    async def snapshots(self) -> list[bytes]:
        chunks = []
        ends = await end_offsets(self._cluster, [self._snapshots])
        async for _, records in read(self._cluster, {self._snapshots: 0}, ends):
            for record in records:
                chunks.append(record.value or b"")
                if starts_a_snapshot(chunks[-1]):
                    self._snapshot_starts = [record.offset]
        return chunks

    async def study(self, work: Callable[[Stored], T]) -> T:
        partitions = await partition_count(self._cluster)
        with Bridge() as bridge:  # closed on cancellation, which ends the thread at its next read
            stored = StoredInKafka(self._cluster, bridge, self._partition, partitions)
            return await asyncio.to_thread(work, stored)

    async def others_know_handovers(self) -> bool:
        if monotonic() < self._next_look:
            return False
        self._next_look = monotonic() + _LOOK_SECONDS
        for number in set(range(await partition_count(self._cluster))) - {self._partition}:
            if is_of_format_1(
                await last_record(self._cluster, self._cluster.place(JOURNAL, number))
            ):
                return False
        return True

    async def topic_ids(self) -> dict[str, str]:
        seen = await survey(self._cluster, self._producer.client)
        seen.partition_count()  # a topic that is missing now may come back as another
        return seen.ids

    async def has_published(self) -> bool:
        return await has_published(self._cluster, self._partition)

    async def input_ends(self) -> dict[str, int]:
        ends = await self._probe.end_offsets(list(self._inputs))
        return {name: ends[place] for place, name in self._inputs.items()}

    async def input_starts(self) -> dict[str, int]:
        starts = await self._probe.beginning_offsets(list(self._inputs))
        return {name: starts[place] for place, name in self._inputs.items()}

    async def ends_elsewhere(self, partitions: int) -> dict[Place, int]:
        others = (number for number in range(partitions) if number != self._partition)
        places = [self._cluster.place(name, number) for number in others for name in FACT_TOPICS]
        return dict(await self._probe.end_offsets(places))

    async def positions_elsewhere(self) -> dict[Place, int]:
        async with self._cluster.connected(self._cluster.admin()) as admin:
            asking = admin.list_consumer_group_offsets(self._cluster.prefix)
            committed = await asyncio.wait_for(asking, PATIENCE_SECONDS)
        return {place: each.offset for place, each in committed.items()}

    async def begin(self) -> None:
        async with asyncio.timeout(PATIENCE_SECONDS):
            await self._producer.begin_transaction()
        self._abortable = True

    async def publish(self, records: Records, timestamp: int | None = None) -> None:
        shared = shared_headers(self._cluster.prefix, records.type)
        headers = [[("ce_id", id_), *shared] for id_ in records.ids]
        messages = zip(repeat(_key(records.underlying)), records.values, headers)
        place = self._cluster.place(records.topic, self._partition)
        await self._writer.write(place, messages, timestamp)

    async def forward(self, forward: Forward) -> None:
        message = (_key(forward.underlying), forward.record, forward.headers)
        await self._writer.write(self._cluster.place(forward.topic, forward.partition), [message])

    async def append(self, entry: bytes) -> None:
        await self._writer.write(self._journal, [(None, entry, [])])

    async def add_snapshot(self, chunk: bytes) -> None:
        await self._writer.write(self._snapshots, [(None, chunk, [])])
        if starts_a_snapshot(chunk):
            start = (await self._writer.flush())[self._snapshots]
            self._snapshot_starts = [self._snapshot_starts[-1], start]

    async def add_offsets(self, positions: Mapping[str, int]) -> None:
        offsets = {
            place: positions[name] for place, name in self._inputs.items() if name in positions
        }
        if offsets:
            async with asyncio.timeout(PATIENCE_SECONDS):
                await self._producer.send_offsets_to_transaction(offsets, self._cluster.prefix)

    async def commit(self) -> int | None:
        last_offsets = await self._writer.flush()
        self._abortable = False
        await commit_once(self._producer)
        return last_offsets.get(self._journal)

    async def prune_snapshots(self) -> None:
        older = {self._snapshots: RecordsToDelete(before_offset=self._snapshot_starts[0])}
        try:
            async with self._cluster.connected(self._cluster.admin()) as admin:
                await asyncio.wait_for(admin.delete_records(older), PATIENCE_SECONDS)
        except ClusterError as error:
            logger.warning("Old snapshots are left for retention to delete. %s", error)

    def first_error(self) -> Exception | None:
        return first_error(self._producer)

    async def close(self) -> None:
        if self._abortable:
            # Only a courtesy to consumers: the next owner would end the transaction anyway.
            aborting = asyncio.ensure_future(self._producer.abort_transaction())
            aborting.add_done_callback(lambda done: done.cancelled() or done.exception())
            await asyncio.wait([aborting], timeout=2)
            aborting.cancel()
        await asyncio.gather(disconnect(self._producer), disconnect(self._probe))


def _key(underlying: str | None) -> bytes | None:
    return None if underlying is None else underlying.encode()
