"""A journal and its outputs, wherever they are: in Kafka, or in a directory."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

from ..schemas.topics import JOURNAL, OUTPUTS
from ..streams.kafka import reading
from ..streams.kafka.blocking import Bridge
from ..streams.kafka.cluster import Cluster
from ..streams.kafka.topics import partition_count
from .directory import Directory

_AT_ONCE = 2000


class Published(NamedTuple):
    """One ordered stream of outputs."""

    name: str
    settled: Iterator[bytes]
    """Each of these must have its journal entry."""
    recent: Iterator[bytes]
    """What follows. A worker may have published it after the journal was read."""


class Archive(Protocol):
    partitions: int

    def journal(self, partition: int) -> Iterator[bytes]: ...

    def published(self, partition: int) -> dict[str, Published]:
        """By topic. Topics that are stored together share one stream."""

    def outputs(self) -> Iterator[list[bytes]]:
        """All of them, in order for each underlying and topic."""


class DirectoryArchive:
    partitions = 1

    def __init__(self, path: Path) -> None:
        self.directory = Directory(path).require()

    def journal(self, partition: int) -> Iterator[bytes]:
        return self.directory.journal_lines()

    def published(self, partition: int) -> dict[str, Published]:
        lines = self.directory.output_lines()
        return dict.fromkeys(OUTPUTS, Published(self.directory.outputs.name, lines, iter(())))

    def outputs(self) -> Iterator[list[bytes]]:
        lines = self.directory.output_lines()
        while some := list(islice(lines, _AT_ONCE)):
            yield some


class KafkaArchive:
    def __init__(self, cluster: Cluster, bridge: Bridge) -> None:
        self._cluster, self._bridge = cluster, bridge
        self.partitions = bridge.run(partition_count(cluster))
        self._journal_ends: reading.Offsets = {}

    def journal(self, partition: int) -> Iterator[bytes]:
        self._take_bearings()
        return self._values(JOURNAL, partition, 0, self._journal_ends)

    def published(self, partition: int) -> dict[str, Published]:
        self._take_bearings()
        return {
            topic: Published(
                f"{self._cluster.topic(topic)}, partition {partition}",
                self._values(topic, partition, 0, self._settled),
                self._values(
                    topic,
                    partition,
                    self._settled[self._cluster.place(topic, partition)],
                    self._ends,
                ),
            )
            for topic in OUTPUTS
        }

    def outputs(self) -> Iterator[list[bytes]]:
        return self._bridge.iterate(reading.read_outputs(self._cluster))

    def _take_bearings(self) -> None:
        """In this order, so that workers that are still writing cannot look like tampering."""
        if not self._journal_ends:
            cluster, run = self._cluster, self._bridge.run
            outputs = reading.output_places(cluster, self.partitions)
            journals = [cluster.place(JOURNAL, number) for number in range(self.partitions)]
            self._settled = run(reading.end_offsets(cluster, outputs, stable=True))
            self._journal_ends = run(reading.end_offsets(cluster, journals))
            self._ends = run(reading.end_offsets(cluster, outputs))

    def _values(
        self, topic: str, partition: int, start: int, ends: reading.Offsets
    ) -> Iterator[bytes]:
        starts = {self._cluster.place(topic, partition): start}
        for _, records in self._bridge.iterate(reading.read(self._cluster, starts, ends)):
            yield from (record.value or b"" for record in records)


@contextmanager
def open_archive(directory: Path | None, cluster: Cluster) -> Iterator[Archive]:
    if directory is not None:
        yield DirectoryArchive(directory)
    else:
        with Bridge() as bridge:
            yield KafkaArchive(cluster, bridge)
