"""Open transactions, which hold up every `read_committed` reader: whose, and how to end them."""

import asyncio
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import Enum, auto
from shlex import quote
from time import gmtime, strftime, time
from typing import Any

from aiokafka import TopicPartition
from aiokafka.errors import LeaderNotAvailableError, TransactionalIdAuthorizationFailed, for_code

from ...schemas.topics import ALL, INPUTS
from .cluster import Cluster, ClusterError
from .requests import DESCRIBE_PRODUCERS, DESCRIBE_TRANSACTIONS, LIST_TRANSACTIONS
from .survey import Survey, look_at, survey

LONGEST_USUAL_SECONDS = 900
"""Kafka's default `transaction.max.timeout.ms`."""


class State(Enum):
    OPEN = auto()
    ENDING = auto()
    """Its outcome is decided, and the coordinator is still writing the markers."""
    HANGING = auto()
    """No timeout will end it. To be believed only of one that is still there a moment later."""
    UNSEEN = auto()
    """No coordinator tells this user of its producer."""


@dataclass(frozen=True, slots=True)
class OpenTransaction:
    place: TopicPartition
    offset: int
    producer: int
    last_write: float
    name: str | None = None
    """Its transactional id, if a coordinator knows the producer and this user may Describe it."""
    state: State = State.UNSEEN
    times_out: float = 0

    @property
    def identity(self) -> tuple[TopicPartition, int, int]:
        return self.place, self.offset, self.producer

    def explained(self) -> str:
        topic, partition = self.place
        whose = f"'{self.name}'" if self.name else f"producer {self.producer}"
        where = f"on {topic}, partition {partition}, from offset {self.offset}"
        abort = (
            f"kafka-transactions.sh abort --topic {topic} --partition {partition} "
            f"--start-offset {self.offset}"
        )
        if self.state is State.ENDING:
            return (
                f"A transaction of {whose} has ended, but has no marker yet {where}. Do not abort "
                "it: see that this partition has its leader, and enough replicas in sync."
            )
        if self.state is State.HANGING:
            return (
                f"A transaction of {whose} is hanging {where}: no timeout will end it. "
                f'Read "Close waiting" in docs/runbook.md, then end it with: {abort}'
            )
        if self.name is None:
            return (
                f"A transaction of {whose} is open {where}. Either this user may not Describe its "
                "transactional id (kafka-transactions.sh list names it), or it is hanging. "
                f"Only if no coordinator lists that producer to an admin, end it with: {abort}"
            )
        return (
            f"A transaction of {whose} is open {where}, and times out at "
            f"{strftime('%H:%M:%S', gmtime(self.times_out))} UTC. If its producer is dead, "
            f"end it with: exdate abort {quote(self.name)}"
        )


async def open_transactions(
    client: Any, survey: Survey, places: Collection[TopicPartition]
) -> list[OpenTransaction]:
    """Not yet identified. Raises `KafkaError` unless every partition has answered."""
    by_leader: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for topic, number in places:
        partitions = survey.topics[survey.cluster.short_name(topic)].partitions
        if number >= len(partitions) or partitions[number].leader < 0:
            raise LeaderNotAvailableError(topic)
        by_leader[partitions[number].leader][topic].append(number)
    found = []
    for leader, numbers in by_leader.items():
        asked: list[Any] = [(topic, each, {}) for topic, each in numbers.items()]
        for topic in (await DESCRIBE_PRODUCERS.ask(client, leader, asked))["topics"]:
            for partition in topic["partitions"]:
                if partition["error"]:
                    raise for_code(partition["error"])(topic["name"])
                place = TopicPartition(topic["name"], partition["index"])
                found += [
                    OpenTransaction(place, each["open_from"], each["id"], each["last_write"] / 1000)
                    for each in partition["producers"]
                    if each["open_from"] >= 0
                ]
    return sorted(found, key=lambda each: each.identity)


async def identified(
    cluster: Cluster, client: Any, found: list[OpenTransaction]
) -> list[OpenTransaction]:
    """Raises `KafkaError` if a coordinator is away: its transactions would look hanging."""
    if not found:
        return []
    known: dict[int, Any] = {}
    producers = sorted({each.producer for each in found})
    for node in (broker.nodeId for broker in client.cluster.brokers()):
        listed = await LIST_TRANSACTIONS.ask(client, node, [], producers)
        if listed["error"]:
            raise for_code(listed["error"])()
        if names := [each["name"] for each in listed["transactions"]]:
            described = (await DESCRIBE_TRANSACTIONS.ask(client, node, names))["transactions"]
            if failed := [each["error"] for each in described if each["error"]]:
                raise for_code(failed[0])()
            known |= {each["producer"]: each for each in described}
    probe = await DESCRIBE_TRANSACTIONS.ask(client, node, [f"{cluster.prefix}-0"])
    sees_workers = probe["transactions"][0]["error"] != TransactionalIdAuthorizationFailed.errno
    ours = {cluster.topic(name) for name in ALL if name not in INPUTS and sees_workers}
    return [judged(each, known.get(each.producer), each.place.topic in ours) for each in found]


def judged(
    it: OpenTransaction, known: dict[str, Any] | None, would_be_known: bool
) -> OpenTransaction:
    """`known` is what its producer's coordinator says."""
    if known is None:
        is_old = time() - it.last_write > LONGEST_USUAL_SECONDS
        return replace(it, state=State.HANGING) if would_be_known or is_old else it
    places = {(topic["name"], n) for topic in known["topics"] for n in topic["partitions"]}
    state = State.HANGING
    if it.place in places and known["state"].startswith(("Ongoing", "Prepare")):
        state = State.OPEN if known["state"] == "Ongoing" else State.ENDING
    times_out = (known["started"] + known["timeout"]) / 1000
    return replace(it, name=known["name"], state=state, times_out=times_out)


async def lasting_transactions(
    cluster: Cluster, places: Collection[TopicPartition], seconds: float = 2
) -> list[OpenTransaction]:
    """Those that stay open for as long as this watches them."""
    async with cluster.asking() as client:
        seen = await survey(cluster, client)
        found = await identified(cluster, client, await open_transactions(client, seen, places))
        if found:
            await asyncio.sleep(seconds)
            still = {each.identity for each in await open_transactions(client, seen, places)}
            found = [each for each in found if each.identity in still]
    return found


async def abort(cluster: Cluster, name: str) -> list[OpenTransaction]:
    """Only if it is open on one of our topics, since this fences whoever has that id."""
    count = (await look_at(cluster)).partition_count()
    places = [cluster.place(topic, number) for topic in ALL for number in range(count)]
    found = await lasting_transactions(cluster, places)
    if not (own := [each for each in found if each.name == name and each.state is State.OPEN]):
        raise ClusterError(
            f"No transaction of '{name}' is open on the topics {cluster.prefix}.*, or this user "
            "may not Read them and Describe it. exdate doctor lists those that are."
        )
    async with cluster.connected(cluster.producer(name)):
        return own
