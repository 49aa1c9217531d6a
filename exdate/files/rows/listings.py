"""What a command's other files say of a row's series: its share, and its lot."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from ...domain.facts import Announcement, Refused, Series
from ...schemas.reading import read_admitted
from ..tables.symbols import option_symbol


class Listings:
    def __init__(self, records: Callable[[], Iterable[bytes]] = tuple) -> None:
        """They are read only if a row needs them."""
        self._records = records
        self._ex_dates: dict[str, set[date]] = defaultdict(set)

    def underlying(self, values: dict[str, Any]) -> str | None:
        shares = {underlying for underlying, _ in self._fitting(values)}
        return shares.pop() if len(shares) == 1 else None

    def lot(self, values: dict[str, Any]) -> Decimal:
        """Raises `ValueError` with the reason why it is not known."""
        underlying, day = values.get("underlying"), values.get("date")
        fitting = [each for share, each in self._fitting(values) if share == underlying]
        if len(lots := {each.lot for each in fitting}) != 1 or not isinstance(day, date):
            raise ValueError("the lot of its series is not known")
        listed = min(each.listed or date.min for each in fitting)
        if since := [each for each in self._ex_dates[str(underlying)] if listed < each <= day]:
            raise ValueError(f"its lot may have been adjusted on {min(since)}")
        return lots.pop()

    def _fitting(self, values: dict[str, Any]) -> Iterable[tuple[str, Series]]:
        if "series" not in values:
            described = values.get("kind"), values.get("expiry"), values.get("strike") or None
            return self._by_name.get(described, ())
        if named := self._by_name.get(values["series"]):
            return named
        if symbol := option_symbol(values["series"]):
            fitting = self._by_name.get(symbol[1:], ())
            return [each for each in fitting if symbol.root in (each[0], each[1].symbol)]
        return ()

    @cached_property
    def _by_name(self) -> dict[object, list[tuple[str, Series]]]:
        by_name = defaultdict[object, list[tuple[str, Series]]](list)
        for record in self._records():
            if b'"lot"' in record or b'"ex_date"' in record:
                with suppress(Refused, ValueError, KeyError, TypeError):  # it is rejected later
                    underlying, fact = read_admitted(record)
                    if isinstance(fact, Announcement):
                        self._ex_dates[str(underlying)].add(fact.ex_date)
                    elif isinstance(fact, Series):
                        for name in {fact.id, fact.name, (fact.kind, fact.expiry, fact.strike)}:
                            by_name[name].append((str(underlying), fact))
        return by_name
