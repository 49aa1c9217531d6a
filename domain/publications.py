"""What has been published, so that a book emits only the difference from what should stand.

This is the one mechanism behind first reports, corrections and withdrawals.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from .outputs import Output

Owner = tuple[str | date, ...]
"""Whatever works out a group of sections together: a series, an adjustment, an account's cover."""


class Section(NamedTuple):
    """Outputs of one type about one thing. With an item, such as an account, it makes a key."""

    type: str
    ex_date: date | None = None
    about: tuple[str, ...] = ()


Wanted = dict[Section, Mapping[str, Output]]

Change = tuple[str, int, Output | None, Output | None]
"""Item, revision, what stands now (None if it is void), and what stood before."""


class Changes(NamedTuple):
    section: Section
    changes: list[Change]


class Shelf:
    """The last change to each item of one section."""

    __slots__ = ("items", "standing")

    def __init__(self) -> None:
        self.items: dict[str, Change] = {}
        self.standing = 0

    def update(self, wanted: Mapping[str, Output], only: Collection[str] | None) -> list[Change]:
        # Sorted, so that the order never depends on how a book came by its state.
        if not self.items:
            items = sorted(wanted)
            changes: list[Change] = [(item, 1, wanted[item], None) for item in items]
            self.items, self.standing = dict(zip(items, changes, strict=True)), len(changes)
            return changes
        changes = []
        for item in sorted(self.items.keys() | wanted.keys() if only is None else only):
            _, revision, before, _ = self.items.get(item) or (item, 0, None, None)
            if (now := wanted.get(item)) != before:
                self.items[item] = (item, revision + 1, now, before)
                changes.append(self.items[item])
                self.standing += (now is not None) - (before is not None)
        return changes


class Publications:
    def __init__(self) -> None:
        self.shelves: dict[Owner, dict[Section, Shelf]] = {}
        self.counts: Counter[tuple[date | None, str]] = Counter()
        """Standing outputs by ex date and type."""

    def update(
        self, owner: Owner, wanted: Wanted, only: Collection[str] | None = None
    ) -> Iterator[Changes]:
        """Makes `wanted` all that stands for this owner, or for `only` these of its items."""
        shelves = self.shelves.get(owner, {})
        for section in sorted(shelves.keys() | wanted.keys(), key=_in_order):
            shelf = shelves.get(section) or Shelf()
            stood = shelf.standing
            if changes := shelf.update(wanted.get(section, {}), only):
                self.shelves.setdefault(owner, shelves)[section] = shelf
                self.counts[section.ex_date, section.type] += shelf.standing - stood
                yield Changes(section, changes)

    def shelf(self, owner: Owner, section: Section) -> Shelf:
        return self.shelves.get(owner, {}).get(section) or Shelf()

    def standing(self, owner: Owner, section: Section, item: str) -> Output | None:
        change = self.shelf(owner, section).items.get(item)
        return change[2] if change else None

    def forget(self, is_final: Callable[[Owner, Section], bool]) -> None:
        """Lets go of outputs that can never change again. For consumers they still stand."""
        kept: dict[Owner, dict[Section, Shelf]] = {}
        self.counts = Counter()
        for owner, shelves in self.shelves.items():
            for section, shelf in shelves.items():
                if not is_final(owner, section):
                    kept.setdefault(owner, {})[section] = shelf
                    self.counts[section.ex_date, section.type] += shelf.standing
        self.shelves = kept

    def revisions(self) -> Iterator[tuple[Owner, Section, dict[str, int]]]:
        """All that cannot be worked out again from the facts: the revisions above 1."""
        for owner, shelves in self.shelves.items():
            for section, shelf in shelves.items():
                if revised := {item: each[1] for item, each in shelf.items.items() if each[1] > 1}:
                    yield owner, section, revised

    def resume(self, owner: Owner, section: Section, revisions: Mapping[str, int]) -> None:
        items = self.shelves.setdefault(owner, {}).setdefault(section, Shelf()).items
        for item, revision in revisions.items():
            items[item] = (item, revision, items[item][2] if item in items else None, None)


def _in_order(section: Section) -> tuple[date, bool, str, tuple[str, ...]]:
    """By ex date; a series before the positions in it, and those before their cash."""
    later = section.type != "series_defined"
    name = "~" if section.type == "cash_differential" else section.type
    return section.ex_date or date.max, later, name, section.about
