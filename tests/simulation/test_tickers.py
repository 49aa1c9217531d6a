"""Companies merge, split and trade tickers from a small pool. The truth is kept by company."""

from datetime import date, timedelta
from random import Random

import pytest

from exdate import Adjuster
from tests.support.events import announce, close, position, series, split, trade

TICKERS = ["AA", "BB", "CC", "DD", "EE"]
START = date(2022, 6, 7)


class World:
    def __init__(self, seed):
        self.random, self.weeks = Random(seed), []
        self.tickers = dict(enumerate(TICKERS[:4]))
        self.company, self.lot, self.long, self.name = {}, {}, {}, {}
        first = []
        for company, ticker in self.tickers.items():
            first += self.list_series(company, START - timedelta(4))
            first += [
                position(
                    long=1,
                    series=f"S{company}",
                    underlying=ticker,
                    account="OTHER",
                    date="2022-06-03",
                )
            ]
        self.weeks.append(first)
        day = START
        for _ in range(self.random.randint(3, 7)):
            self.weeks.append([*self.act(day), close(str(day - timedelta(1))), *self.trades(day)])
            day += timedelta(weeks=self.random.choice([2, 2, 5]))
            day += timedelta(
                weeks=day in (date(2022, 8, 16), date(2022, 12, 27))
            )  # after a holiday
        self.last_day = day

    def list_series(self, company, day):
        id_, ticker = f"S{len(self.lot)}", self.tickers[company]
        self.company[id_], self.lot[id_], self.long[id_], self.name[id_] = company, 100, 0, id_
        fields = {"underlying": ticker, "expiry": "2023-12-15", "listed": str(day), "class": id_}
        return [series(id_, strike=str(4096 + len(self.lot)), lot="100", **fields)]

    def act(self, day):
        random, facts = self.random, []

        def tell(company, terms):
            fields = {"underlying": self.tickers[company], "ex_date": str(day), "distinct": True}
            facts.append(announce(terms, id=f"{terms['kind']}-{company}-{day}", **fields))

        def double(company, into):
            for id_ in [each for each, of in self.company.items() if of == company]:
                self.company[id_], self.lot[id_] = into, self.lot[id_] * 2
                old, self.name[id_] = self.name[id_], f"{id_}-{self.lot[id_]}"
                facts[-1].setdefault("isins", {})[old] = self.name[id_]

        companies = list(self.tickers)
        if random.random() < 0.4:
            tell(company := random.choice(companies), split(1, 2))
            double(company, company)
            return facts
        if len(companies) > 2 and random.random() < 0.4:
            target, acquirer = random.sample(companies, 2)
            into = self.tickers[acquirer]
            tell(target, {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": into})
            double(target, acquirer)
            del self.tickers[target]
        moving = random.sample(list(self.tickers), random.randint(0, 2))
        free = [each for each in TICKERS if each not in self.tickers.values()]
        free += [self.tickers[each] for each in moving]
        for company, ticker in zip(moving, random.sample(free, len(moving)), strict=True):
            if ticker != self.tickers[company]:
                tell(company, {"kind": "rename", "into": ticker})
                self.tickers[company] = ticker
        return facts

    def trades(self, day):
        day += timedelta(1)
        facts = self.list_series(self.random.choice(list(self.tickers)), day)
        for id_ in self.random.sample(list(self.lot), 3):
            self.long[id_] += 1
            fields = {
                "underlying": self.tickers[self.company[id_]],
                "date": str(day),
                "quantity": 1,
            }
            facts.append(trade(f"{id_}-{day}", series=self.name[id_], effect="open", **fields))
        return facts

    def held(self):
        return sorted(
            (self.tickers[self.company[id_]], self.name[id_], self.lot[id_], long)
            for id_, long in self.long.items()
            if long
        )


@pytest.mark.parametrize("seed", range(40))
def test_each_contract_ends_under_its_companys_ticker_with_its_companys_splits(seed):
    world, adjuster = World(seed), Adjuster()
    for facts in world.weeks:
        world.random.shuffle(facts)
        adjuster.feed(facts)
    found = adjuster.positions(world.last_day, account="HOUSE")
    assert [each for each in adjuster.standing.values() if each.type in ("alert", "rejected")] == []
    held = [(e.underlying, e.isin or e.series, e.lot, e.long) for e in found.holdings]
    assert sorted(held) == world.held()
    # Whose action it was cannot be told, on a day when a ticker is both left and taken.
    assert [each for each in found.doubts if "take this ticker on this same" not in each] == []
