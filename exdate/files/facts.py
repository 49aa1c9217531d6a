"""Files of facts, as batches of records that remember their lines."""

import codecs
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from ..errors import UsageError
from ..schemas.journal import Batch

LINES_AT_ONCE = 1000


def read_facts(paths: Sequence[Path]) -> Iterator[Batch]:
    """Raises `UsageError` at once if any file cannot be opened. `-` is standard input."""
    files = [(str(path), _open(path)) for path in paths]
    return (batch for name, file in files for batch in _batches(name, file))


def _open(path: Path) -> BinaryIO:
    try:
        return sys.stdin.buffer if str(path) == "-" else path.open("rb")
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


def _batches(name: str, file: BinaryIO) -> Iterator[Batch]:
    batch = Batch(name, is_file=True)
    with file:
        for number, line in enumerate(file, 1):
            if record := line.removeprefix(codecs.BOM_UTF8).strip():
                batch.places.append(number)
                batch.records.append(record)
            if len(batch.records) == LINES_AT_ONCE:
                yield batch
                batch = Batch(name, is_file=True)
    yield batch
