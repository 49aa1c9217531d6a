"""An illustrative merger across partitions, and the acquirer's split a day later.

The model knows no mergers. So the ratios here leave nothing to round, and what should stand is
plain arithmetic: each ratio multiplies the lot and divides the strike, and no contract is lost.
"""

from collections import Counter
from decimal import Decimal
from itertools import count

from exdate.streams.routing import partition_of
from tests.support import events

ACCOUNTS, LOT, STRIKES, RATIOS = 25, 100, {"C1": 20, "C2": 22}, (2, 4, 5)


class Merger:
    def __init__(self, name, dates, partitions, random):
        self._random, (self._cum, self._ex, self._split_ex) = random, dates
        self.target = f"{name}M"
        names, home = (f"{name}B{n}" for n in count()), partition_of(self.target, partitions)
        self.acquirer = next(each for each in names if partition_of(each, partitions) != home)
        self.shares = self.target, self.acquirer
        self._ratio, self._split = random.choice(RATIOS), random.choice(RATIOS)
        self._held = {
            (series, f"A{number}"): (random.randint(1, 99), random.randint(0, 99))
            for series in STRIKES
            for number in range(ACCOUNTS)
        }
        self._bought, self._has_split = Counter(), False

    def first_day(self):
        terms = {"kind": "merger", "old_shares": 1, "new_shares": self._ratio}
        listed = {"underlying": self.target, "lot": str(LOT), "expiry": "2025-12-19"}
        return [
            events.announce(
                terms | {"into": self.acquirer}, underlying=self.target, ex_date=self._ex
            ),
            *(events.series(id, strike=str(strike), **listed) for id, strike in STRIKES.items()),
            *map(self._position, self._held),
        ]

    def second_day(self):
        """The split, corrections from before the merger, and purchases under either ticker."""
        random, self._has_split = self._random, True
        split = events.split(1, self._split)
        facts = [events.announce(split, underlying=self.acquirer, ex_date=self._split_ex)]
        for holding in random.sample(list(self._held), 5):
            self._held[holding] = random.randint(100, 199), 0
            facts.append(self._position(holding) | {"revision": 2})
        for number, (series, account) in enumerate(random.sample(list(self._held), 10)):
            quantity = self._bought[series, account] = random.randint(1, 99)
            where = {"account": account, "series": f"{series}@{self._ex}", "date": self._ex}
            trade = events.trade(f"T{number}", "buy", quantity, effect="open", **where)
            facts.append(trade | {"underlying": random.choice(self.shares)})
        return facts

    def expected(self):
        """Once the days that have been asked for are closed."""
        rows = self._adjusted(self.target, self._ex, self._ratio, self._ratio, Counter())
        if self._has_split:
            both = self._ratio * self._split
            rows += self._adjusted(self.acquirer, self._split_ex, self._split, both, self._bought)
        return Counter(rows)

    def _adjusted(self, share, ex_date, ratio, so_far, bought):
        rows = [(share, ex_date, "applied", Decimal(1) / ratio)]
        for (series, account), (long, short) in self._held.items():
            terms = f"{series}@{ex_date}", LOT * so_far, Decimal(STRIKES[series]) / so_far
            rows.append((share, *terms, account, long + bought[series, account], short))
        return rows

    def _position(self, holding):
        series, account = holding
        held = self._held[holding]
        return events.position(account, *held, series, self._cum, underlying=self.target)


def observed(outputs):
    """In the shape of `Merger.expected`. Any doubt, alert, rejection or cash is a row too many."""
    rows = Counter()
    for it in outputs:
        share = it["underlying"]
        if it["type"] == "position_adjusted":
            terms = it["series"], Decimal(it["lot"]), Decimal(it["strike"])
            rows[share, *terms, it["account"], it["long"], it["short"]] += 1
        elif it["type"] == "adjustment":
            doubts = map(str, it.get("doubts") or ())
            rows[share, it["ex_date"], it["status"], Decimal(it.get("k") or 0), *doubts] += 1
        elif it["type"] in ("alert", "rejected", "cash_differential"):
            rows[share, it["type"], it["key"]] += 1
    return rows
