"""What a command's other files, and the books, say of a row's series: its share, and its lot."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, NamedTuple

from ...domain.facts import Alias, Announcement, Refused, Series, description
from ...domain.outputs import Status
from ...schemas.reading import read_admitted
from ..tables.symbols import option_symbol
from .kept import Kept


class _Listing(NamedTuple):
    underlying: str
    symbol: str
    lot: Decimal
    since: date


class Listings:
    def __init__(
        self, records: Callable[[], Iterable[bytes]] = tuple, kept: Kept | None = None
    ) -> None:
        """They are read only if a row needs them."""
        self._records, self._kept = records, kept or Kept()
        self._ex_dates: dict[str, set[date]] = defaultdict(set)
        self._aliases = defaultdict[str, set[tuple[str, str]]](set)
        self._named = cache(self._find)

    def underlying(self, values: dict[str, Any]) -> str | None:
        shares = {each.underlying for each in self._fitting(values)}
        return shares.pop() if len(shares) == 1 else None

    def lot(self, values: dict[str, Any]) -> Decimal:
        """Raises `ValueError` with the reason why it is not known."""
        underlying, day = str(values.get("underlying")), values.get("date")
        fitting = [each for each in self._fitting(values) if each.underlying == underlying]
        if len(lots := {each.lot for each in fitting}) != 1 or not isinstance(day, date):
            raise ValueError("the lot of its series is not known")
        listed, ex_dates = min(each.since for each in fitting), {*self._ex_dates[underlying]}
        if book := self._kept.books.get(underlying):
            idle = Status.CANCELLED, Status.NOT_NEEDED
            ex_dates |= {each.ex_date for each in book.adjustments() if each.status not in idle}
        if since := [each for each in ex_dates if listed < each <= day]:
            raise ValueError(f"its lot may have been adjusted on {min(since)}")
        return lots.pop()

    def _fitting(self, values: dict[str, Any]) -> list[_Listing]:
        day = values.get("date")
        if "series" not in values:
            strike = values["strike"] if isinstance(values.get("strike"), Decimal) else None
            name = description(values.get("kind", ""), values.get("expiry", ""), strike or None)
            fitting = self._named(name, day)
            return [each for each in fitting if each.symbol == values.get("class")] or fitting
        if named := self._named(values["series"], day):
            return named
        if symbol := option_symbol(values["series"]):
            fitting = self._named(description(*symbol[1:]), day)
            return [each for each in fitting if symbol.root in (each.underlying, each.symbol)]
        return []

    def _find(self, name: str, day: object) -> list[_Listing]:
        found = self._called(name, day)
        for underlying, other in self._aliases.get(name, ()):
            found += [each for each in self._called(other, day) if each.underlying == underlying]
        return found

    def _called(self, name: str, day: object) -> list[_Listing]:
        listed = self._by_name.get(name, [])
        kept = [*self._in_books(name, day)] if isinstance(day, date) else []
        # A file may repeat the first terms of a series that the books have adjusted since.
        return kept + [
            each
            for each in listed
            if not any(it.underlying == each.underlying and it.since > each.since for it in kept)
        ]

    def _in_books(self, name: str, day: date) -> Iterator[_Listing]:
        for underlying, book in self._kept.books.items():
            for lineage in book.lineages_named(name):
                if any(c.name == name and c.first_day <= day <= c.last_day for c in lineage.claims):
                    for contract, first_day, last_day, _ in lineage.legs:
                        if first_day <= day <= last_day:
                            # A version begins on the day after the cum date.
                            ran = (s.ex_date for s in lineage.steps if s.cum_date < first_day)
                            since = max(first_day, contract.listed or date.min, *ran)
                            yield _Listing(underlying, contract.symbol, contract.lot, since)

    @cached_property
    def _by_name(self) -> dict[str | None, list[_Listing]]:
        by_name = defaultdict[str | None, list[_Listing]](list)
        for record in self._records():
            if b'"lot"' in record or b'"ex_date"' in record or b'"alias"' in record:
                with suppress(Refused, ValueError, KeyError, TypeError):  # it is rejected later
                    share, fact = read_admitted(record)
                    underlying = str(share)
                    if isinstance(fact, Announcement):
                        self._ex_dates[underlying].add(fact.ex_date)
                        for old, new in fact.isins.items():
                            self._aliases[new].add((underlying, old))
                    elif isinstance(fact, Alias) and not fact.cancelled:
                        self._aliases[fact.id].add((underlying, fact.series))
                    elif isinstance(fact, Series):
                        listing = _Listing(
                            underlying, fact.symbol, fact.lot, fact.listed or date.min
                        )
                        described = description(fact.kind, fact.expiry, fact.strike)
                        for name in {fact.id, fact.name, described}:
                            by_name[name].append(listing)
        return by_name
