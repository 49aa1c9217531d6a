"""An engine from the newest sound snapshot and the rest of the journal."""

import asyncio
import logging
from contextlib import aclosing

from ...schemas.journal import DamagedJournal, read_entry, stated_hash
from ...schemas.snapshot import Label, whole_snapshots
from ..engine import Engine
from ..kafka.cluster import Cluster
from ..kafka.topics import partition_count
from ..snapshots import UnusableSnapshot, restore
from .log import KafkaLog, Log

logger = logging.getLogger(__name__)


async def load_engine(log: Log, partition: int, partitions: int) -> tuple[Engine, int]:
    """Also gives the offset of the journal's last entry. It only reads."""
    engine, last_offset = await _newest_snapshot(log, partition, partitions)
    async with aclosing(log.journal(last_offset + 1)) as tail:
        async for offset, line in tail:
            try:
                for _ in engine.replay(read_entry(line)):
                    await asyncio.sleep(0)
            except DamagedJournal as damage:
                raise DamagedJournal(f"Journal entry {engine.entries + 1} {damage}.") from None
            last_offset = offset
    engine.seen.clear()
    return engine, last_offset


async def read_live_engines(cluster: Cluster) -> list[Engine]:
    """Copies of what the workers hold. No worker is fenced."""
    partitions, engines = await partition_count(cluster), []
    for partition in range(partitions):
        log = KafkaLog(cluster, partition)
        try:
            engines.append((await load_engine(log, partition, partitions))[0])
        finally:
            await log.close()
    return engines


async def _newest_snapshot(log: Log, partition: int, partitions: int) -> tuple[Engine, int]:
    for snapshot in whole_snapshots(await log.snapshots()):
        label, engine = snapshot.label, Engine(partition, partitions)
        try:
            await _check_against_journal(log, label)
            for _ in restore(engine, snapshot):
                await asyncio.sleep(0)
        except (UnusableSnapshot, DamagedJournal) as why:
            logger.warning("The snapshot at entry %d is passed over: %s", label.entry, why)
        else:
            logger.info("Partition %d starts from its snapshot at entry %d", partition, label.entry)
            return engine, label.offset
    return Engine(partition, partitions), -1


async def _check_against_journal(log: Log, label: Label) -> None:
    async with aclosing(log.journal(max(label.offset, 0))) as entries:
        found = await anext(entries, None)
    if found is None or (found[0], stated_hash(found[1])) != (label.offset, label.hash):
        raise UnusableSnapshot("the journal has no such entry")
