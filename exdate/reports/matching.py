"""Which of our rows each of theirs is about."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from ..domain.rules.money import fixed_rate
from .our_table import OurRow
from .their_table import TheirRow

_TELLING = ("type", "class", "currency", "pay_date", "report_date")


class Pair(NamedTuple):
    theirs: TheirRow
    ours: OurRow | None
    is_known: bool
    """We have such a row, though another of theirs may have taken it."""


def series_of(row: TheirRow) -> str | None:
    name: str | None = row.values.get("series") or row.values.get("old_series")
    return name


def pair_up(
    theirs: list[TheirRow], ours: list[OurRow], distance: Callable[[OurRow, TheirRow], int]
) -> list[Pair]:
    """Between two adjustments, one name is the first's new series and the second's old one."""
    index = _Index(ours)
    found = [index.candidates(row) for row in theirs]
    # A table names all its series one way, and its rows with one meaning show which.
    lead = sum(
        1 if series_of(row) in candidates[0].names else -1
        for row, candidates in zip(theirs, found, strict=True)
        if len(candidates) == 1
    )
    for row, candidates in zip(theirs, found, strict=True):
        candidates.sort(key=lambda each: (series_of(row) in each.names) == (lead < 0))
    chosen: dict[int, OurRow] = {}
    taken: set[OurRow] = set()
    # The surest pairs are made first, so that the order of their rows does not matter.
    for must_agree in (True, False):
        for number in sorted(range(len(theirs)), key=lambda number: len(found[number])):
            row, free = theirs[number], [each for each in found[number] if each not in taken]
            if number not in chosen and free:
                distances = {each: distance(each, row) for each in _most_alike(row, free)}
                best = min(distances, key=distances.__getitem__)
                if not (must_agree and distances[best]):
                    chosen[number] = best
                    taken.add(best)
    return [Pair(row, chosen.get(n), bool(found[n])) for n, row in enumerate(theirs)]


def _most_alike(row: TheirRow, candidates: list[OurRow]) -> list[OurRow]:
    given = {"currency": row.currencies.get("amount")} | row.values
    if unit := given["currency"]:
        candidates = [
            c for c in candidates if fixed_rate(unit, c.values.get("currency", unit))
        ] or candidates
    for field in _TELLING:
        if given.get(field):
            candidates = [
                c for c in candidates if c.values.get(field) == given[field]
            ] or candidates
    return candidates


class _Index:
    def __init__(self, ours: list[OurRow]) -> None:
        self._by_name: defaultdict[tuple[object, object], list[OurRow]] = defaultdict(list)
        for each in ours:
            for name in {*each.names, *each.old_names}:
                self._by_name[each.values.get("account"), name].append(each)

    def candidates(self, row: TheirRow) -> list[OurRow]:
        found = self._named(row, series_of(row))
        if old := row.values.get("old_series"):
            by_old = [each for each in self._named(row, old) if old in each.old_names]
            if "series" not in row.values:
                return by_old or found
            # Their new ISIN may be one that we were never told.
            unnamed = [each for each in by_old if not each.has_isin]
            return [each for each in found if each in by_old] or found or unnamed
        return found

    def _named(self, row: TheirRow, name: str | None) -> list[OurRow]:
        share, day = row.values.get("underlying"), row.values.get("ex_date")
        return [
            each
            for each in self._by_name.get((row.values.get("account"), name), ())
            if (share is None or share in each.shares) and day in (None, each.values.get("ex_date"))
        ]
