"""What has been published, so that a book emits only the difference from what should stand.

This is the one mechanism behind first reports, corrections and withdrawals.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from datetime import date
from typing import NamedTuple

from .outputs import Output, venue_of

Owner = Hashable
"""Whatever works out a group of sections together: a series, an adjustment, an account's cover."""


class Section(NamedTuple):
    """Outputs of one type about one thing. With an item, such as an account, it makes a key."""

    type: str
    ex_date: date | None = None
    about: tuple[str, ...] = ()

    @property
    def order(self) -> tuple[date, bool, str, tuple[str, ...]]:
        """By ex date; a series before the positions in it, and those before their cash."""
        name = "~" if self.type == "cash_differential" else self.type
        return self.ex_date or date.max, self.type != "series_defined", name, self.about

    def key(self, item: str) -> "Section":
        """One output's own section: what its key spells, but for the underlying."""
        return Section(self.type, self.ex_date, (*self.about, item)) if item else self


Wanted = dict[Section, Mapping[str, Output]]

Change = tuple[str, int, Output | None, Output | None]
"""Item, revision, what stands now (None if it is void), and what stood before."""


class Changes(NamedTuple):
    section: Section
    changes: list[Change]


class Shelf:
    """The last change to each item of one section."""

    __slots__ = ("items", "standing", "venue")

    def __init__(self) -> None:
        self.items: dict[str, Change] = {}
        self.standing = 0
        self.venue: str | None = None

    def update(
        self,
        wanted: Mapping[str, Output],
        only: Collection[str] | None,
        first_revision: Callable[[str], int] | None,
    ) -> list[Change]:
        # Sorted, so that the order never depends on how a book came by its state.
        if not (self.items or first_revision):
            items = sorted(wanted)
            changes: list[Change] = [(item, 1, wanted[item], None) for item in items]
            self.items, self.standing = dict(zip(items, changes, strict=True)), len(changes)
            return changes
        changes = []
        for item in sorted(self.items.keys() | wanted.keys() if only is None else only):
            _, last, before, _ = self.items.get(item) or (item, 0, None, None)
            if (now := wanted.get(item)) != before:
                revision = first_revision(item) if first_revision and not last else last + 1
                self.items[item] = (item, revision, now, before)
                changes.append(self.items[item])
                self.standing += (now is not None) - (before is not None)
        return changes


class Publications:
    def __init__(self) -> None:
        self.shelves: dict[Owner, dict[Section, Shelf]] = {}
        self.counts: Counter[tuple[date | None, str | None, str]] = Counter()
        """Standing outputs by ex date, venue and type."""
        self._unshelved: dict[Section, int] = {}
        """The last revision of keys that a checkpoint knew, and that nothing has used since."""
        self._resuming = False

    def update(
        self, owner: Owner, wanted: Wanted, only: Collection[str] | None = None
    ) -> Iterator[Changes]:
        """Makes `wanted` all that stands for this owner, or for `only` these of its items."""
        shelves = self.shelves.get(owner, {})
        if not (shelves or any(wanted.values())):
            return
        for section in sorted(shelves.keys() | wanted.keys(), key=lambda each: each.order):
            shelf = shelves.get(section) or Shelf()
            stood = shelf.standing
            if changes := shelf.update(wanted.get(section, {}), only, self._numbering(section)):
                self.shelves.setdefault(owner, shelves)[section] = shelf
                self.counts[section.ex_date, shelf.venue, section.type] -= stood
                shelf.venue = next((venue_of(each[2]) for each in changes if each[2]), shelf.venue)
                self.counts[section.ex_date, shelf.venue, section.type] += shelf.standing
                yield Changes(section, changes)

    def shelf(self, owner: Owner, section: Section) -> Shelf:
        return self.shelves.get(owner, {}).get(section) or Shelf()

    def standing(self, owner: Owner, section: Section, item: str) -> Output | None:
        change = self.shelf(owner, section).items.get(item)
        return change[2] if change else None

    def standing_for(self, type_: str, item: str) -> Iterator[tuple[Section, Output | None]]:
        for shelves in self.shelves.values():
            for section, shelf in shelves.items():
                if section.type == type_ and item in shelf.items:
                    yield section, shelf.items[item][2]

    def all_standing(self, type_: str | None = None) -> Iterator[Changes]:
        """As if each were published for the first time."""
        for shelves in self.shelves.values():
            for section, shelf in shelves.items():
                if shelf.standing and type_ in (None, section.type):
                    items = shelf.items.values()
                    yield Changes(section, [(*each[:3], None) for each in items if each[2]])

    def forget(self, is_final: Callable[[Section], bool]) -> None:
        """Lets go of outputs that can never change again. For consumers they still stand."""
        kept: dict[Owner, dict[Section, Shelf]] = {}
        self.counts = Counter()
        for owner, shelves in self.shelves.items():
            for section, shelf in shelves.items():
                if not is_final(section):
                    kept.setdefault(owner, {})[section] = shelf
                    self.counts[section.ex_date, shelf.venue, section.type] += shelf.standing
        self.shelves = kept
        self._unshelved = {key: last for key, last in self._unshelved.items() if not is_final(key)}

    def revisions(self) -> Iterator[tuple[Section, int]]:
        """All that cannot be worked out again from the facts: each key's revision, if above 1."""
        yield from self._unshelved.items()
        for shelves in self.shelves.values():
            for section, shelf in shelves.items():
                changes = shelf.items.values()
                yield from ((section.key(each[0]), each[1]) for each in changes if each[1] > 1)

    def resume(
        self, revisions: Iterable[tuple[Section, int]], refresh: Iterable[Changes]
    ) -> Iterator[None]:
        """Takes all that `refresh` publishes as published already, under these revisions."""
        self._unshelved, self._resuming = dict(revisions), True
        yield from (None for _ in refresh)
        self._resuming = False

    def _numbering(self, section: Section) -> Callable[[str], int] | None:
        def first_revision(item: str) -> int:
            last = self._unshelved.pop(section.key(item), 0)
            return last if last and self._resuming else last + 1

        return first_revision if self._unshelved else None
