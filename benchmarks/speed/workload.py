"""The records that every contender gets. All of them are illustrative."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from zlib import crc32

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
        """A fifth of the trades close part of what an earlier one opened."""
        draw, opened, trades = random.Random(date), list[tuple[int, int]](), []
        holdings = [number % self.holdings for number in range(self.trades - self.trades // 5)]
        draw.shuffle(holdings)
        for number in range(self.trades):
            id_ = f"{draw.getrandbits(64):016x}"
            if number % 5 == 4:
                at = draw.randrange(len(opened))
                opened[at], opened[-1] = opened[-1], opened[at]
                holding, quantity = opened.pop()
                trades.append(self.trade(id_, holding, draw.randrange(1, quantity), date, "close"))
            else:
                opened.append((holdings.pop(), draw.randint(2, 500)))
                trades.append(self.trade(id_, *opened[-1], date))
        return trades

    def trade(
        self, id_: str, holding: int, quantity: int, date: str = CUM_DATE, effect: str = "open"
    ) -> Event:
        account, series = divmod(holding, self.series)
        underlying, name = self.names(series)
        draw = crc32(id_.encode())
        fields = {
            "account": f"ACC{account:05}",
            "series": name,
            "side": ("buy", "sell")[(account + (effect == "close")) % 2],
            "quantity": quantity,
            "effect": effect,
            "price": f"{draw % 20}.{draw % 9973:04}",
            "time": f"{date}T{9 + draw % 8:02}:{draw % 59:02}:{draw % 53:02}.{draw % 997:03}Z",
            "trader": f"TR{draw % 211:03}",
        }
        return event("trade", underlying, id=id_, date=date, **fields)

    def statement(self, date: str = CUM_DATE) -> list[Event]:
        """Every holding at the start of that day, account by account, as a full statement."""
        draw, facts = random.Random(date), []
        for holding in range(self.holdings):
            account, series = divmod(holding, self.series)
            underlying, name = self.names(series)
            sides = draw.randint(1, 5000), 0
            long, short = reversed(sides) if account % 2 else sides
            held = {"account": f"ACC{account:05}", "series": name, "long": long, "short": short}
            facts.append(event("position", underlying, date=date, **held))
        shares = (self.names(number)[0] for number in range(self.underlyings))
        return [*facts, *(event("statement", share, date=date) for share in shares)]
