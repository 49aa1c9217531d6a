"""One partition's recovery and commit. docs/guarantees.md uses the same step numbers.

After any exception, a `Partition` must be thrown away: its books may be ahead of the journal.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from time import monotonic

from ...domain.rules.policy import Policy
from ...schemas.encoding import Records
from ...schemas.journal import Batch, DamagedJournal, Inputs, cut_into_entries
from ..clock import utc_now
from ..engine import Engine
from ..snapshots import take_snapshot
from .intake import Fetch, Intake
from .log import Log
from .recovery import load_engine

logger = logging.getLogger(__name__)
IDLE_TURNS = 4


class MustStop(Exception):
    """Going on would publish wrong figures, and trying again would not help."""


@dataclass(frozen=True, slots=True)
class PartitionSettings:
    policy: Policy = field(default_factory=Policy)
    accept_lost_inputs: bool = False
    snapshot_records: int = 10_000
    """The fewest records and outputs between two snapshots."""
    clock: Callable[[], datetime] = utc_now


class Partition:
    def __init__(self, number: int, partitions: int, log: Log, settings: PartitionSettings) -> None:
        self.log, self.settings = log, settings
        self.engine = Engine(number, partitions)
        self.intake = Intake({}, log)
        self._last_offset = -1
        """Of the journal's last entry."""
        self._idle_turns = 0
        self.committed_at = 0.0
        """For metrics, which leave out any snapshot that follows a commit."""

    async def recover(self) -> None:
        await self.log.fence()
        try:
            place = self.engine.partition, self.engine.partitions
            self.engine, self._last_offset = await load_engine(self.log, *place)
        except DamagedJournal as damage:
            raise MustStop(str(damage)) from None
        self.intake = Intake(self.engine.positions, self.log, self.engine.partitions)
        for topic, end in (await self.log.input_ends()).items():
            if end < self.intake.read[topic]:
                raise MustStop(
                    f"The journal has read {topic} up to offset {self.intake.read[topic]}, but "
                    f"the topic ends at {end}. It has been deleted and made again, or truncated."
                )

    async def serve(self, fetches: Mapping[str, Fetch]) -> dict[str, int]:
        """Commits what is due. Returns the offsets that the consumer must go back to."""
        due = await self.intake.take(fetches)
        if due.gaps:
            await self._face_retention(due.gaps)
        restates = self.engine.entries and self.engine.policy_change(self.settings.policy)
        self._idle_turns += 1
        if due.positions or restates:
            self._idle_turns = 0
            await self._commit(due.batches, due.positions)
        if self._snapshot_is_due():
            await self.save_snapshot()
        return due.gaps

    async def save_snapshot(self) -> None:
        await self.log.begin()
        for chunk in take_snapshot(self.engine, self._last_offset):
            await self.log.add_snapshot(chunk)
        await self.log.commit()
        await self.log.prune_snapshots()
        self.engine.work = 0

    async def _commit(self, batches: list[Batch], positions: dict[str, int]) -> None:
        engine, log = self.engine, self.log
        if engine.entries and engine.policy_change(self.settings.policy):
            logger.warning(
                "Partition %d takes new settings, which may revise outputs", engine.partition
            )
        # 1. Open the transaction.
        await log.begin()
        entries = list(cut_into_entries(batches)) or [[]]
        for entry in entries:
            inputs = Inputs(
                time=max(self.settings.clock(), engine.time),
                batches=entry,
                policy=engine.policy_change(self.settings.policy),
                positions=positions if entry is entries[-1] else {},
            )
            # 2. Apply the records, writing outputs as they come.
            for emitted in engine.process(inputs):
                if isinstance(emitted, Records):
                    await log.publish(emitted)
                else:
                    await log.forward(emitted)
            # 3. Write the journal entry, with the digest of those outputs.
            await log.append(engine.seal(inputs))
        # 4. Add the input offsets. They are for others: recovery trusts the journal's.
        await log.add_offsets(engine.positions)
        # 5. Commit.
        offset = await log.commit()
        assert offset is not None
        self._last_offset, self.committed_at = offset, monotonic()

    def _snapshot_is_due(self) -> bool:
        """Its cost follows the live state, so one is taken only after as much work."""
        if self.engine.work < self.settings.snapshot_records:
            return False
        size = self.engine.size()
        is_idle = self._idle_turns >= IDLE_TURNS
        return self.engine.work >= (size // 10 if is_idle else size * 2)

    async def _face_retention(self, gaps: dict[str, int]) -> None:
        starts = await self.log.input_starts()
        for topic, wanted in gaps.items():
            if starts[topic] > wanted:
                lost = (
                    f"Retention has deleted offsets {wanted} to {starts[topic] - 1} of {topic}, "
                    f"partition {self.engine.partition}, before they were read: facts are lost."
                )
                if not self.settings.accept_lost_inputs:
                    raise MustStop(
                        f"{lost} Send them again, and restart with --accept-lost-inputs."
                    )
                logger.error(lost)
                gaps[topic] = self.intake.read[topic] = starts[topic]
