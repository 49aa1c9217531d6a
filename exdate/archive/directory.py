"""What `exdate run --out DIR` keeps: a journal, the outputs, and a note of where both end.

A run is one transaction. `head.json` is replaced only when it has finished, so whatever a killed
run wrote lies beyond the recorded ends: readers ignore it, and the next run removes it.
"""

import fcntl
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import IO, Literal

from pydantic import BaseModel, ValidationError

from ..adjuster import file_entries, run_entries
from ..domain.facts import Reopening
from ..errors import UsageError
from ..files.rules import settings_over
from ..files.sending import marker
from ..schemas.batches import Batch
from ..schemas.encoding import Records
from ..schemas.entries import GENESIS, DamagedJournal, Inputs, LaterJournal, Restatement
from ..schemas.journal import stated_hash
from ..schemas.policy import Options
from ..schemas.snapshot import Snapshot, whole_snapshots
from ..schemas.topics import OUTPUTS
from ..streams.clock import utc_now
from ..streams.engine import Engine
from ..streams.engine.snapshots import UnusableSnapshot, restore, take_snapshot
from ..streams.history.recomputing import recomputed
from ..streams.history.restating import reopen, take_over
from ..streams.history.stored import Stream
from .lines import one_stream, read_lines, replace_file
from .output_file import OutputFile

SNAPSHOT_RECORDS = 10_000


class Head(BaseModel):
    version: Literal[1] = 1
    entries: int = 0
    hash: str = GENESIS
    journal_bytes: int = 0
    outputs_bytes: int = 0
    writing: bool = False
    """A run has started from here, and has not finished."""


