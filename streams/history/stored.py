"""One partition's journal and outputs, wherever they are kept."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Protocol

from ...schemas.format1.order import Stamped


class Stream:
    """Outputs in the order in which they are stored, each with Kafka's timestamp or else 0."""

    def __init__(self, name: str, settled: Iterable[Stamped], recent: Iterable[Stamped] = ()):
        """Each of `settled` must have its entry. `recent` may have come after the journal's end."""
        self.name, self.taken = name, 0
        self._ahead: deque[Stamped] = deque()
        self._unsettled = 0
        self._rest = chain(settled, map(self._count, recent))

    def peek(self, count: int) -> list[Stamped]:
        self._ahead.extend(islice(self._rest, max(count - len(self._ahead), 0)))
        return list(islice(self._ahead, count))

    def take(self, count: int) -> list[bytes]:
        """Fewer, if it ends."""
        values = [self._ahead.popleft()[1] for _ in range(min(count, len(self._ahead)))]
        values += [value for _, value in islice(self._rest, count - len(values))]
        self.taken += len(values)
        return values

    def take_lines(self, count: int) -> bytes:
        """Each with a newline after it, as a seal digests them."""
        return b"\n".join([*self.take(count), b""])

    def left_over(self) -> bytes | None:
        ahead = self.peek(1)
        return ahead[0][1] if ahead and len(self._ahead) > self._unsettled else None

    def _count(self, output: Stamped) -> Stamped:
        self._unsettled += 1
        return output


class Stored(Protocol):
    partition: int
    partitions: int

    def journal(self, start: int = 0) -> Iterator[bytes]:
        """Its lines from an offset, which in a file is a line's index."""

    def outputs(self) -> dict[str, Stream]:
        """By topic. Topics that are stored together share one stream."""
