"""Finds each entry's stored outputs, and checks them against its seal. It needs no engine."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from itertools import groupby

from ...schemas.entries import DamagedJournal, Entry, digest_of, marks_of
from ...schemas.format1.order import find_order
from ...schemas.journal import Chain
from ...schemas.revisions import numbering
from .stored import Stream

_AT_ONCE = 2000
_LOOK_AHEAD = 50


class AlteredOutputs(DamagedJournal):
    pass


class OutputReader:
    def __init__(self, streams: Mapping[str, Stream], chain: Chain) -> None:
        self._streams, self._chain = streams, chain
        self._apart = {id(each): each for each in streams.values()}.values()
        self._to_skip: Counter[str] = Counter()
        self.unproven: list[int] = []
        """Entries of format 1, on Kafka, whose outputs met the digest in no order tried."""

    def skip(self, entry: Entry) -> None:
        """Reads nothing, unless a later entry is taken."""
        for topic, count in entry.outputs.order or ():
            self._to_skip[topic] += count

    def take(self, entry: Entry) -> list[bytes]:
        """In the order in which they were published."""
        self._catch_up()
        seal, values = entry.outputs, list[bytes]()
        order = self._order_of_format_1(entry) if seal.order is None else seal.order
        for topic, count in order:
            stream = self._streams[topic]
            run = stream.take(count)
            if seal.marks is not None:
                wanted = seal.marks[4 * len(values) :][: 4 * (count + _LOOK_AHEAD)]
                if marks_of(run) != wanted[: 4 * count]:
                    raise self._altered(entry, _first_change(stream, run, wanted))
            values += run
        if len(values) < seal.size:
            raise self._altered(entry, "An output is missing: the outputs were cut off.")
        if entry.number not in self.unproven[-1:] and digest_of(values) != seal.digest:
            raise self._altered(entry, f"One of {seal.size} outputs was altered, added or removed.")
        return values

    def sift(self, entry: Entry, wants: Callable[[str, bytes], bool]) -> list[bytes]:
        """Only the runs that are wanted, by their topic and lines. The digest covers the rest too.

        Not for format 1, which does not say where a run ends.
        """
        self._catch_up()
        digest, values = sha256(), list[bytes]()
        for topic, count in entry.outputs.order or ():
            for start in range(0, count, _AT_ONCE):
                digest.update(
                    lines := self._streams[topic].take_lines(min(count - start, _AT_ONCE))
                )
                if wants(topic, lines):
                    values += lines.split(b"\n")[:-1]
        if digest.hexdigest() != entry.outputs.digest:
            raise AlteredOutputs(
                f"An output of {self._chain.name(entry.number).lower()} was altered, added or "
                "removed. See which: exdate verify"
            )
        return values

    def check_proven(self) -> None:
        if self.unproven:
            raise AlteredOutputs(
                f"{self._chain.name(self.unproven[0])} is of format 1, and no order of its outputs "
                "meets its digest: one was altered, or their timestamps have changed. The verify "
                "of release 0.1.0 can tell which."
            )

    def check_end(self) -> None:
        for stream in self._apart:
            if (extra := stream.left_over()) is not None:
                raise AlteredOutputs(
                    f"Output {stream.taken + 1} of {stream.name}{named(extra)} has no journal "
                    f"entry: it was added, or the journal was cut off after entry "
                    f"{self._chain.length}."
                )

    def _catch_up(self) -> None:
        for topic, count in self._to_skip.items():
            for start in range(0, count, _AT_ONCE):
                self._streams[topic].take(min(count - start, _AT_ONCE))
        self._to_skip.clear()

    def _altered(self, entry: Entry, what: str) -> AlteredOutputs:
        return AlteredOutputs(f"{what} See {self._chain.name(entry.number).lower()}.")

    def _order_of_format_1(self, entry: Entry) -> Sequence[tuple[str, int]]:
        size = entry.outputs.size
        if len(self._apart) == 1 or not size:
            return [(next(iter(self._streams)), size)]
        heads = {topic: stream.peek(size) for topic, stream in self._streams.items()}
        earliest = sorted((stamp, topic) for topic in heads for stamp, _ in heads[topic])[:size]
        last = earliest[-1][0] if earliest else 0
        heads = {topic: [one for one in heads[topic] if one[0] <= last] for topic in heads}
        if (topics := find_order(heads, size, entry.outputs.digest)) is None:
            self.unproven.append(entry.number)
            topics = [topic for _, topic in earliest]
        return [(topic, len(list(run))) for topic, run in groupby(topics)]


def _first_change(stream: Stream, run: list[bytes], wanted: bytes) -> str:
    marks = [wanted[at : at + 4] for at in range(0, len(wanted), 4)]
    at = next((n for n, value in enumerate(run) if marks_of([value]) != marks[n]), len(run))
    where = f"Output {stream.taken - len(run) + at + 1} of {stream.name}"
    if at == len(run):
        return f"{where} is missing: the outputs were cut off."
    value, following = run[at], run[at + 1 :] or [each for _, each in stream.peek(1)]
    if following and marks_of(following[:1]) == marks[at]:
        return f"{where} was added{named(value)}."
    if marks_of([value]) in marks[at:] or _skips_some(value, run[:at]):
        return f"{where} was removed or moved: the next{named(value)} is in its place."
    return f"{where} was {'altered' if value.endswith(b'}') else 'cut off'}{named(value)}."


def _skips_some(value: bytes, before: list[bytes]) -> bool:
    try:
        now, last = numbering(value), numbering(before[-1])
    except (DamagedJournal, IndexError):
        return False
    return now.underlying == last.underlying and now.seq > last.seq + 1


def named(output: bytes) -> str:
    try:
        found = numbering(output)
    except DamagedJournal:
        return ""
    return f" ({found.key[:300]}, revision {found.revision})"