class Directory:
    partition, partitions = 0, 1

    def __init__(self, path: Path, warn: Callable[[str], object] = lambda line: None) -> None:
        self.path, self._warn = path, warn
        self.journal_file, self.outputs_file = path / "journal.jsonl", path / "outputs.jsonl"
        self._head, self._snapshot = path / "head.json", path / "snapshot.bin"

    def head(self) -> Head | None:
        try:
            return Head.model_validate_json(self._head.read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            raise LaterJournal(f"{self._head} was altered, or is of a later release.") from None

    def require(self) -> "Directory":
        if not (self.journal_file.is_file() or self._head.is_file()):
            raise UsageError(
                f"{self.path} has no journal. Make one with: exdate run FILE --out DIR"
            )
        return self

    def head_by_size(self) -> Head:
        """Stands in for a `head.json` that was not copied along with the rest."""
        journal, outputs = (each.stat().st_size for each in (self.journal_file, self.outputs_file))
        return Head(hash=f"{journal}/{outputs}", journal_bytes=journal, outputs_bytes=outputs)

    def journal_lines(self, start: int = 0, end: int | None = None) -> Iterator[bytes]:
        """Between two byte offsets; by default, all but what an unfinished run has written."""
        if end is None and (head := self.head()) and head.writing:
            end = head.journal_bytes
        return read_lines(self.journal_file, start, end)

    def output_lines(self, start: int = 0, end: int | None = None) -> Iterator[bytes]:
        if end is None and (head := self.head()) and head.writing:
            end = head.outputs_bytes
        return read_lines(self.outputs_file, start, end)

    def journal(self, start: int = 0) -> Iterator[bytes]:
        return islice(self.journal_lines(), start, None)

    def outputs(self) -> dict[str, Stream]:
        is_kept, head = self.outputs_file.exists(), self.head()
        if is_kept and not (head and head.writing):
            return dict.fromkeys(OUTPUTS, OutputFile(self.outputs_file))
        lines = self.output_lines() if is_kept else recomputed(self.journal(), 0, 1)
        return one_stream(self.outputs_file.name, lines)

    def load(self) -> tuple[Engine, Inputs | None]:
        """As the last run left it; and, if that was another build, the entry that takes over."""
        engine, snapshot = self._newest_snapshot()
        for entry in engine.journal.read_all(self.journal(engine.journal.length)):
            if engine.journal.is_own:
                deque(engine.replay(entry), maxlen=0)
        return engine, None if engine.journal.is_own else take_over(self, snapshot, utc_now())

    def run(
        self,
        options: Options,
        batches: Iterable[Batch],
        close: str | None = None,
        afterwards: Callable[[Engine], object] = lambda engine: None,
    ) -> Iterator[Records]:
        """Continues the journal with these records. Settings that are not given stay as stored."""
        self.path.mkdir(parents=True, exist_ok=True)
        with self._lock():
            engine, takeover = self._recover()
            stored = takeover.policy if takeover and takeover.policy else engine.books.policy
            policy = settings_over(stored, options)
            markers = [] if close is None else [marker(close, policy)]
            entries = file_entries(engine, policy, chain(batches, markers))
            yield from self._append(engine, chain(filter(None, [takeover]), entries))
        afterwards(engine)

    def upgrade(self) -> list[bytes] | None:
        """The revisions, or None if there was nothing to upgrade."""
        with self._lock():
            engine, takeover = self._recover()
            if takeover is None:
                return None
            return [value for each in self._append(engine, [takeover]) for value in each.values]

    def reopen(self, underlying: str, request: Reopening) -> Restatement:
        with self._lock():
            engine, takeover = self._recover()
            if takeover and takeover.restatement:
                count = sum(len(each.values) for each in self._append(engine, [takeover]))
                self._warn(f"Upgraded first. Revisions: {count:,}. See them with: exdate replay")
            inputs = reopen(self, engine.books, underlying, request, utc_now())
            assert inputs.restatement is not None
            if inputs.restatement.checkpoints:
                deque(self._append(engine, [inputs]), maxlen=0)
        return inputs.restatement

    def _append(self, engine: Engine, entries: Iterable[Inputs]) -> Iterator[Records]:
        with self.journal_file.open("ab") as journal, self.outputs_file.open("ab") as outputs:
            if (head := self.head()) and head.writing:
                for file, size in ((journal, head.journal_bytes), (outputs, head.outputs_bytes)):
                    file.seek(file.truncate(size))
            self._mark(engine, journal, outputs, writing=True)
            for records in run_entries(engine, entries, lambda line: journal.write(line + b"\n")):
                outputs.write(b"\n".join(records.values) + b"\n")
                yield records
            self._mark(engine, journal, outputs, writing=False)
        if engine.journal.work >= max(SNAPSHOT_RECORDS, engine.size() // 10):
            chunks = take_snapshot(engine, journal_offset=engine.journal.length - 1)
            replace_file(self._snapshot, (len(each).to_bytes(4) + each for each in chunks))

    def _recover(self) -> tuple[Engine, Inputs | None]:
        try:
            head, (engine, takeover) = self.head(), self.load()
        except LaterJournal:
            raise
        except DamagedJournal:
            raise self._damaged() from None
        files = self.journal_file, self.outputs_file
        sizes = [file.stat().st_size if file.exists() else 0 for file in files]
        if head is None:
            if sizes[1] and not engine.journal.length:
                raise UsageError(f"{files[1]} exists, but has no journal. Choose another DIR.")
            return engine, takeover
        for size, recorded in zip(sizes, (head.journal_bytes, head.outputs_bytes), strict=True):
            is_as_left = size >= recorded if head.writing else size == recorded
            if not is_as_left or head.hash != engine.journal.head:
                raise self._damaged()
        return engine, takeover

    def _newest_snapshot(self) -> tuple[Engine, Snapshot | None]:
        """A new engine, unless the snapshot is sound and is of this journal."""
        with suppress(OSError, DamagedJournal), self._snapshot.open("rb") as file:
            size, engine = self._snapshot.stat().st_size, Engine()
            chunks = iter(lambda: file.read(min(int.from_bytes(file.read(4)), size)), b"")
            for snapshot in whole_snapshots(list(chunks) or [b""], self._warn):
                label = snapshot.label
                hashes = [stated_hash(line) for line in islice(self.journal(), label.entry)]
                try:
                    if (len(hashes), hashes[-1:]) != (label.entry, [label.hash]):
                        raise UnusableSnapshot("the journal has no such entry")
                    deque(restore(engine, snapshot), maxlen=0)
                    return engine, snapshot
                except UnusableSnapshot as why:
                    self._warn(f"{self._snapshot} is passed over: {why}.")
        return Engine(), None

    def _damaged(self) -> UsageError:
        return UsageError(
            f"The files in {self.path} are not as the last run left them, so this run would build "
            f"on something wrong. See what changed with: exdate verify {self.path}"
        )

    def _mark(self, engine: Engine, journal: IO[bytes], outputs: IO[bytes], writing: bool) -> None:
        for file in (journal, outputs):
            file.flush()
            os.fsync(file.fileno())
        head = Head(
            entries=engine.journal.length,
            hash=engine.journal.head,
            journal_bytes=journal.tell(),
            outputs_bytes=outputs.tell(),
            writing=writing,
        )
        replace_file(self._head, [head.model_dump_json().encode(), b"\n"])

    @contextmanager
    def _lock(self) -> Iterator[None]:
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise UsageError(f"Another exdate run is writing to {self.path}.") from None
            yield
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
