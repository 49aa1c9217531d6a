"""Ids for rows that have none or share one, and the revisions that cancel or amend them.

An id must not depend on what else was exported, or overlapping exports would count a trade twice.
So it is made from the row alone, and only equal rows are numbered. Of the rows that share an id,
the one that has it in the books keeps it, or else the earliest.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise
from typing import NamedTuple

from ...schemas.complaints import quoted
from ...schemas.limits import TEXT_LENGTH
from .changes import BY_DAY, NAME_IT, Changes, Habits
from .entries import Entry, Key
from .histories import History, Place, Version, is_later, repeats, without_overlap
from .kept import Booking, Kept

MOST_COMPARISONS = 250_000
"""Of the rows that cancel or amend, with the trades that have their id or their terms."""


class Identity(NamedTuple):
    id: str
    revision: int | None
    """None if the row has nothing to add."""
    problem: str
    note: str


class Identities:
    def __init__(
        self, groups: Mapping[Key, list[tuple[Place, Entry]]], tables: Sequence[Habits], kept: Kept
    ) -> None:
        """Each group has the rows with one id, in the order of their files."""
        self._tables, self._kept, self._changes = tables, kept, Changes(tables)
        self._rows = {key: without_overlap(group) for key, group in groups.items()}
        self.of_rows: dict[Place, Identity] = {}
        self.of_originals: dict[Place, Identity] = {}
        """What a row cancels, besides being a fact itself."""
        for key, rows in self._rows.items():
            self._see_habits(key, rows)
        for key in [*self._rows]:
            self._follow_replacements(key)
        self._histories = {key: self._standing(key) for key in self._rows}
        self._apply([row for key in self._rows for row in self._changed(key)])
        for key, rows in self._rows.items():
            for row in rows:
                revision = 2 if row.problem else None
                self._give(row, key[2], revision)
        for key in self._rows:
            self._name(key)

    def _see_habits(self, key: Key, rows: list[Version]) -> None:
        if len(rows) < 2 or any(row.entry.role != "stands" or not row.entry.id for row in rows):
            return
        days = defaultdict[int, list[str]](list)
        for row in rows:
            for table in row.lines:
                days[table].append(row.entry.day)
        for table, some in days.items():
            self._tables[table].restarts_daily |= len(set(some)) > 1
            self._tables[table].has_fills |= len(set(some)) < len(some)

    def _follow_replacements(self, key: Key) -> None:
        """A row may name the first version of a trade, where it means the latest."""
        rows = self._rows[key]
        originals = [row for row in rows if row.entry.role == "stands"]
        links = [row for row in rows if row.entry.role == "replaces"]
        moves = []
        if len(links) > 1 and len(originals) < 2:
            chain = self._changes.in_order(links, originals)
            moves = [(later, earlier.entry.other_id) for earlier, later in pairwise(chain)]
        successors = {row.entry.other_id for row in links}
        for row in rows:
            if row.entry.role == "reverses" and (own := row.entry.other_id):
                was_replaced = any(map(_was_replaced, self._kept.bookings(key)))
                kept = self._kept.bookings((*key[:2], own))
                is_kept = any(History(kept=each).first.terms == row.entry.terms for each in kept)
                if own in successors or (was_replaced and is_kept):
                    moves.append((row, own))
        for row, id_ in moves:
            if id_ != row.entry.other_id or row.entry.role == "reverses":
                rows.remove(row)
                row.entry = row.entry._replace(id=id_)
                self._rows.setdefault(row.entry.key, []).append(row)

    def _standing(self, key: Key) -> list[History]:
        kept = {each.id: History(kept=each) for each in self._kept.bookings(key)}
        rows = sorted((r for r in self._rows[key] if r.entry.role == "stands"), key=self._age)
        changes = [row.entry for row in self._rows[key] if row.entry.role != "stands"]
        bare, equals, new = kept.get(key[2]), Counter[str](), []
        may_be_first = True
        for row in rows:
            entry = row.entry
            equals[entry.digest] += 1
            if history := kept.get(_suffixed(entry, equals[entry.digest])):
                history.versions.append(row)
                may_be_first = may_be_first and not entry.minute
            elif bare and may_be_first and not bare.versions and _began(entry, bare, changes):
                bare.versions.append(row)
            else:
                new.append(History([row]))
        if bare and bare.versions and len(self._rows[key]) == 1:
            row = bare.versions[0]
            has_fills = len(kept) > 1 or any(self._tables[each].has_fills for each in row.lines)
            if bare.was_cancelled or (has_fills and row.entry.id and row.entry.minute):
                row.note = (
                    f"taken for the {'cancelled' if bare.was_cancelled else 'equal'} trade that "
                    "the books have under its id. If it is another, give the earlier export too"
                )
        self._refuse_strangers([*kept.values(), *new])
        return [*kept.values(), *new]

    def _refuse_strangers(self, histories: list[History]) -> None:
        """Rows that share an id, but no export, may be two trades or two accounts of one."""
        if len(histories) < 2 or not histories[0].first.id:
            return
        accepted = [each for each in histories if each.kept] or histories[:1]
        left = histories[len(accepted) :]
        while left:
            tables = {table for each in accepted for row in each.versions for table in row.lines}
            rival = None
            if not any(tables & each.versions[0].lines.keys() for each in left):
                row = left[0].versions[0]
                tables = {*row.lines}
                rival = next((each for each in accepted if not self._are_two(row, each)), None)
            joined = [each for each in left if tables & each.versions[0].lines.keys()]
            left = [each for each in left if not tables & each.versions[0].lines.keys()]
            for each in joined:
                if rival:
                    each.versions[0].problem = self._conflict(each.first, rival)
                else:
                    accepted.append(each)

    def _are_two(self, row: Version, other: History) -> bool:
        ours, theirs = row.entry, other.first
        habits = [self._tables[table] for each in (row, *other.versions) for table in each.lines]
        if ours.day != theirs.day:
            return any(each.restarts_daily for each in habits)
        undoing = (each.entry for each in self._rows[ours.key] if each.entry.is_cancelled)
        if other.was_cancelled or any(each.terms == theirs.terms for each in undoing):
            return True
        has_fills = any(each.has_fills for each in habits)
        if ours.minute and theirs.minute and ours.minute != theirs.minute:
            return has_fills or (ours.price, ours.quantity) != (theirs.price, theirs.quantity)
        return has_fills and ours.account != theirs.account and ours.side != theirs.side

    def _conflict(self, entry: Entry, rival: History) -> str:
        table, line = next((p for row in rival.versions for p in row.lines.items()), (None, 0))
        where = "the books" if table is None else f"{self._tables[table].name}, line {line},"
        said = f"the id {quoted(entry.id)} is in {where} for another trade"
        cure = "give --id for each column that tells them apart, from the first file on"
        if entry.day != rival.first.day:
            said, cure = f"{said}, of {rival.first.day or 'a day not known'}", BY_DAY
        return f"{said}. If this corrects it, give it the status Amended. If they are two, {cure}"

    def _changed(self, key: Key) -> Iterator[Version]:
        """Applies the rows that find their booking by its id, and gives those that may by terms."""
        rows, histories = self._rows[key], self._histories[key]
        changes = [row for row in rows if row.entry.role != "stands"]
        if _are_too_many(changes, histories):
            return
        for row in self._changes.in_order(changes, [r for r in rows if r.entry.role == "stands"]):
            if row.entry.role == "replaces" and not self._kept.has((*key[:2], row.entry.other_id)):
                if any(each.kept and _was_replaced(each.kept) for each in histories):
                    row.problem = (
                        f"{row.entry.said}: {quoted(key[2])} has been replaced before. Name the "
                        "latest amendment as its original, or give the export that has that too"
                    )
            if row.problem or self._changes.by_id(row, histories):
                continue
            if row.entry.seeks_by_terms:
                yield row
            else:
                self._add_alone(row)

    def _apply(self, seekers: list[Version]) -> None:
        like = defaultdict[object, list[History]](list)
        for histories in self._histories.values() if seekers else ():
            for history in histories:
                for terms in {each.terms for each in history.entries}:
                    like[terms].append(history)
        by_terms = defaultdict[tuple[str, ...], list[Version]](list)
        for row in sorted(seekers, key=self._age):
            by_terms[row.entry.terms].append(row)
        for terms, rows in by_terms.items():
            for row in () if _are_too_many(rows, like[terms]) else rows:
                if not self._changes.by_terms(row, like[terms]):
                    self._add_alone(row)

    def _add_alone(self, row: Version) -> None:
        entry, histories = row.entry, self._histories[row.entry.key]
        if entry.role == "offsets" and entry.quantity:
            row.problem = f"{entry.said}: no trade is found that it reverses. {NAME_IT}"
            return
        if histories and entry.is_cancelled:
            row.note = "it is like no trade with its id, so it cancels none"
        elif not self._kept.is_known and entry.role == "cancels":
            row.note = (
                "it cancels the first trade that was sent with its id. If ids are shared or start "
                "again, give that trade's export too (see --id)"
                if entry.id
                else "with no id, it cancels only an equal row of an earlier export"
            )
        if entry.quantity or not histories:
            histories.append(History([row]))

    def _name(self, key: Key) -> None:
        histories = self._histories[key]
        taken = {each.kept.id for each in histories if each.kept}
        new = sorted((each for each in histories if not each.kept), key=self._claim)
        if new and key[2] not in taken:
            new.insert(0, new.pop(new.index(_buyer(new))))
        numbers = defaultdict[str, Iterator[int]](lambda: count(1))
        for history in [each for each in histories if each.kept] + new:
            first = history.versions[0].entry if history.versions else None
            id_ = history.kept.id if history.kept else key[2]
            if first and id_ == key[2] and (history.kept or id_ not in taken):
                next(numbers[first.digest])
            elif first and not history.kept:
                ids = (_suffixed(first, number) for number in numbers[first.digest])
                id_ = next(each for each in ids if each not in taken)
                if first.id and first.role == "stands":
                    note = "a fact of its own, though another row has its id (see --id)"
                    history.versions[0].note = note
            taken.add(id_)
            for row, revision in history.revisions():
                # The share's doubt about a rejected row must not go because its id is known.
                self._give(row, *((key[2], 2) if row.problem else (id_, revision)))

    def _give(self, row: Version, id_: str, revision: int | None) -> None:
        is_link = row.entry.role in ("replaces", "follows")
        identity = Identity(id_, revision, row.problem, row.note)
        for place in row.lines.items():
            (self.of_originals if is_link else self.of_rows)[place] = identity

    def _age(self, row: Version) -> tuple[tuple[str, str], int, int]:
        table, line = min(row.lines.items())
        return row.entry.when, table, line * (self._tables[table].direction or 1)

    def _claim(self, history: History) -> tuple[bool, object]:
        return bool(history.versions[0].problem), self._age(history.versions[0])


def _began(entry: Entry, kept: History, changes: list[Entry]) -> bool:
    """Whether a standing row is the first version of what the books have under its bare id."""
    first = kept.first
    if kept.was_cancelled:
        before = {e.role for e in changes if e.terms == entry.terms and is_later(entry, e)}
        if first.role == "rejected" or (before and before <= {"cancels", "rejected", "offsets"}):
            return False  # it is booked again
    if first.is_cancelled:
        return not first.quantity or (entry.terms == first.terms and not is_later(entry, first))
    amendments = (each for each in changes if each.role == "amends" and each.day == entry.day)
    return any(repeats(row, each) for row in (entry, *amendments) for each in kept.entries)


def _buyer(histories: list[History]) -> History:
    """The first or, since exports list the sides of a cross in any order, its buying side."""
    first = histories[0].first
    sides = [
        each
        for each in histories
        if (each.first.when, each.first.series) == (first.when, first.series)
        and (each.first.quantity, each.first.side) == (first.quantity, "buy")
        and not each.versions[0].problem
    ]
    return sides[0] if sides else histories[0]


def _suffixed(entry: Entry, number: int) -> str:
    ending = f"~{entry.digest}" * bool(entry.id) + f"~{number}"
    return entry.own_id[: TEXT_LENGTH - len(ending)] + ending


def _was_replaced(booking: Booking) -> bool:
    """The cancellation that an amendment makes has no terms."""
    return not [*booking.revisions.values()][-1].quantity


def _are_too_many(rows: list[Version], histories: list[History]) -> bool:
    """If so, each has a problem."""
    if len(rows) * (len(rows) + len(histories)) <= MOST_COMPARISONS:
        return False
    for row in rows:
        row.problem = f"{row.entry.said}: too many rows are like it to tell. Give --id HEADING"
    return True
