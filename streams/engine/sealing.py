"""An engine's place in its journal and its inputs, and the sealing of its next entry."""

from ...schemas.entries import Decisions, Entry, Inputs, Seal
from ...schemas.journal import RULES_VERSION, Chain
from .. import release


class Journal(Chain):
    def __init__(self, partition: int, partitions: int) -> None:
        super().__init__(partition, partitions)
        self.positions: dict[str, int] = {}
        self.logs: dict[str, str] = {}
        """The id of the topic in which each position is an offset, where it is known."""
        self.is_own = True
        """This build's engine can replay every entry since the books were last rebuilt."""
        self.is_being_moved = False
        """The last entry came from another partition count, so a restore has not finished."""
        self.owes_handovers = False
        """The books have been rebuilt, and other partitions have yet to hear from them."""
        self.work = 0
        """Records, outputs and entries since the last snapshot: what a recovery would redo."""

    def append(self, inputs: Inputs, decisions: list[Decisions], outputs: Seal) -> list[bytes]:
        entry = Entry(
            rules=RULES_VERSION,
            release=release.name(),
            inputs=inputs,
            decisions=decisions,
            outputs=outputs,
        )
        self._move_past(entry)
        return self.write(entry)

    def read(self, line: bytes) -> Entry | None:
        if (entry := super().read(line)) is not None:
            self._move_past(entry)
        return entry

    def _move_past(self, entry: Entry) -> None:
        inputs = entry.inputs
        self.positions.update(inputs.positions)
        self.logs = self.logs if inputs.logs is None else dict(inputs.logs)
        self.is_being_moved = bool(entry.sources)
        starts_afresh = inputs.restatement is not None and inputs.restatement.is_whole
        self.owes_handovers = (starts_afresh or self.owes_handovers) and not inputs.resends
        is_ours = entry.release == release.name() and not entry.sources
        self.is_own = is_ours and (self.is_own or starts_afresh)
        self.work += 1 + entry.outputs.size + sum(len(each.records) for each in inputs.batches)
