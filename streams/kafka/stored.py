"""One partition's journal and outputs in Kafka, for blocking code to read."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from ...schemas.entries import DamagedJournal
from ...schemas.format1.order import Stamped
from ...schemas.journal import read_line
from ...schemas.topics import JOURNAL, OUTPUTS
from ..history.stored import Stream
from .blocking import Bridge
from .cluster import Cluster
from .reading import Offsets, end_offsets, first_record, read
from .survey import look_at


class StoredInKafka:
    """It shows them as they were when it was first read."""

    def __init__(self, cluster: Cluster, bridge: Bridge, partition: int, partitions: int) -> None:
        self._cluster, self._bridge = cluster, bridge
        self.partition, self.partitions = partition, partitions

    def journal(self, start: int = 0) -> Iterator[bytes]:
        return (value for _, value in self._read(JOURNAL, start, self._bearings[1]))

    def outputs(self) -> dict[str, Stream]:
        settled, _, ends = self._bearings
        return {
            topic: Stream(
                f"{self._cluster.topic(topic)}, partition {self.partition}",
                self._read(topic, 0, settled),
                self._read(topic, settled[self._cluster.place(topic, self.partition)], ends),
            )
            for topic in OUTPUTS
        }

    @cached_property
    def _bearings(self) -> tuple[Offsets, Offsets, Offsets]:
        """In this order, so that a worker that is still writing cannot look like tampering."""
        cluster, run = self._cluster, self._bridge.run
        outputs = [cluster.place(topic, self.partition) for topic in OUTPUTS]
        return (
            run(end_offsets(cluster, outputs, stable=True)),
            run(end_offsets(cluster, [cluster.place(JOURNAL, self.partition)])),
            run(end_offsets(cluster, outputs)),
        )

    def _read(self, topic: str, start: int, ends: Offsets) -> Iterator[Stamped]:
        starts = {self._cluster.place(topic, self.partition): start}
        for _, records in self._bridge.iterate(read(self._cluster, starts, ends)):
            yield from ((record.timestamp, record.value or b"") for record in records)


async def journalled_count(cluster: Cluster, present: int) -> int:
    """The partition count that the journal was written for, or `present` if it does not tell."""
    line = await first_record(cluster, [cluster.place(JOURNAL, n) for n in range(present)])
    with suppress(DamagedJournal):  # whoever reads that partition will say so
        if line:
            return read_line(line)[0].partitions
    return present


async def stored_count(cluster: Cluster) -> int:
    """Partitions that were added since hold nothing of ours, and must not bar a backup."""
    seen = await look_at(cluster)
    seen.check_presence()
    count = await journalled_count(cluster, seen.counts[JOURNAL])
    if any(seen.counts[name] < count for name in (JOURNAL, *OUTPUTS)):
        seen.partition_count()
    return count
