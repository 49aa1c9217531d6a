"""What the topics have lost, as far as that shows without replaying the journal."""

from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import suppress

from ...schemas.entries import DamagedJournal
from ...schemas.journal import read_line
from ...schemas.topics import JOURNAL, OUTPUTS
from .cluster import Cluster
from .reading import first_record, last_record, start_offsets
from .survey import Survey

JOURNAL_IS_EMPTY = (
    "Its journal is empty, but outputs have been published: the journal's topic has been deleted "
    "and made again, or emptied. Restore a backup: see docs/runbook.md."
)


def remade(topic: str) -> str:
    return f"The topic {topic} has been deleted and made again, or truncated."


async def has_published(cluster: Cluster, partition: int) -> bool:
    places = [cluster.place(name, partition) for name in OUTPUTS]
    return await first_record(cluster, places) is not None


async def journal_cut_short(cluster: Cluster, numbers: Collection[int]) -> str | None:
    """A worker goes on from its snapshot, and would never find out."""
    starts = await start_offsets(cluster, [cluster.place(JOURNAL, n) for n in numbers])
    if cut := sorted(place.partition for place, start in starts.items() if start):
        return (
            f"The first entries of {cluster.topic(JOURNAL)} have been deleted in partitions {cut}, "
            "so it can no longer be verified or backed up. Restore a backup: see docs/runbook.md."
        )
    return None


async def losses(seen: Survey, partitions: int) -> AsyncIterator[str]:
    cluster = seen.cluster
    if cut := await journal_cut_short(cluster, range(partitions)):
        yield cut
    made_again = set[str]()
    for number in range(partitions):
        if line := await last_record(cluster, cluster.place(JOURNAL, number)):
            made_again |= {it for it, id_ in _ids_in(line).items() if seen.ids.get(it, id_) != id_}
        elif await has_published(cluster, number):
            yield f"Partition {number} cannot go on. {JOURNAL_IS_EMPTY}"
    for name in sorted(made_again):
        yield f'{remade(cluster.topic(name))} See "Partition stopped" in docs/runbook.md.'


def _ids_in(line: bytes) -> Mapping[str, str]:
    with suppress(DamagedJournal):  # that is for `verify` to tell
        return read_line(line)[1].get("logs") or {}
    return {}
