"""Illustrative trading days. Each adjusts and merges new shares, and corrects the day before."""

from datetime import date
from itertools import count

from exdate.domain.rules.calendar import BORSA_ITALIANA
from tests.support import events

from .merger import Merger

FIRST_DAY = date(2012, 1, 2)
PARTITIONS = 4
SHARES_A_DAY, ACCOUNTS, TRADES_A_SHARE = 4, 25, 200
LATE_TRADES = 200
SERIES = ("C1", "C2", "P1", "F1")


class Day:
    def __init__(self, number, random):
        self._random, self._trade_numbers = random, count()
        dates = [BORSA_ITALIANA.shift(FIRST_DAY, number + days).isoformat() for days in range(3)]
        self.date, self._ex_date = dates[:2]
        self.merger = Merger(f"D{number}", dates, PARTITIONS, random)
        self.shares = [f"D{number}S{each}" for each in range(SHARES_A_DAY)]
        self.session = [fact for share in self.shares for fact in self._session(share)]
        self.session += self.merger.first_day()
        random.shuffle(self.session)
        self.close = events.close(self.date)
        self.late_trades = [self._trade(random.choice(self.shares)) for _ in range(LATE_TRADES)]

    def sequel(self):
        """Prices revised, trades busted, amended and repeated, an action called off, a split."""
        pick = self._random.sample
        prices, trades = (
            [fact for fact in self.session if fact["type"] == type_] for type_ in ("price", "trade")
        )
        trades = pick(trades, 60)
        return [
            *(fact | {"revision": 2, "price": self._price(15, 25)} for fact in pick(prices, 4)),
            *(fact | {"revision": 2, "cancelled": True} for fact in trades[:20]),
            *(fact | {"revision": 2, "quantity": fact["quantity"] + 1} for fact in trades[20:40]),
            *trades[40:],
            events.cancel("announcement", "A1") | {"underlying": self._random.choice(self.shares)},
            *self.merger.second_day(),
        ]

    def _session(self, share):
        listed = {"expiry": "2025-12-19"}
        facts = [
            events.announce(events.dividend(self._price(1, 3)), ex_date=self._ex_date),
            events.series("C1", **listed),
            events.series("C2", strike="22", **listed),
            events.series("P1", kind="put", **listed),
            events.future("F1", **listed),
            *(events.price(self._price(15, 25), each, self.date) for each in (None, *SERIES)),
            *(self._trade(share) for _ in range(TRADES_A_SHARE)),
        ]
        return [fact | {"underlying": share} for fact in facts]

    def _trade(self, share):
        random = self._random
        return events.trade(
            f"T{next(self._trade_numbers)}",
            random.choice(("buy", "sell")),
            random.randint(1, 99),
            underlying=share,
            date=self.date,
            account=f"A{random.randrange(ACCOUNTS)}",
            series=random.choice(SERIES),
        )

    def _price(self, lowest, above):
        return f"{self._random.randrange(lowest, above)}.{self._random.randrange(100):02}"
