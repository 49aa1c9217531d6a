"""A journal and its outputs, wherever they are: in Kafka, in a directory, or in a backup."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Protocol

from ..streams.history.stored import Stored
from ..streams.kafka.blocking import Bridge
from ..streams.kafka.cluster import Cluster
from ..streams.kafka.reading import read_outputs
from ..streams.kafka.stored import StoredInKafka, stored_count
from .copies import Copy, copies_in
from .directory import Directory

_AT_ONCE = 2000
Opener = Callable[[], AbstractContextManager["Archive"]]


class Archive(Protocol):
    @property
    def parts(self) -> Sequence[Stored]:
        """One for each partition."""

    def outputs(self) -> Iterator[list[bytes]]:
        """All of them, in order for each underlying and topic."""

    def opener(self) -> Opener:
        """For another process, so it can be pickled."""


class DirectoryArchive:
    """What `run --out` or `backup` has left."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.parts: Sequence[Directory | Copy] = copies_in(path) or [Directory(path).require()]

    def outputs(self) -> Iterator[list[bytes]]:
        for part in self.parts:
            lines = part.output_lines()
            while some := list(islice(lines, _AT_ONCE)):
                yield some

    def opener(self) -> Opener:
        return partial(open_archive, self._path, Cluster())


class KafkaArchive:
    def __init__(self, cluster: Cluster, bridge: Bridge) -> None:
        self._cluster, self._bridge = cluster, bridge
        count = bridge.run(stored_count(cluster))
        self.parts = [StoredInKafka(cluster, bridge, number, count) for number in range(count)]

    def outputs(self) -> Iterator[list[bytes]]:
        return self._bridge.iterate(read_outputs(self._cluster))

    def opener(self) -> Opener:
        settings = replace(self._cluster.security)  # without its TLS context and its tokens
        return partial(open_archive, None, replace(self._cluster, security=settings))


@contextmanager
def open_archive(directory: Path | None, cluster: Cluster) -> Iterator[Archive]:
    if directory is not None:
        yield DirectoryArchive(directory)
    else:
        with Bridge() as bridge:
            yield KafkaArchive(cluster, bridge)
