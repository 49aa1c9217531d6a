"""Creates the topics, and checks the ones that exist."""

import asyncio
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from ...schemas import topics
from .cluster import PATIENCE_SECONDS, Cluster, ClusterError
from .cluster import TopicsMissing as TopicsMissing
from .survey import Survey, look_at, shared_count
from .topic_settings import Durability, risks

DEFAULT_PARTITIONS = 4


@dataclass(frozen=True, slots=True)
class TopicReport:
    topic: str
    partitions: int
    replicas: int
    created: bool
    warnings: list[str]


async def partition_count(cluster: Cluster) -> int:
    return (await look_at(cluster)).partition_count()


async def ensure_topics(
    cluster: Cluster, partitions: int | None = None, durability: Durability | None = None
) -> list[TopicReport]:
    """Never changes a topic that exists: it says what is risky about it."""
    async with cluster.connected(cluster.admin()) as admin:
        before = (await look_at(cluster)).counts
        count = shared_count(before, cluster) if before else partitions or DEFAULT_PARTITIONS
        if partitions not in (None, count):
            raise ClusterError(
                f"The topics have {count} partitions, not {partitions}. The count cannot change "
                "in place: back up, and restore into topics with another prefix."
            )
        if new := [name for name in topics.ALL if name not in before]:
            await _create(admin, cluster, new, count, durability or Durability())
        seen, settings = await _all_there(cluster), await settings_of(admin, cluster)
    replicas = {
        name: min(it.count for it in topic.partitions) for name, topic in seen.topics.items()
    }
    return [
        TopicReport(
            cluster.topic(name),
            count,
            replicas[name],
            name in new,
            _warnings(name, replicas[name], settings.get(name)),
        )
        for name in topics.ALL
    ]


async def settings_of(admin: AIOKafkaAdminClient, cluster: Cluster) -> dict[str, dict[str, str]]:
    """By short name, for the topics whose settings this user may read."""
    asked = [ConfigResource(ConfigResourceType.TOPIC, cluster.topic(name)) for name in topics.ALL]
    return {
        cluster.short_name(topic): {entry[0]: entry[1] for entry in entries}
        for answer in await admin.describe_configs(asked)
        for code, _, _, topic, entries in answer.resources
        if not code
    }


def _warnings(name: str, replicas: int, settings: dict[str, str] | None) -> list[str]:
    if settings is None:
        return ["its settings cannot be read, so they are not checked."]
    return list(risks(name, replicas, settings))


async def try_creating(admin: AIOKafkaAdminClient, cluster: Cluster, names: list[str]) -> None:
    """Raises what `ensure_topics` would with no options, and creates nothing."""
    await _create(admin, cluster, names, DEFAULT_PARTITIONS, Durability(), for_real=False)


async def _create(
    admin: AIOKafkaAdminClient,
    cluster: Cluster,
    names: list[str],
    count: int,
    durability: Durability,
    *,
    for_real: bool = True,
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
    for topic, code, *reason in (
        await admin.create_topics(new, validate_only=not for_real)
    ).topic_errors:
        if code and for_code(code) is not TopicAlreadyExistsError:
            why = next(filter(None, reason), "it gives no reason.")
            raise ClusterError(f"Kafka refuses to create {topic} ({for_code(code).message}): {why}")
    if not for_real:
        return
    await _all_there(cluster)
    patient = cluster.consumer(request_timeout_ms=PATIENCE_SECONDS * 1000)
    async with cluster.connected(patient) as consumer:
        # A partition is listed a moment before its leader can serve it.
        await consumer.end_offsets([TopicPartition(t.name, n) for t in new for n in range(count)])


async def _all_there(cluster: Cluster) -> Survey:
    """Each broker hears of a new topic in its own time."""
    async with asyncio.timeout(PATIENCE_SECONDS):
        while len((seen := await look_at(cluster)).counts) < len(topics.ALL):
            await asyncio.sleep(0.1)
    return seen
