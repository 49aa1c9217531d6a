"""Files of lines, replaced whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO

from ..schemas.topics import OUTPUTS
from ..streams.history.stored import Stream

LONGEST_LINE = 8 << 20
READ_AT_ONCE = 1 << 20
_SCAN_AT_ONCE = 1 << 18


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Readers see the old file or the new one, never a part."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def replace_file(path: Path, content: Iterable[bytes]) -> None:
    with replacing(path) as file:
        file.writelines(content)


def read_lines(path: Path, start: int = 0, end: int | None = None) -> Iterator[bytes]:
    if not path.exists():
        return
    with path.open("rb", buffering=READ_AT_ONCE) as file:
        at = file.seek(start)
        while (end is None or at < end) and (line := file.readline(LONGEST_LINE)):
            at += len(line)
            yield line.removesuffix(b"\n")


def lines_starting(
    prefixes: tuple[bytes, ...], path: Path, start: int, end: int
) -> Iterator[bytes]:
    """Finds a few lines among very many, for little more than the cost of reading the file."""
    if start >= end:
        return
    with path.open("rb") as file:
        file.seek(start)
        while (left := end - file.tell()) and (block := file.read(min(left, _SCAN_AT_ONCE))):
            block += file.readline(min(left - len(block), LONGEST_LINE))
            lines = BytesIO(block).readlines()
            # Comparing lines is far cheaper than testing each, and rules out most blocks.
            least, greatest = min(lines), max(lines)
            if any(least[: len(each)] <= each <= greatest for each in prefixes):
                yield from (line.removesuffix(b"\n") for line in lines if line.startswith(prefixes))


def one_stream(
    name: str, settled: Iterable[bytes], recent: Iterable[bytes] = ()
) -> dict[str, Stream]:
    """A file holds every topic's outputs, in the order in which they were published."""
    stream = Stream(name, ((0, line) for line in settled), ((0, line) for line in recent))
    return dict.fromkeys(OUTPUTS, stream)
