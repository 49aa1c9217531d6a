"""A booking through its versions: the rows that make, amend and cancel it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from .entries import Entry
from .kept import Booking

Place = tuple[int, int]
"""A table's number, and a line."""


@dataclass(slots=True, eq=False)
class Version:
    """One row, which may be in several exports."""

    entry: Entry
    lines: dict[int, int]
    """By table."""
    problem: str = ""
    note: str = ""

    def is_above(self, other: "Version") -> Iterator[tuple[int, bool]]:
        """In each table that has both."""
        for table in self.lines.keys() & other.lines.keys():
            yield table, self.lines[table] < other.lines[table]


@dataclass(slots=True, eq=False)
class History:
    versions: list[Version] = field(default_factory=list)
    kept: Booking | None = None

    @property
    def entries(self) -> list[Entry]:
        """What it has been. A row says more than the books do."""
        kept = [*self.kept.revisions.values()] if self.kept else []
        known = [each.entry for each in self.versions] + kept
        return [each for each in known if not each.is_cancelled] or known

    @property
    def first(self) -> Entry:
        return self.entries[0]

    @property
    def is_cancelled_here(self) -> bool:
        return bool(self.versions) and self.versions[-1].entry.is_cancelled

    @property
    def was_cancelled(self) -> bool:
        return self.kept is not None and [*self.kept.revisions.values()][-1].is_cancelled

    def has_digest_of(self, entry: Entry) -> bool:
        return entry.digest in (self.kept.id if self.kept else "")

    def revisions(self) -> Iterator[tuple[Version, int | None]]:
        """None for a row that the books have acted on."""
        known, last = self.kept.revisions if self.kept else {}, 0
        top = max(known, default=0)
        for version in self.versions:
            entry = version.entry
            if entry.is_cancelled:
                same = [n for n, each in known.items() if each.is_cancelled and n > last]
            else:
                same = [n for n, each in known.items() if n > last and repeats(entry, each)]
            if same:
                last = same[0]
                if entry.role == "amends" and version is self.versions[-1] and top not in same:
                    version.problem = (
                        f"{entry.said}: the books have had these terms, and a change since. If "
                        "they are to hold again, give the earlier exports too"
                    )
                yield version, None if entry.is_cancelled else last
            elif known and entry.role == "stands":
                yield version, None  # the books began with its amendment or its cancellation
            else:
                last = max(last, top, entry.is_cancelled and entry.role != "rejected") + 1
                yield version, last


def repeats(entry: Entry, kept: Entry) -> bool:
    return not kept.is_cancelled and entry.booked == kept.booked


def agree(one: str, other: str) -> bool:
    return one == other or not (one and other)


def is_later(one: Entry, other: Entry) -> bool:
    """As far as both tell."""
    if one.day != other.day:
        return one.day > other.day > ""
    return one.minute > other.minute > ""


def without_overlap(group: Iterable[tuple[Place, Entry]]) -> list[Version]:
    """An export that lacks the time or the price may still have the same row."""
    versions: list[Version] = []
    equal = defaultdict[object, list[Version]](list)
    by_booking = defaultdict[object, dict[tuple[bool, ...], list[Version]]](dict)
    seen = Counter[object]()
    for (table, line), entry in group:
        details = entry.minute, entry.price, entry.order
        booked, shape = (entry.booked, entry.role, entry.other_id), tuple(map(bool, details))
        twins, number = equal[booked, details], seen[table, booked, details]
        seen[table, booked, details] += 1
        if number == len(twins):
            others = (v for of, some in by_booking[booked].items() if of != shape for v in some)
            for each in others:
                theirs = each.entry.minute, each.entry.price, each.entry.order
                if table not in each.lines and all(map(agree, details, theirs)):
                    twins.append(each)
                    break
            else:
                versions.append(Version(entry, {}))
                twins.append(versions[-1])
                by_booking[booked].setdefault(shape, []).append(versions[-1])
        twins[number].lines[table] = line
    return versions
