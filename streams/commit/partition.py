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
from ...schemas.topics import INPUTS, JOURNAL, OUTPUTS
from .. import release
from ..clock import utc_now
from ..engine import Engine
from ..engine.snapshots import take_snapshot
from ..history.restating import reopen
from ..kafka.losses import JOURNAL_IS_EMPTY, remade
from .intake import Fetch, Intake
from .log import Log
from .recovery import load_engine

logger = logging.getLogger(__name__)
IDLE_TURNS = 4
_INPUTS_LOST = "Facts may be lost. Send them again, and restart with --accept-lost-inputs."
_OUTPUTS_LOST = (
    "Outputs are lost, and consumers may have missed them. Restore a backup (see docs/runbook.md), "
    "or restart with --accept-lost-inputs, after which verify fails."
)


class MustStop(Exception):
    """Going on would publish wrong figures, and trying again would not help."""


class StartAgain(Exception):
    """A topic is no longer as recovery found it."""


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
        self.committed_at = monotonic()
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
        if self._last_offset < 0 and await self.log.has_published():
            raise MustStop(JOURNAL_IS_EMPTY)
        skips = await self._face_losses()
        if takeover is not None:
            await self._commit([replace(takeover, resends=await self.log.others_know_handovers())])
            logger.warning(
                "Partition %d is taken over by release %s. Revisions: %d",
                self.engine.partition,
                release.name(),
                len(takeover.restatement.corrections if takeover.restatement else ()),
                extra={"event": "upgraded", "partition": self.engine.partition},
            )
        try:
            self._policy = self.settings.options.over(self.engine.books.policy)
        except BadRules as error:
            raise MustStop(f"Its stored settings do not fit those given: {error}.") from None
        # An empty journal is left so, since a restore may be about to fill it.
        if skips or (self.engine.journal.length and self.engine.journal.logs != self._logs):
            await self._commit(self._entries([], skips))

    async def serve(self, fetches: Mapping[str, Fetch], is_busy: bool = False) -> dict[str, int]:
        """Commits what is due. Returns the offsets that the consumer must go back to.

        While the worker `is_busy` with other partitions, it has no time to spare for a snapshot.
        """
        await self._check_bounds(fetches)
        due, engine = await self.intake.take(fetches), self.engine
        if restates := engine.journal.length and engine.policy_change(self._policy):
            logger.warning(
                "Partition %d takes new settings, which may revise outputs", engine.partition
            )
        self._idle_turns += not is_busy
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

    def check_topics(self, ids: Mapping[str, str]) -> None:
        """Given ids that were asked for after a fetch, it shows that the fetch is of our logs."""
        for topic, known in self._logs.items():
            if ids.get(topic, known) != known:
                raise StartAgain(remade(topic))

    async def keep_alive(self) -> None:
        """Kafka forgets a transactional id, and a group's offsets, that are long out of use."""
        await self.log.begin()
        await self.log.add_offsets(dict.fromkeys(INPUTS, 0) | self.engine.journal.positions)
        await self.log.commit()
        self.committed_at = monotonic()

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

    async def _face_losses(self) -> dict[str, int]:
        """Returns the inputs in which the journal's offsets no longer serve, and where to go on."""
        journal, ids = self.engine.journal, await self.log.topic_ids()
        self._logs = {topic: ids[topic] for topic in (*INPUTS, *OUTPUTS, JOURNAL) if topic in ids}
        others = {topic for topic, id_ in journal.logs.items() if ids.get(topic, id_) != id_}
        for topic in sorted(others.intersection(OUTPUTS)):
            self._face_loss(remade(topic), _OUTPUTS_LOST)
        starts, ends, skips = await self.log.input_starts(), await self.log.input_ends(), {}
        for topic in INPUTS:
            read = journal.positions.get(topic, 0)
            if topic in others or ends[topic] < read:
                lost = remade(topic)
            elif starts[topic] > read:
                lost = _deleted(topic, read, starts[topic])
            else:
                continue
            self._face_loss(lost, _INPUTS_LOST)
            skips[topic] = starts[topic]
        self.intake = Intake(journal.positions | skips, self.log, self.engine.partitions)
        return skips

    def _face_loss(self, lost: str, remedy: str) -> None:
        if not self.settings.accept_lost_inputs:
            raise MustStop(f"{lost} {remedy}")
        logger.error("%s The loss is accepted.", lost, extra={"event": "loss_accepted"})

    def _snapshot_is_due(self) -> bool:
        """Its cost follows the live state, so one is taken only after as much work."""
        if self.engine.journal.work < self.settings.snapshot_records:
            return False
        size = self.engine.size()
        is_idle = self._idle_turns >= IDLE_TURNS
        return self.engine.journal.work >= (size // 10 if is_idle else size * 2)

    async def _check_bounds(self, fetches: Mapping[str, Fetch]) -> None:
        """A fetch that starts elsewhere than we stand may mean that the log has lost records."""
        read = self.intake.read
        if behind := [topic for topic, fetch in fetches.items() if fetch.start < read[topic]]:
            ends = await self.log.input_ends()
            for topic in (each for each in behind if ends[each] < read[each]):
                raise StartAgain(remade(topic))
        if ahead := [topic for topic, fetch in fetches.items() if fetch.start > read[topic]]:
            starts = await self.log.input_starts()
            for topic in (each for each in ahead if starts[each] > read[each]):
                raise StartAgain(_deleted(topic, read[topic], starts[topic]))


def _deleted(topic: str, read: int, start: int) -> str:
    return f"Retention has deleted offsets {read} to {start - 1} of {topic} before they were read."
