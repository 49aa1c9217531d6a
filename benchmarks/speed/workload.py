"""The records that every contender gets. All of them are illustrative."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import orjson

CUM_DATE, EX_DATE = "2022-10-14", "2022-10-17"

Event = tuple[str, str | None, bytes]


def event(type_: str, underlying: str | None, **fields: Any) -> Event:
    return type_, underlying, orjson.dumps({"type": type_, "underlying": underlying, **fields})


@dataclass(frozen=True)
class Workload:
    """Every account holds every series, so there are `series` × `accounts` holdings."""

    trades: int = 1_000_000
    underlyings: int = 40
    series: int = 1000
    accounts: int = 500

    @property
    def holdings(self) -> int:
        return self.series * self.accounts

    def names(self, series: int) -> tuple[str, str]:
        return f"U{series % self.underlyings:02}", f"IT{series:010}"

    def listings(self) -> Iterator[Event]:
        for number in range(self.series):
            underlying, id_ = self.names(number)
            terms = {"class": underlying, "lot": "100", "strike": str(10 + number % 50)}
            yield event("series", underlying, id=id_, kind="call", expiry="2024-12-20", **terms)

    def action(self) -> Iterator[Event]:
        """A dividend on every underlying, after which every holding is due some cash."""
        for number in range(self.series):
            underlying, id_ = self.names(number)
            yield event(
                "price", underlying, date=CUM_DATE, series=id_, price=f"{1 + number % 9}.15"
            )
            if number < self.underlyings:
                terms = {"kind": "special_dividend", "amount": "0.75"}
                yield event("announcement", underlying, id="A", ex_date=EX_DATE, terms=terms)
                yield event("price", underlying, date=CUM_DATE, price="20.33")

    def day(self, date: str = CUM_DATE) -> list[Event]:
        draw = random.Random(date)
        holdings = [number % self.holdings for number in range(self.trades)]
        draw.shuffle(holdings)
        return [
            self.trade(f"{date}-{number:08}", holding, draw.randint(1, 500), date)
            for number, holding in enumerate(holdings)
        ]

    def trade(self, id_: str, holding: int, quantity: int, date: str = CUM_DATE) -> Event:
        account, series = divmod(holding, self.series)
        underlying, name = self.names(series)
        fields = {
            "account": f"ACC{account:05}",
            "series": name,
            "side": ("buy", "sell")[account % 2],
        }
        return event("trade", underlying, id=id_, date=date, **fields, quantity=quantity)
