"""A whole file of outputs, which gives a run of them with no step in Python for each."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from pathlib import Path

from ..streams.history.stored import Stream
from .lines import LONGEST_LINE, READ_AT_ONCE


class OutputFile(Stream):
    def __init__(self, path: Path) -> None:
        self._lines = chain.from_iterable(_with_their_ends(path))
        super().__init__(path.name, ((0, line.removesuffix(b"\n")) for line in self._lines))

    def take_lines(self, count: int) -> bytes:
        if self._ahead:
            return super().take_lines(count)
        lines = list(islice(self._lines, count))
        self.taken += len(lines)
        return b"".join(lines)


def _with_their_ends(path: Path) -> Iterator[Iterator[bytes]]:
    with path.open("rb", buffering=READ_AT_ONCE) as file:
        yield iter(partial(file.readline, LONGEST_LINE), b"")
