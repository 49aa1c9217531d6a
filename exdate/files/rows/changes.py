"""Which booking a row cancels or amends. Where that is in doubt, the row is refused."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...schemas.complaints import quoted
from .entries import Entry
from .histories import History, Version, agree, is_later

NAME_IT = "Give its original's id in a column, and name that with --column HEADING=cancels"
_AS_REVERSAL = 'give the cell { status = "reversal" } under a profile\'s [values]'
BY_DAY = "give --id for the date's column and for the id's, from the first file on"


@dataclass(slots=True)
class Habits:
    """What a table's standing rows show of how it is written."""

    name: str
    has_fills: bool = False
    """Several trades of a day share an id."""
    restarts_daily: bool = False
    rises: bool = False
    falls: bool = False

    @property
    def direction(self) -> int:
        """1 if the oldest is first, -1 if the newest is, and 0 if nothing tells."""
        return self.rises - self.falls


class Changes:
    def __init__(self, tables: Sequence[Habits]) -> None:
        self._tables = tables

    def in_order(self, changes: list[Version], originals: list[Version]) -> list[Version]:
        """Rows whose order matters, and is not known, get a problem."""
        # An amendment that is dated before its trade has the trade's new date, not its own.
        is_timed = not any(
            each.entry.role in ("amends", "replaces") and is_later(original.entry, each.entry)
            for original in originals[:1]
            for each in changes
        )
        tables = set.intersection(*(set(each.lines) for each in changes)) if changes else set()
        table, direction = min(tables, default=None), 0
        if table is not None:
            direction = self._tables[table].direction
            if len(originals) == 1 and table in originals[0].lines:
                sides = {each.lines[table] > originals[0].lines[table] for each in changes}
                direction = direction if len(sides) > 1 else 1 if True in sides else -1

        def when(each: Version) -> tuple[tuple[str, str], bool]:
            entry = each.entry
            is_last = entry.role in ("reverses", "follows") or not entry.day
            minute = entry.minute or "~" * (entry.role == "offsets")
            return (entry.day, minute) if is_timed and entry.day else ("~", ""), is_last

        def place(each: Version) -> int:
            return 0 if table is None else each.lines[table] * (direction or 1)

        ordered = sorted(changes, key=lambda each: (when(each), place(each)))
        for one, other in () if direction else pairwise(ordered):
            roles = {one.entry.role, other.entry.role}
            matters = roles == {"replaces"} or ("amends" in roles and "replaces" not in roles)
            is_same = len(roles) == 1 and one.entry.booked == other.entry.booked
            if matters and when(one) == when(other) and not is_same:
                for each in one, other:
                    each.problem = (
                        f"{each.entry.said}: the id {quoted(each.entry.id)} is changed more than "
                        "once, and nothing tells which came last. Add a revision column, or name "
                        "one with the time of each change with --column HEADING=time"
                    )
        return ordered

    def by_id(self, row: Version, histories: list[History]) -> bool:
        """Whether it has found its booking, or a problem."""
        entry = row.entry
        if entry.role in ("amends", "replaces", "follows"):
            return self._amend(row, histories)
        found = [each for each in histories if _could_undo(entry, each)]
        if not found and entry.role == "reverses" and histories:
            if not all(each.is_cancelled_here for each in histories):
                row.problem = (
                    f"{entry.said}: it names {quoted(entry.id)}, which has another account, series "
                    "or quantity. Cancel that in full, and book what is left as a new trade"
                )
                return True
        return self._cancel(row, found)

    def by_terms(self, row: Version, histories: list[History]) -> bool:
        entry = row.entry
        histories = [each for each in histories if each.first.key != entry.key]
        found = [each for each in histories if _could_undo(entry, each)]
        if entry.role == "cancels":
            if found := [each for each in found if not each.was_cancelled]:
                row.problem = (
                    f"{entry.said}: with no id, it may cancel a like trade of {found[0].first.day} "
                    f'or be one that never counted. If it does, {_AS_REVERSAL}, and if not, "skip"'
                )
            return bool(found)
        if not found:
            # Its original may be marked as reversed, and so not count in any case.
            for each in histories:
                only = each.versions[0].entry if len(each.versions) == 1 else entry
                if only.role == "cancels" and not is_later(only, entry):
                    return True
        return self._cancel(row, found)

    def _cancel(self, row: Version, found: list[History]) -> bool:
        entry = row.entry
        found = _rather(found, lambda e: not e.first.is_cancelled or e.first.booked == entry.booked)
        found = _rather(found, lambda each: each.first.day == entry.day)
        found = _rather(found, lambda each: agree(each.first.price, entry.price))
        if entry.role in ("cancels", "rejected"):
            found = _rather(found, lambda each: each.first.side == entry.side)
        found = _rather(
            found, lambda each: each.has_digest_of(entry) or each.first.when == entry.when
        )
        if not found or self._is_of_another_day(row, found):
            return bool(found)
        is_blind = len({each.was_cancelled for each in found if not each.versions}) > 1
        if is_blind or len({each.first.booked for each in found}) > 1:
            cure = NAME_IT if entry.role == "offsets" else "Give --id for what tells them apart"
            row.problem = f"{entry.said}: it could cancel any of {len(found)} trades. {cure}"
            return True
        found = _rather(found, lambda each: each.was_cancelled)
        found = _rather(found, lambda each: not self._comes_after(each, row))
        chosen = max(reversed(found), key=lambda each: each.first.when)
        if entry.role in ("cancels", "rejected") and self._comes_after(chosen, row):
            chosen.versions[0].problem = (
                f"the id {quoted(entry.own_id)} has an equal row above that is cancelled, and may "
                "or may not be rebooked. Add a revision column, or give --id HEADING"
            )
        chosen.versions.append(row)
        return True

    def _amend(self, row: Version, histories: list[History]) -> bool:
        entry, named = row.entry, quoted(row.entry.id)
        found = _rather(histories, lambda each: not each.is_cancelled_here)
        found = _rather(found, lambda each: not each.first.is_cancelled)
        found = _rather(found, lambda each: each.first.day == entry.day)
        found = _rather(found, lambda each: each.first.account == entry.account)
        found = _rather(found, lambda each: each.first.series == entry.series)
        if entry.role == "follows":
            found = [each for each in found if not (each.is_cancelled_here or each.was_cancelled)]
            if any(each.first.role != "amends" for each in found):
                row.problem = (
                    f"it names {named} as its original, which still stands. If it replaces that, "
                    "give it the status Amended. If not, leave the column out with --ignore"
                )
            if row.problem or not found:
                return True
        if len(found) > 1:
            row.problem = (
                f"{entry.said}: the id {named} is amended, but several trades have it. Add a "
                "revision column, or give --id HEADING"
            )
        elif found and not self._is_of_another_day(row, found):
            if not (entry.is_cancelled and found[0].is_cancelled_here):
                found[0].versions.append(row)
        return bool(found)

    def _is_of_another_day(self, row: Version, found: list[History]) -> bool:
        """If so, and that leaves a doubt, the row has a problem."""
        entry, first = row.entry, found[0].first
        if entry.role not in ("cancels", "amends") or agree(entry.day, first.day):
            return False
        tables = {table for each in (row, *found[0].versions) for table in each.lines}
        is_unlike = not agree(entry.account, first.account) or not agree(entry.series, first.series)
        if is_unlike or any(self._tables[table].restarts_daily for table in tables):
            cure = "give the row that date" if entry.role == "amends" else _AS_REVERSAL
            row.problem = (
                f"{entry.said}: ids may start again each day, so {quoted(entry.id)} may or may not "
                f"be the trade of {first.day}. If it is, {cure}. If not, {BY_DAY}"
            )
        return bool(row.problem)

    def _comes_after(self, history: History, row: Version) -> bool:
        """At the same time, but further on in a table."""
        return any(
            is_above == (self._tables[table].direction >= 0)
            for original in history.versions[:1]
            if original.entry.when == row.entry.when and len(history.versions) == 1
            for table, is_above in row.is_above(original)
        )


def _could_undo(entry: Entry, history: History) -> bool:
    if history.is_cancelled_here:
        return False
    if not history.first.quantity:
        return True  # the books have only its cancellation
    is_named = entry.role == "reverses"
    return any(
        all(map(agree, entry.terms, each.terms))
        and (is_named or (agree(entry.price, each.price) and agree(entry.order, each.order)))
        and (is_named or not is_later(each, entry))
        and (entry.role != "rejected" or agree(entry.day, each.day))
        for each in history.entries
    )


def _rather(found: list[History], is_better: Callable[[History], bool]) -> list[History]:
    return [each for each in found if is_better(each)] or found
