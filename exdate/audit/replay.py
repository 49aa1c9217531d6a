"""What was published, from the journal."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from itertools import islice

from ..archive import Archive
from ..schemas.entries import Entry
from ..schemas.journal import Chain
from ..streams.engine import Engine
from ..streams.history.outputs import OutputReader
from ..streams.history.stored import Stored
from .jobs import in_jobs

_TIME = re.compile(rb'"time":"([^"]+)"')


def replay(archive: Archive, as_of: datetime | None = None, jobs: int = 1) -> Iterator[list[bytes]]:
    """This build's entries are recomputed. Another's outputs are read, and checked by its seals."""
    return in_jobs(archive, partial(_replay_partition, as_of=as_of), jobs)


def _replay_partition(stored: Stored, as_of: datetime | None) -> Iterator[list[bytes]]:
    engine = Engine(stored.partition, stored.partitions)
    reader = OutputReader(stored.outputs(), engine.journal)
    for entry in entries(stored, engine.journal, as_of):
        if engine.journal.is_own:
            reader.skip(entry)
            yield from (records.values for records in engine.replay(entry))
        else:
            yield reader.take(entry)


def entries(stored: Stored, chain: Chain, as_of: datetime | None) -> Iterator[Entry]:
    if as_of is None:
        return chain.read_all(stored.journal())
    lines = islice(stored.journal(), _lines_by(stored, as_of))
    return filter(None, map(chain.read, lines))


def _lines_by(stored: Stored, as_of: datetime) -> int:
    """An entry was written before those that follow it, whatever a clock that jumped may say."""
    known, before, last = 0, None, None
    for number, time in enumerate(map(_time, stored.journal()), 1):
        if last is not None and last <= as_of:
            jumped_back_and_returned = before is not None and last < before <= time
            if not jumped_back_and_returned or (before and before <= as_of):
                known = number - 1
        before, last = last, time
    return number if last is not None and last <= as_of else known


def _time(line: bytes) -> datetime:
    """A line with no time is damaged. It counts as early, so that reading it says what is wrong."""
    found = _TIME.search(line, 0, 1024)
    with suppress(ValueError):
        if found and (time := datetime.fromisoformat(found[1].decode())).tzinfo:
            return time
    return datetime.min.replace(tzinfo=UTC)
