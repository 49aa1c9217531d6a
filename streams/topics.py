"""Creates the topics, and checks the ones that exist."""

import asyncio
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code

from ..schemas import topics
from .cluster import PATIENCE_SECONDS, Cluster, ClusterError

DEFAULT_PARTITIONS = 4


class TopicsMissing(ClusterError):
    """Waiting may help: someone may be about to create them."""


@dataclass(frozen=True, slots=True)
class TopicReport:
    topic: str
    partitions: int
    created: bool


async def partition_count(cluster: Cluster) -> int:
    async with cluster.connected(cluster.admin()) as admin:
        counts = await _existing(admin, cluster)
    if missing := [name for name in topics.ALL if name not in counts]:
        raise TopicsMissing(
            f"The topic {cluster.topic(missing[0])} does not exist. Create it with: exdate topics"
        )
    return _shared_count(counts, cluster)


async def ensure_topics(cluster: Cluster, partitions: int | None = None) -> list[TopicReport]:
    async with cluster.connected(cluster.admin()) as admin:
        before = await _existing(admin, cluster)
        count = _shared_count(before, cluster) if before else partitions or DEFAULT_PARTITIONS
        if partitions not in (None, count):
            raise ClusterError(
                f"The topics have {count} partitions, not {partitions}. The count cannot change, "
                "because each underlying's history is in its partition's journal."
            )
        new = [
            NewTopic(cluster.topic(name), count, 1, topic_configs=_settings(name))
            for name in topics.ALL
            if name not in before
        ]
        if new:
            for _, code, *_ in (await admin.create_topics(new)).topic_errors:
                if code and for_code(code) is not TopicAlreadyExistsError:
                    raise for_code(code)()
        async with asyncio.timeout(PATIENCE_SECONDS):
            while len(await _existing(admin, cluster)) < len(topics.ALL):
                await asyncio.sleep(0.1)
    if new:
        async with cluster.connected(cluster.consumer()) as consumer:
            # A partition is listed a moment before its leader can serve it.
            places = [TopicPartition(each.name, n) for each in new for n in range(count)]
            await consumer.end_offsets(places)
    return [TopicReport(cluster.topic(name), count, name not in before) for name in topics.ALL]


def _settings(name: str) -> dict[str, str]:
    return {} if name in (*topics.INPUTS, topics.SNAPSHOTS) else {"retention.ms": "-1"}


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
