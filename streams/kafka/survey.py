"""What the cluster says of our topics now: their ids, their replicas, and what we may do there."""

import asyncio
import struct
from base64 import urlsafe_b64encode
from collections.abc import Callable, Collection, Coroutine, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from random import shuffle
from typing import Any, TypeVar

from aiokafka.errors import NodeNotReadyError, TopicAuthorizationFailedError
from aiokafka.protocol.metadata import MetadataRequest

from ...schemas.topics import ALL
from .cluster import Cluster, ClusterError, TopicsMissing
from .complaints import refusal
from .requests import METADATA

T = TypeVar("T")
_ALONE_SECONDS = 0.5
OPERATIONS = {
    **{"Read": 3, "Write": 4, "Create": 5, "Delete": 6},
    **{"Describe": 8, "DescribeConfigs": 10},
}
"""Each one's bit in a mask of authorised operations."""


@dataclass(frozen=True, slots=True)
class Replicas:
    leader: int
    """Negative if there is none."""
    count: int
    in_sync: int


@dataclass(frozen=True, slots=True)
class Topic:
    id: str | None
    """Tells it from an earlier topic of the same name. A broker before 2.8 gives none."""
    partitions: list[Replicas]
    """Empty if it does not exist, or is hidden from this user."""
    denied: frozenset[str]


@dataclass(frozen=True, slots=True)
class Survey:
    cluster: Cluster
    topics: Mapping[str, Topic]
    """By short name."""

    @property
    def ids(self) -> dict[str, str]:
        return {name: topic.id for name, topic in self.topics.items() if topic.id}

    @property
    def counts(self) -> dict[str, int]:
        return {name: len(it.partitions) for name, it in self.topics.items() if it.partitions}

    def partition_count(self) -> int:
        """Raises unless every topic is there, with the same count."""
        self.check_presence()
        return shared_count(self.counts, self.cluster)

    def check_presence(self) -> None:
        for name, topic in self.topics.items():
            if "Describe" in topic.denied:
                raise TopicsMissing(refusal("Describe", "topic", self.cluster.topic(name)))
            if not topic.partitions:
                raise TopicsMissing(
                    f"The topic {self.cluster.topic(name)} does not exist. "
                    "Create it with: exdate topics"
                )

    def refusals(self, operation: str, names: Collection[str] = ALL) -> Iterator[str]:
        if denied := [name for name in names if operation in self.topics[name].denied]:
            yield refusal(operation, "topic", ", ".join(map(self.cluster.topic, denied)))

    def weak_replicas(
        self, numbers: Collection[int] | None = None, names: Collection[str] = ALL
    ) -> Iterator[str]:
        for name in names:
            for number, each in enumerate(self.topics[name].partitions):
                if numbers is None or number in numbers:
                    place = f"{self.cluster.topic(name)}, partition {number},"
                    if each.leader < 0:
                        yield f"{place} has no leader."
                    elif each.in_sync < each.count:
                        yield f"{place} has {each.in_sync} of its {each.count} replicas in sync."


def count_has_changed(count: int, written: int) -> str:
    return (
        f"The topics have {count} partitions, but the journal was written for {written}. "
        "Change the count only with backup and restore: see docs/runbook.md."
    )


def shared_count(counts: Mapping[str, int], cluster: Cluster) -> int:
    (fewest, least), (most, greatest) = (
        pick(counts.items(), key=lambda each: each[1]) for pick in (min, max)
    )
    if least != greatest:
        raise ClusterError(
            f"The topics' partition counts differ: {cluster.topic(fewest)} has {least} and "
            f"{cluster.topic(most)} has {greatest}. If one was made again, delete it and run "
            "exdate topics. If partitions were added, back up, and restore under another prefix."
        )
    return least


async def look_at(cluster: Cluster) -> Survey:
    async with cluster.asking() as client:
        return await survey(cluster, client)


async def survey(cluster: Cluster, client: Any) -> Survey:
    """Unlike other ways of asking for topics by name, it makes no broker create one."""
    names = [cluster.topic(name) for name in ALL]
    found = await _first_answer(client, partial(_metadata, client, names))
    by_name = {each["name"]: _topic(each) for each in found}
    absent = Topic(None, [], frozenset())
    return Survey(cluster, {cluster.short_name(name): by_name.get(name, absent) for name in names})


async def _metadata(client: Any, names: list[str], node: int) -> list[dict[str, Any]]:
    asked: list[Any] = [(0, 0, name, {}) for name in names]
    try:
        return list((await METADATA.ask(client, node, asked, False, False, True))["topics"])
    except NotImplementedError:
        return list(_as_version_10(await client.send(node, MetadataRequest())))


async def _first_answer(client: Any, ask: Callable[[int], Coroutine[Any, Any, T]]) -> T:
    """Any broker will do, so one that is slow or silent is not waited for."""
    nodes = [each.nodeId for each in client.cluster.brokers()]
    shuffle(nodes)
    asking, errors = set[asyncio.Task[T]](), list[BaseException]()
    try:
        while nodes or asking:
            asking |= {asyncio.create_task(ask(nodes.pop()))} if nodes else set()
            patience = _ALONE_SECONDS if nodes else None
            done, asking = await asyncio.wait(
                asking, timeout=patience, return_when="FIRST_COMPLETED"
            )
            errors += filter(None, (each.exception() for each in done))
            if answered := [each for each in done if not each.exception()]:
                return answered[0].result()
    finally:
        for each in asking:
            each.cancel()
    raise errors[0] if errors else NodeNotReadyError()


def _topic(found: dict[str, Any]) -> Topic:
    if found["error"] == TopicAuthorizationFailedError.errno:
        return Topic(None, [], frozenset(OPERATIONS))
    id_, mask = struct.pack(">qq", found["id_high"], found["id_low"]), found["operations"]
    return Topic(
        # Spelled as Kafka's own tools spell it.
        urlsafe_b64encode(id_).decode().rstrip("=") if any(id_) else None,
        [
            Replicas(each["leader"], len(each["replicas"]), len(each["in_sync"]))
            for each in sorted(found["partitions"], key=lambda each: each["index"])
        ],
        denied_by(mask),
    )


def denied_by(mask: int) -> frozenset[str]:
    """A broker that does not tell gives a mask of zero or less."""
    return frozenset(name for name, bit in OPERATIONS.items() if mask > 0 and not mask >> bit & 1)


def _as_version_10(answer: Any) -> Iterator[dict[str, Any]]:
    for topic in answer.to_object()["topics"]:
        partitions = topic["partitions"]
        yield dict.fromkeys(("error", "id_high", "id_low", "operations"), 0) | {
            "name": topic["topic"],
            "partitions": [
                it | {"index": it["partition"], "in_sync": it["isr"]} for it in partitions
            ],
        }
