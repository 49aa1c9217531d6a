"""New topics from a backup, with any partition count."""

from pathlib import Path
from time import time

from aiokafka.errors import KafkaError

from ..errors import UsageError
from ..schemas.journal import Chain
from ..streams.commit.log import KafkaLog
from ..streams.commit.restoring import AnotherJournal, restore_partition
from ..streams.history.moving import published
from ..streams.kafka.cluster import Cluster
from ..streams.kafka.topics import partition_count
from .backup import Copied
from .copies import copies_in


async def restore(directory: Path, cluster: Cluster) -> list[Copied]:
    """Into topics that have never had a worker. If it is interrupted, it can be run again."""
    if not (copies := copies_in(directory)):
        raise UsageError(f"{directory} holds no backup. Make one with: exdate backup DIR")
    partitions, restored = await partition_count(cluster), []
    # All of it is checked before any of it is written.
    outputs = sum(len(values) for copy in copies for _, values in published(copy))
    for number in range(partitions):
        log, chain = KafkaLog(cluster, number), Chain(number, partitions)
        try:
            await restore_partition(copies, log, chain, int(time() * 1000) - outputs)
        except AnotherJournal:
            raise UsageError(
                "These topics have another journal already. Restore into new ones."
            ) from None
        except (KafkaError, TimeoutError) as error:
            raise cluster.failure(error) from error
        finally:
            await log.close()
        restored.append(Copied(number, chain.length, chain.head))
    return restored
