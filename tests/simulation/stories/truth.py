"""What really happened in a made-up market. Every price is illustrative."""

from dataclasses import dataclass, field
from fractions import Fraction

from tests.model.arithmetic import rounded, shift

from ..markets import ACCOUNTS, FIRST_DAYS, PRICES
from .contracts import SIDES, Move, Series, Version
from .events import DEALS, MERGER_RATIOS, Event, merger, rename
from .venues import EUREX, IDEM

TICKERS = ("ACME", "BZU", "SPM", "MS", "ENI", "UBI", "ISP", "STLA", "PRY", "TIT")
EXPIRIES = ("2025-03-21", "2025-06-20", "2025-09-19", "2025-12-19", "2026-03-20", "2026-06-19")


@dataclass(eq=False)
class Company:
    tickers: tuple[str, ...]
    price: Fraction
    series: list[Series] = field(default_factory=list)


class Story:
    """Shares that split, pay out, are renamed and merge. One in four outlasts the window."""

    def __init__(self, random):
        self.random, self.pick = random, random.choice
        length = random.randint(24, 36) if random.random() < 1 / 4 else random.randint(7, 11)
        first = self.pick(FIRST_DAYS)
        self.days = [shift(first, day) for day in range(length)]
        self.venues = self.pick(((IDEM,), (IDEM,), (EUREX,), (IDEM, EUREX), (IDEM, EUREX)))
        self.events, self.series, self.rumours = [], [], []
        """A rumour is announced, and then called off."""
        self._tickers, self._deals, self._ratios = (
            random.sample(each, len(each)) for each in (TICKERS, DEALS, MERGER_RATIOS)
        )
        self._companies = [self._found() for _ in range(self.pick((1, 2, 2, 3)))]
        self._list(self._companies[0], self.days[1])
        for _ in range(random.randint(1, 2)):
            self._list(self.pick(self._companies), self.days[1])
        for ex in sorted(random.sample(self.days[3:], random.randint(2, 4))):
            self._happen(ex)
        for series in self.series:
            self._trade(series)

    def features(self):
        """What it has that the simulator must be seen to meet."""
        found = {event.kind for event in self.events}
        found |= {f"{event.kind} called off" for event in self.rumours if event.kind == "merger"}
        for series in self.series:
            last = series.versions[-1].event
            moves = sum(last is not None and since < last.ex for since, _ in series.tickers[1:])
            found |= {("one ticker", "adjusted under its second ticker", "chain")[min(moves, 2)]}
        for event in self.events:
            found |= {"two cum dates"} if len(event.prices) > 1 else set()
        return found - {"one ticker"}

    def _found(self):
        return Company((self._tickers.pop(),), Fraction(self.pick(("20.33", "16", "24.90"))))

    def _list(self, company, day):
        venue, kind = self.pick(self.venues), self.pick(("call", "call", "put", "future"))
        number, strike = len(self.series), None
        # Options often share an expiry, and then differ in strike. Futures cannot.
        expiry = EXPIRIES[number if kind == "future" else self.pick((0, 0, 1))]
        if kind != "future":
            strike = rounded(company.price * (7 + 2 * number) / 10, 1)
            if self.random.random() < 0.1:
                expiry = self.pick([each for each in self.days if each >= day])
        base = "2" * (kind == "future") + company.tickers[-1] + "E" * (venue is EUREX)
        lot = Fraction(500 if venue is IDEM else 100)
        first = Version(0, f"{venue.country}{number:09}0", lot, strike)
        series = Series(venue, base, kind, expiry, day, [first], [(day, company.tickers)])
        company.series.append(series)
        self.series.append(series)

    def _happen(self, ex):
        company = self.pick([each for each in self._companies for _ in range(1 + len(each.series))])
        others, draw = (
            [each for each in self._companies if each is not company],
            self.random.random(),
        )
        heir = None
        if others and draw < 0.4:
            heir = self.pick(others)
            cash = self.pick(((), (), ("0.57", "16.40")))
            deal = merger(heir.tickers[-1], self._ratios.pop(), *cash)
        elif draw > 0.82:
            heir = Company((*company.tickers, self._tickers.pop()), company.price)
            deal = rename(heir.tickers[-1])
        else:
            deal = self._deals.pop()
        event = Event(ex, company.tickers, deal)
        for venue in self.venues:
            drift = Fraction(self.random.randint(95, 105), 100)
            event.prices[venue.cum(ex)] = rounded(company.price * drift, 2)
        if self.random.random() < 0.15:
            self.rumours.append(event)
            return
        self.events.append(event)
        company.price *= event.fall(self.venues[0])
        for series in company.series:
            if event.kind != "rename" and series.outlives(ex):
                price = event.prices[series.venue.cum(ex)] + Fraction("0.0375")
                series.adjust(event, price if series.kind == "future" else self._premium())
        if heir:
            self._pass_on(company, heir, ex)
        if self.random.random() < 0.2 and len(self.series) < len(EXPIRIES):
            self._list(heir or company, ex)

    def _premium(self):
        return Fraction(self.pick(PRICES))

    def _pass_on(self, company, heir, ex):
        self._companies.remove(company)
        if heir not in self._companies:
            self._companies.append(heir)
        heir.series += company.series
        for series in company.series:
            series.tickers.append((ex, heir.tickers))

    def _trade(self, series):
        accounts = self.random.sample(ACCOUNTS, 2)
        if series.listed == self.days[1]:
            for account in accounts[: self.pick((0, 1, 2, 2))]:
                series.opening[account] = self.pick(((40, 0), (0, 33), (75, 120)))
        ex_dates = [each.ex for each in self.events + self.rumours]
        near = [
            shift(self.pick(ex_dates), self.pick((-2, -1, 0, 0, 1)), series.venue.is_open)
            for _ in range(self.random.randint(1, 4))
        ]
        cum_dates = {series.venue.cum(ex) for ex in ex_dates}
        for day in sorted(near):
            account, what = self.pick(accounts), self.pick(list(SIDES))
            quantity, held = self.random.randint(1, 20), series.held(account, day)
            overdraws = any(n + by * quantity < 0 for n, by in zip(held, SIDES[what], strict=True))
            if overdraws or (len(what) == 1 and (series.kind == "future" or day in cum_dates)):
                what = self.pick(("buy", "sell")), "open"
            if series.listed <= day <= min(series.expiry, self.days[-1]):
                series.moves.append(Move(day, account, what, quantity))
