"""One partition's recovery and commit. docs/guarantees.md uses the same step numbers.

After any exception, a `Partition` must be thrown away: its books may be ahead of the journal.
"""

import asyncio
import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from ..domain.rulebook import Policy
from ..schemas.encoding import Records
from ..schemas.journal import Batch, DamagedJournal, Inputs, cut_into_entries, read_entry
from .engine import Engine
from .intake import Fetch, Intake
from .log import Log

logger = logging.getLogger(__name__)


class MustStop(Exception):
    """Going on would publish wrong figures, and trying again would not help."""


def utc_now() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True, slots=True)
class PartitionSettings:
    policy: Policy = field(default_factory=Policy)
    accept_lost_inputs: bool = False
    clock: Callable[[], datetime] = utc_now


class Partition:
    def __init__(self, number: int, partitions: int, log: Log, settings: PartitionSettings) -> None:
        self.log, self.settings = log, settings
        self.engine = Engine(number, partitions)
        self.intake = Intake({}, log)

    async def recover(self) -> None:
        await self.log.fence()
        async for _, line in self.log.journal(0):
            try:
                for _ in self.engine.replay(read_entry(line)):
                    await asyncio.sleep(0)
            except DamagedJournal as damage:
                raise MustStop(f"Journal entry {self.engine.entries + 1} {damage}.") from None
        self.engine.seen.clear()
        self.intake = Intake(self.engine.positions, self.log)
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
        if due.positions or restates:
            await self._commit(due.batches, due.positions)
        return due.gaps

    async def _commit(self, batches: list[Batch], positions: dict[str, int]) -> None:
        engine, log = self.engine, self.log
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
        # 4. Add the input offsets. They are for monitoring: recovery trusts the journal's.
        await log.add_offsets(positions)
        # 5. Commit.
        await log.commit()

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
