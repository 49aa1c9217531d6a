"""One partition's recovery and commit. docs/guarantees.md uses the same step numbers.

After any exception, a `Partition` must be thrown away: its books may be ahead of the journal.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from time import monotonic

from ...domain.facts import Reopening
from ...domain.rules.policy import Policy
from ...schemas.batches import Batch, cut_into_entries
from ...schemas.encoding import Records
from ...schemas.entries import DamagedJournal, Inputs
from ...schemas.policy import BadRules, Options
from .. import release
from ..clock import utc_now
from ..engine import Engine
from ..engine.snapshots import take_snapshot
from ..history.restating import reopen
from .intake import Fetch, Intake
from .log import Log
from .recovery import load_engine

logger = logging.getLogger(__name__)
IDLE_TURNS = 4


class MustStop(Exception):
    """Going on would publish wrong figures, and trying again would not help."""


@dataclass(frozen=True, slots=True)
class PartitionSettings:
    options: Options = field(default_factory=Options)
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
        self._policy, self._logs = Policy(), dict[str, str]()
        self._idle_turns = 0
        self.committed_at = 0.0
        """For metrics, which leave out any snapshot that follows a commit."""

    async def recover(self) -> None:
        await self.log.fence()
        try:
            place = self.engine.partition, self.engine.partitions
            self.engine, self._last_offset, takeover = await load_engine(
                self.log, *place, self.settings.clock
            )
        except DamagedJournal as damage:
            raise MustStop(str(damage)) from None
        remade = await self._remade_inputs()
        if takeover is not None:
            await self._commit([replace(takeover, resends=await self.log.others_know_handovers())])
            logger.warning(
                "Partition %d is taken over by release %s. Revisions: %d",
                self.engine.partition,
                release.name(),
                len(takeover.restatement.corrections if takeover.restatement else ()),
                extra={"event": "upgraded", "partition": self.engine.partition},
            )
        if remade:
            await self._commit(
                [Inputs(time=self.settings.clock(), positions=remade, logs=self._logs)]
            )
        try:
            self._policy = self.settings.options.over(self.engine.books.policy)
        except BadRules as error:
            raise MustStop(f"Its stored settings do not fit those given: {error}.") from None

    async def serve(self, fetches: Mapping[str, Fetch]) -> dict[str, int]:
        """Commits what is due. Returns the offsets that the consumer must go back to."""
        due, engine = await self.intake.take(fetches), self.engine
        if due.gaps:
            await self._face_retention(due.gaps)
        if restates := engine.journal.length and engine.policy_change(self._policy):
            logger.warning(
                "Partition %d takes new settings, which may revise outputs", engine.partition
            )
        self._idle_turns += 1
        if due.positions or restates:
            self._idle_turns = 0
            await self._commit(self._entries(due.batches, due.positions))
        if engine.journal.owes_handovers and await self.log.others_know_handovers():
            await self._commit([Inputs(time=self.settings.clock(), resends=True)])
        while engine.books.reopenings:
            await self._reopen(*engine.books.reopenings[0])
        if self._snapshot_is_due():
            await self.save_snapshot()
        return due.gaps

    async def save_snapshot(self) -> None:
        await self.log.begin()
        for chunk in take_snapshot(self.engine, self._last_offset):
            await self.log.add_snapshot(chunk)
        await self.log.commit()
        await self.log.prune_snapshots()
        self.engine.journal.work = 0

    def _entries(self, batches: list[Batch], positions: dict[str, int]) -> Iterator[Inputs]:
        entries = list(cut_into_entries(batches)) or [[]]
        for entry in entries:
            yield Inputs(
                time=self.settings.clock(),
                batches=entry,
                policy=self.engine.policy_change(self._policy),
                positions=positions if entry is entries[-1] else {},
                logs=self._logs,
            )

    async def _commit(self, entries: Iterable[Inputs]) -> None:
        engine, log = self.engine, self.log
        # 1. Open the transaction.
        await log.begin()
        for inputs in entries:
            is_rebuilt = inputs.restatement is not None and inputs.restatement.is_whole
            withholds = (is_rebuilt or engine.journal.owes_handovers) and not inputs.resends
            # 2. Apply the records, writing outputs as they come.
            for emitted in engine.process(inputs):
                if not isinstance(emitted, Records):
                    if not (withholds and "handover" in emitted.note):
                        await log.forward(emitted)
                elif emitted.values:
                    await log.publish(emitted)
                else:
                    await asyncio.sleep(0)
            # 3. Write the journal entry, with its decisions and a seal on those outputs.
            for line in engine.seal(inputs):
                await log.append(line)
        # 4. Add the input offsets. They are for others: recovery trusts the journal's.
        await log.add_offsets(engine.journal.positions)
        # 5. Commit.
        offset = await log.commit()
        assert offset is not None
        self._last_offset, self.committed_at = offset, monotonic()

    async def _reopen(self, underlying: str, request: Reopening) -> None:
        books, now = self.engine.books, self.settings.clock()
        inputs = await self.log.study(
            lambda stored: reopen(stored, books, underlying, request, now)
        )
        await self._commit([inputs])
        said = inputs.restatement and inputs.restatement.declined
        fields = {"event": "reopened", "underlying": underlying, "declined": said}
        logger.warning(
            "Reopening %s from %s: %s", underlying, request.since, said or "done", extra=fields
        )

    async def _remade_inputs(self) -> dict[str, int]:
        """The journal's offsets mean nothing in these topics, which are read from the start."""
        journal, self._logs = self.engine.journal, await self.log.input_logs()
        positions, remade = dict(journal.positions), {}
        for topic, end in (await self.log.input_ends()).items():
            ids = journal.logs.get(topic), self._logs.get(topic)
            if end < positions.get(topic, 0) or (all(ids) and ids[0] != ids[1]):
                lost = (
                    f"The journal has read {topic} up to offset {positions.get(topic, 0)}, but "
                    "that topic has been deleted and made again, or truncated: facts may be lost."
                )
                self._face_loss(lost)
                remade[topic] = 0
        self.intake = Intake(positions | remade, self.log, self.engine.partitions)
        return remade

    def _face_loss(self, lost: str) -> None:
        if not self.settings.accept_lost_inputs:
            raise MustStop(f"{lost} Send them again, and restart with --accept-lost-inputs.")
        logger.error(lost)

    def _snapshot_is_due(self) -> bool:
        """Its cost follows the live state, so one is taken only after as much work."""
        if self.engine.journal.work < self.settings.snapshot_records:
            return False
        size = self.engine.size()
        is_idle = self._idle_turns >= IDLE_TURNS
        return self.engine.journal.work >= (size // 10 if is_idle else size * 2)

    async def _face_retention(self, gaps: dict[str, int]) -> None:
        starts = await self.log.input_starts()
        for topic, wanted in gaps.items():
            if starts[topic] > wanted:
                lost = (
                    f"Retention has deleted offsets {wanted} to {starts[topic] - 1} of {topic}, "
                    f"partition {self.engine.partition}, before they were read: facts are lost."
                )
                self._face_loss(lost)
                gaps[topic] = self.intake.read[topic] = starts[topic]
