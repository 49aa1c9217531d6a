"""Creates the topics, and checks the ones that exist."""

import asyncio
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from ...schemas import topics
from .cluster import PATIENCE_SECONDS, Cluster, ClusterError
from .topic_settings import Durability, risks

DEFAULT_PARTITIONS = 4


class TopicsMissing(ClusterError):
    """Waiting may help: someone may be about to create them."""


@dataclass(frozen=True, slots=True)
class TopicReport:
    topic: str
    partitions: int
    replicas: int
    created: bool
    warnings: list[str]


async def partition_count(cluster: Cluster) -> int:
    async with cluster.connected(cluster.admin()) as admin:
        counts = await _existing(admin, cluster)
    if missing := [name for name in topics.ALL if name not in counts]:
        raise TopicsMissing(
            f"The topic {cluster.topic(missing[0])} does not exist. Create it with: exdate topics"
        )
    return _shared_count(counts, cluster)


async def ensure_topics(
    cluster: Cluster, partitions: int | None = None, durability: Durability | None = None
) -> list[TopicReport]:
    """Never changes a topic that exists: it says what is risky about it."""
    async with cluster.connected(cluster.admin()) as admin:
        before = await _existing(admin, cluster)
        count = _shared_count(before, cluster) if before else partitions or DEFAULT_PARTITIONS
        if partitions not in (None, count):
            raise ClusterError(
                f"The topics have {count} partitions, not {partitions}. The count cannot change "
                "in place: back up, and restore into topics with another prefix."
            )
        if new := [name for name in topics.ALL if name not in before]:
            await _create(admin, cluster, new, count, durability or Durability())
        names = [cluster.topic(name) for name in topics.ALL]
        replicas = {
            each["topic"]: min(len(partition["replicas"]) for partition in each["partitions"])
            for each in await admin.describe_topics()
            if each["topic"] in names
        }
        described = await admin.describe_configs(
            [ConfigResource(ConfigResourceType.TOPIC, n) for n in names]
        )
    settings = {
        topic: {entry[0]: entry[1] for entry in entries}
        for answer in described
        for code, _, _, topic, entries in answer.resources
        if not code
    }
    return [
        TopicReport(
            topic,
            count,
            replicas.get(topic, 0),
            name in new,
            _warnings(name, replicas.get(topic, 0), settings.get(topic)),
        )
        for name, topic in zip(topics.ALL, names, strict=True)
    ]


def _warnings(name: str, replicas: int, settings: dict[str, str] | None) -> list[str]:
    if settings is None:
        return ["its settings cannot be read, so they are not checked."]
    return list(risks(name, replicas, settings))


async def _create(
    admin: AIOKafkaAdminClient,
    cluster: Cluster,
    names: list[str],
    count: int,
    durability: Durability,
) -> None:
    brokers = len((await admin.describe_cluster())["brokers"])
    if (replicas := durability.replicas(brokers)) > brokers:
        raise ClusterError(f"There cannot be {replicas} replicas on only {brokers} broker(s).")
    if (durability.min_insync or 1) > replicas:
        raise ClusterError(f"--min-insync cannot be more than the {replicas} replica(s).")
    new = [
        NewTopic(
            cluster.topic(name), count, replicas, topic_configs=durability.settings(name, replicas)
        )
        for name in names
    ]
    for _, code, *_ in (await admin.create_topics(new)).topic_errors:
        if code and for_code(code) is not TopicAlreadyExistsError:
            raise for_code(code)()
    async with asyncio.timeout(PATIENCE_SECONDS):
        while len(await _existing(admin, cluster)) < len(topics.ALL):
            await asyncio.sleep(0.1)
    async with cluster.connected(cluster.consumer()) as consumer:
        # A partition is listed a moment before its leader can serve it.
        await consumer.end_offsets([TopicPartition(t.name, n) for t in new for n in range(count)])


async def _existing(admin: AIOKafkaAdminClient, cluster: Cluster) -> dict[str, int]:
    # All topics are listed: asking for one by name makes some brokers create it.
    described = {each["topic"]: len(each["partitions"]) for each in await admin.describe_topics()}
    return {name: count for name in topics.ALL if (count := described.get(cluster.topic(name)))}


def _shared_count(counts: dict[str, int], cluster: Cluster) -> int:
    (fewest, least), (most, greatest) = (
        pick(counts.items(), key=lambda each: each[1]) for pick in (min, max)
    )
    if least != greatest:
        raise ClusterError(
            f"The topics' partition counts differ: {cluster.topic(fewest)} has {least} and "
            f"{cluster.topic(most)} has {greatest}. All must have the same."
        )
    return least
