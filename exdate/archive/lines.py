"""Files of lines, replaced whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ..schemas.topics import OUTPUTS
from ..streams.history.stored import Stream

_LONGEST_LINE = 8 << 20
_READ_AT_ONCE = 1 << 20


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
    with path.open("rb", buffering=_READ_AT_ONCE) as file:
        at = file.seek(start)
        while (end is None or at < end) and (line := file.readline(_LONGEST_LINE)):
            at += len(line)
            yield line.removesuffix(b"\n")


def one_stream(
    name: str, settled: Iterable[bytes], recent: Iterable[bytes] = ()
) -> dict[str, Stream]:
    """A file holds every topic's outputs, in the order in which they were published."""
    stream = Stream(name, ((0, line) for line in settled), ((0, line) for line in recent))
    return dict.fromkeys(OUTPUTS, stream)
