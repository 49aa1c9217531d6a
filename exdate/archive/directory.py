"""What `exdate run --out DIR` keeps: a journal, the outputs, and a note of where both end.

A run is one transaction. `head.json` is replaced only when it has finished, so whatever a killed
run wrote lies beyond the recorded ends: readers ignore it, and the next run removes it.
"""

import fcntl
import os
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, Literal

from pydantic import BaseModel, ValidationError

from ..adjuster import run_batches
from ..domain.rules.policy import Policy
from ..errors import UsageError
from ..schemas.encoding import Records
from ..schemas.journal import GENESIS, Batch, DamagedJournal, read_entry, stated_hash
from ..schemas.snapshot import whole_snapshots
from ..streams.engine import Engine
from ..streams.snapshots import UnusableSnapshot, restore, take_snapshot

SNAPSHOT_RECORDS = 10_000
_LONGEST_LINE = 8 << 20
_READ_AT_ONCE = 1 << 20


class Head(BaseModel):
    version: Literal[1] = 1
    entries: int = 0
    hash: str = GENESIS
    journal_bytes: int = 0
    outputs_bytes: int = 0
    writing: bool = False
    """A run has started from here, and has not finished."""


class Directory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.journal, self.outputs = path / "journal.jsonl", path / "outputs.jsonl"
        self._head, self._snapshot = path / "head.json", path / "snapshot.bin"

    def head(self) -> Head | None:
        try:
            return Head.model_validate_json(self._head.read_bytes())
        except FileNotFoundError:
            return None
        except ValidationError:
            raise DamagedJournal(f"{self._head} was altered, or is of a later version") from None

    def require(self) -> "Directory":
        if not (self.journal.is_file() or self._head.is_file()):
            raise UsageError(
                f"{self.path} has no journal. Make one with: exdate run FILE --out DIR"
            )
        return self

    def head_by_size(self) -> Head:
        """Stands in for a `head.json` that was not copied along with the rest."""
        journal, outputs = (each.stat().st_size for each in (self.journal, self.outputs))
        return Head(hash=f"{journal}/{outputs}", journal_bytes=journal, outputs_bytes=outputs)

    def journal_lines(self, start: int = 0, end: int | None = None) -> Iterator[bytes]:
        """Between two byte offsets; by default, all but what an unfinished run has written."""
        if end is None and (head := self.head()) and head.writing:
            end = head.journal_bytes
        return read_lines(self.journal, start, end)

    def output_lines(self, start: int = 0, end: int | None = None) -> Iterator[bytes]:
        if end is None and (head := self.head()) and head.writing:
            end = head.outputs_bytes
        return read_lines(self.outputs, start, end)

    def engine(self) -> Engine:
        """As the last run left it."""
        engine = self._newest_snapshot()
        for number, line in enumerate(self.journal_lines(), 1):
            if number > engine.entries:
                try:
                    deque(engine.replay(read_entry(line)), maxlen=0)
                except DamagedJournal as damage:
                    raise DamagedJournal(f"Journal entry {number} {damage}.") from None
        return engine

    def run(self, policy: Policy | None, batches: Iterable[Batch]) -> Iterator[Records]:
        """Continues the journal with these records and, unless others are given, its settings."""
        self.path.mkdir(parents=True, exist_ok=True)
        with self._lock(), self.journal.open("ab") as journal, self.outputs.open("ab") as outputs:
            engine = self._recover(journal, outputs)
            self._mark(engine, journal, outputs, writing=True)
            policy = policy or engine.policy
            for records in run_batches(engine, policy, batches, lambda e: journal.write(e + b"\n")):
                outputs.write(b"\n".join(records.values) + b"\n")
                yield records
            self._mark(engine, journal, outputs, writing=False)
            if engine.work >= max(SNAPSHOT_RECORDS, engine.size() // 10):
                chunks = take_snapshot(engine, journal_offset=engine.entries - 1)
                replace_file(self._snapshot, (len(each).to_bytes(4) + each for each in chunks))

    def _recover(self, journal: IO[bytes], outputs: IO[bytes]) -> Engine:
        try:
            engine, head = self.engine(), self.head()
        except DamagedJournal:
            raise self._damaged() from None
        if head is None:
            if not engine.entries and outputs.tell():
                raise UsageError(f"{self.outputs} exists, but has no journal. Choose another DIR.")
            return engine
        for file, size in ((journal, head.journal_bytes), (outputs, head.outputs_bytes)):
            if head.writing and file.tell() > size:
                file.truncate(size)
            if file.seek(0, os.SEEK_END) != size or head.hash != engine.head:
                raise self._damaged()
        return engine

    def _newest_snapshot(self) -> Engine:
        """A new engine, unless the snapshot is sound and is of this journal."""
        with suppress(OSError, ValueError, UnusableSnapshot), self._snapshot.open("rb") as file:
            chunks = iter(lambda: file.read(int.from_bytes(file.read(4))), b"")
            [snapshot], engine = whole_snapshots(chunks), Engine()
            covered = islice(self.journal_lines(), snapshot.label.entry)
            hashes = [stated_hash(line) for line in covered]
            if (len(hashes), hashes[-1:]) == (snapshot.label.entry, [snapshot.label.hash]):
                deque(restore(engine, snapshot), maxlen=0)
                return engine
        return Engine()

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
            entries=engine.entries,
            hash=engine.head,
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


def replace_file(path: Path, content: Iterable[bytes]) -> None:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_lines(path: Path, start: int = 0, end: int | None = None) -> Iterator[bytes]:
    if not path.exists():
        return
    with path.open("rb", buffering=_READ_AT_ONCE) as file:
        at = file.seek(start)
        while (end is None or at < end) and (line := file.readline(_LONGEST_LINE)):
            at += len(line)
            yield line.removesuffix(b"\n")
