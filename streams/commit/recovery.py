"""An engine from the newest sound snapshot and the rest of the journal."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import aclosing
from datetime import datetime
from typing import NamedTuple

from ...schemas.entries import DamagedJournal, Inputs
from ...schemas.journal import stated_hash
from ...schemas.snapshot import Label, Snapshot, whole_snapshots
from ..clock import utc_now
from ..engine import Engine
from ..engine.snapshots import UnusableSnapshot, restore
from ..history.restating import take_over
from ..kafka.cluster import Cluster
from ..kafka.topics import partition_count
from .log import KafkaLog, Log

logger = logging.getLogger(__name__)


class Recovered(NamedTuple):
    engine: Engine
    last_offset: int
    """Of the journal's last line."""
    takeover: Inputs | None
    """If this build did not write the last entries, the engine must process this first."""


async def load_engine(
    log: Log, partition: int, partitions: int, clock: Callable[[], datetime] = utc_now
) -> Recovered:
    """It only reads."""
    engine, snapshot = await _newest_snapshot(log, partition, partitions)
    journal, last_offset = engine.journal, snapshot.label.offset if snapshot else -1
    async with aclosing(log.journal(last_offset + 1)) as tail:
        async for offset, line in tail:
            if (entry := journal.read(line)) and journal.is_own:
                for _ in engine.replay(entry):
                    await asyncio.sleep(0)
            last_offset = offset
    journal.check_end()
    engine.seen.clear()
    if journal.is_own:
        return Recovered(engine, last_offset, None)
    if journal.is_being_moved:
        raise DamagedJournal("A restore into these topics has not finished. Run it again.")
    now = clock()
    return Recovered(engine, last_offset, await log.study(lambda s: take_over(s, snapshot, now)))


async def read_live_engines(cluster: Cluster) -> list[Recovered]:
    """Copies of what the workers hold. No worker is fenced."""
    partitions, engines = await partition_count(cluster), []
    for partition in range(partitions):
        log = KafkaLog(cluster, partition)
        try:
            engines.append(await load_engine(log, partition, partitions))
        finally:
            await log.close()
    return engines


async def _newest_snapshot(
    log: Log, partition: int, partitions: int
) -> tuple[Engine, Snapshot | None]:
    for snapshot in whole_snapshots(await log.snapshots(), logger.warning):
        label, engine = snapshot.label, Engine(partition, partitions)
        try:
            await _check_against_journal(log, label)
            for _ in restore(engine, snapshot):
                await asyncio.sleep(0)
        except (UnusableSnapshot, DamagedJournal) as why:
            logger.warning("The snapshot at entry %d is passed over: %s", label.entry, why)
        else:
            logger.info("Partition %d starts from its snapshot at entry %d", partition, label.entry)
            return engine, snapshot
    return Engine(partition, partitions), None


async def _check_against_journal(log: Log, label: Label) -> None:
    async with aclosing(log.journal(max(label.offset, 0))) as entries:
        found = await anext(entries, None)
    if found is None or (found[0], stated_hash(found[1])) != (label.offset, label.hash):
        raise UnusableSnapshot("the journal has no such entry")
