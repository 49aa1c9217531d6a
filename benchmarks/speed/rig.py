"""Fresh topics and one process under test, with the stopwatch that all contenders share."""

import asyncio
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import confluent_kafka as rdkafka
import psutil

from exdate.schemas.topics import INPUT_TOPIC
from exdate.streams.kafka.cluster import Cluster
from exdate.streams.kafka.topics import ensure_topics
from exdate.streams.kafka.writing import BatchWriter
from exdate.streams.local.child import Child
from exdate.streams.routing import partition_of

from .workload import Event

PARTITIONS = 4
WARM_UP = 10
"""One trade in so many is taken before the clock starts, which also warms the JVM."""
EXDATE = [sys.executable, "-m", "exdate"]
_PATIENCE_SECONDS = 600


class Rig:
    """The consumer group of the process under test must be named as the prefix."""

    def __init__(self, broker: str, directory: Path) -> None:
        self.cluster = Cluster(broker, f"bench{uuid4().hex[:8]}")
        self.directory = directory / self.cluster.prefix
        self.directory.mkdir()
        asyncio.run(ensure_topics(self.cluster, PARTITIONS))
        self.env = {name: value for name, value in os.environ.items() if "EXDATE_" not in name}
        self.env |= {"EXDATE_BROKER": broker, "EXDATE_PREFIX": self.cluster.prefix}
        self._group = self.consumer(self.cluster.prefix)
        self.child: Child

    @contextmanager
    def running(self, command: Sequence[str]) -> Iterator[None]:
        child = self.child = Child(command, self.directory / f"{uuid4().hex}.log", self.env)
        try:
            yield
        finally:
            child.stop(10)

    def consumer(self, group: str = "watcher") -> Any:
        settings = {"bootstrap.servers": self.cluster.broker, "group.id": group, "log_level": 0}
        return rdkafka.Consumer(settings | {"enable.auto.commit": False, "fetch.wait.max.ms": 100})

    def reader(self, topics: Iterable[str], offset: int = rdkafka.OFFSET_BEGINNING) -> Any:
        reader = self.consumer()
        names = map(self.cluster.topic, topics)
        reader.assign(
            [rdkafka.TopicPartition(t, n, offset) for t in names for n in range(PARTITIONS)]
        )
        return reader

    def resident_bytes(self) -> int:
        return int(psutil.Process(self.child.process.pid).memory_info().rss)

    def release(self, events: Iterable[Event]) -> tuple[float, dict[Any, int]]:
        """Loads events in one transaction, so that they all appear at the moment returned."""

        async def load() -> tuple[float, dict[Any, int]]:
            cluster = self.cluster
            async with cluster.connected(cluster.producer(f"{cluster.prefix}-load")) as producer:
                messages: dict[Any, list[Any]] = {}
                for type_, underlying, record in events:
                    place = cluster.place(INPUT_TOPIC[type_], partition_of(underlying, PARTITIONS))
                    key = underlying.encode() if underlying else None
                    messages.setdefault(place, []).append((key, record, []))
                await producer.begin_transaction()
                writer = BatchWriter(producer)
                for place, some in messages.items():
                    await writer.write(place, some)
                last_offsets = await writer.flush()
                released = time.perf_counter()
                await producer.commit_transaction()
                return released, last_offsets

        return asyncio.run(load())

    def feed(self, events: Iterable[Event]) -> float:
        """Seconds from the events' release until the group has committed past all of them."""
        released, last_offsets = self.release(events)
        places = [rdkafka.TopicPartition(*place) for place in last_offsets]

        def is_done() -> bool:
            committed = self._group.committed(places, 60)
            return all(each.offset > last_offsets[each.topic, each.partition] for each in committed)

        self.wait_for(is_done)
        return time.perf_counter() - released

    def intake_rate(self, trades: list[Event]) -> float:
        warm_up = len(trades) // WARM_UP
        self.feed(trades[:warm_up])
        return (len(trades) - warm_up) / self.feed(trades[warm_up:])

    def wait_for(self, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline or not self.child.is_running:
                raise RuntimeError(f"It did not finish:\n{self.child.log.read_text()[-3000:]}")
            time.sleep(0.02)
