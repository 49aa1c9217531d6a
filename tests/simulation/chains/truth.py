"""A made-up market, lived day by day. Its book is balanced: every long has its short."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from tests.model.arithmetic import rounded, shift

from ..markets import ACCOUNTS, PRICES
from . import deals
from .restating import Terms, Unruled, restated
from .venues import to_step, venues_on

FIRST_DAYS = ("2025-07-07", "2026-07-06")
"""No venue has a holiday in the 29 trading days from either."""
TICKERS = [first + last for first in "BDFGKLMP" for last in ("AX", "OLT", "URNO")]
OVERRIDES = {"special_dividend": "subtract", "whole": "multiply"}
OVERRIDES |= dict.fromkeys(("reverse_split", "demerger", "merger"), "basket")


@dataclass(eq=False)
class Series:
    first: Terms
    listed: str
    expiry: str
    now: Terms
    held: dict = field(default_factory=dict)
    """Long and short, by account."""


class Step(NamedTuple):
    ex: str
    old: Terms
    new: Terms
    held: dict
    deals: list
    prices: dict
    """The shares', at the cum close."""
    awaited: str | None = None
    """Its fair value, or else its price as a future, is "late" or "lost"."""


class Chain:
    def __init__(self, random):
        self.random, self.pick = random, random.choice
        length = random.randint(22, 29) if self.chance(1 / 4) else random.randint(7, 11)
        first = self.pick(FIRST_DAYS)
        self.days = [shift(first, day) for day in range(length)]
        venues = venues_on(first)
        self.venues = random.sample(venues, self.pick((1, 1, 2)))
        if venues[3] not in self.venues and self.chance(0.2):
            self.venues[0] = venues[3]  # it has the most methods
        self._tickers, self._ordinary, self._exchanges = (
            random.sample(each, len(each)) for each in (TICKERS, deals.ORDINARY, deals.EXCHANGES)
        )
        self._prices = {self._tickers.pop(): Fraction(each) for each in ("48.30", "81.45")}
        self.series, self.steps, self.trades, self.positions = [], [], [], []
        self.renames = []
        """Each is an ex date, and the first id of a series whose share was renamed."""
        self.events, self.rumours = [], []
        """Each is an ex date, and one share's deals. A rumour is announced, then called off."""
        ex_dates = random.sample(self.days[2:], random.randint(2, 5))
        for venue in [*self.venues, self.pick(self.venues)]:
            self._list(next(iter(self._prices)), venue, first)
        for day in self.days[1:]:
            if day in ex_dates:
                self._happen(day)
            if self._prices and len(self.series) < 6 and self.chance(1.5 / length):
                self._list(self.pick(list(self._prices)), self.pick(self.venues), day)
            for series in self._live(day):
                if self.chance(2 / length):
                    self._trade(series, day)

    def chance(self, probability):
        return self.random.random() < probability

    def features(self):
        """What it has that the simulator must be seen to meet."""
        found = {f"{ex_deals[0].kind} called off" for _, ex_deals in self.rumours}
        for step in self.steps:
            old, new = step.old, step.new
            on_legs = {each for each in new.methods if each.endswith("on a leg")}
            found |= on_legs
            met = ["an action on a leg" if each in on_legs else each for each in new.methods]
            met += ["tick"] * bool(old.tick and new.strike != old.strike)
            met += ["under a new ticker"] * (old.id.partition("@")[0] in self._renamed(step.ex))
            found |= {f"{old.venue.name}: {each}" for each in met}
            found |= {"several methods in a day"} if len(new.methods) > 1 else set()
            found |= {"basket closed out"} if old.basket and new.is_closed else set()
            if step.awaited:
                found.add(f"{'fair value' if new.needs_fair_value else 'price'} {step.awaited}")
        for ex, (first, *others) in self.events:
            on_it = (each.first for each in self.series if each.listed < ex <= each.expiry)
            venues = {each.venue for each in on_it if each.share == first.share}
            if not others and any(venue.method(first) is None for venue in venues):
                found.add("dividend below the threshold")
        for deal in (each for _, some in self.events for each in some if each.fractions):
            found.add("fraction priced" if deal.is_priced else "fraction waiting")
        return found

    def _renamed(self, before):
        return {id_ for ex, id_ in self.renames if ex < before}

    def _live(self, day):
        return [each for each in self.series if day <= each.expiry and not each.now.is_closed]

    def _list(self, share, venue, day):
        kind, number = self.pick(("call", "put", "future")), len(self.series)
        lot = Fraction(100 if venue.name in ("occ", "asx") else self.pick((100, 500, 1000)))
        strike = rounded(self._prices[share] * self.pick((7, 9, 12)) / 10, 1)
        tick = Fraction(self.pick(("0.10", "0.25"))) if self.chance(0.2) else None
        strike, delivers = None if kind == "future" else strike, {("quantity", share): lot}
        terms = Terms(f"S{number}", venue, kind, share, lot, strike, tick, delivers)
        expiry = f"2027-{number + 1:02}-15"
        if number and self.chance(0.1):
            expiry = self.pick([each for each in self.days if each >= day])
        self.series.append(series := Series(terms, day, expiry, terms))
        long, short = self.random.randint(1, 40), self.random.randint(1, 40)
        series.held = dict(
            zip(ACCOUNTS, ((long + short, 0), (3, long + 3), (0, short)), strict=True)
        )
        self.positions += [(day, terms, *each) for each in series.held.items()]

    def _trade(self, series, day):
        quantity, held = self.random.randint(1, 9), dict(series.held)
        for account, side in zip(self.random.sample(ACCOUNTS, 2), ("buy", "sell"), strict=True):
            counts, own = list(held[account]), side == "sell"
            closes = counts[not own] >= quantity and self.chance(0.5)
            counts[own != closes] += -quantity if closes else quantity
            if self.chance(0.15) and day > series.listed:
                self.positions.append((day, series.now, account, held[account]))
            held[account] = tuple(counts)
            effect = "close" if closes else "open"
            self.trades.append((day, series.now, account, side, effect, quantity))
        series.held = held

    def _happen(self, ex):
        delivered = [
            s for each in self._live(ex) for _, s in each.now.delivers if s in self._prices
        ]
        days_deals, busy = [], set()
        for _ in range(self.pick((1, 1, 2))):
            if free := [each for each in [*delivered * 2, *self._prices] if each not in busy]:
                if len(self._ordinary) > 1 and len(self._tickers) > 1:
                    days_deals.append(some := self._invent(self.pick(free), busy))
                    busy |= {some[0].share, some[-1].heir}
        if days_deals and self.chance(0.12):
            self.rumours.append((ex, days_deals.pop()))
        prices = self._prices | {some[0].share: some[0].price for some in days_deals}
        try:
            steps = {each: self._step(each, ex, days_deals, prices) for each in self._live(ex)}
        except Unruled:
            return
        for series, step in steps.items():
            series.now = replace(step.new, times=1, cash=Fraction(0), methods=())
            if step.new.methods not in ((), ("rename",) * (step.old.venue.name != "occ")):
                self.steps.append(step)
            self.renames += [(ex, series.first.id)] * ("rename" in step.new.methods)
            times = step.new.times
            series.held = {at: (n * times, m * times) for at, (n, m) in series.held.items()}
        for some in days_deals:
            self.events.append((ex, some))
            for deal in some:
                del self._prices[deal.share]
                # Rights have no actions of their own.
                kept = (deal.share,) if deal.kind == "rights" else deal.after
                self._prices |= {share: rounded(deal.after[share], 2) for share in kept}

    def _step(self, series, ex, days_deals, prices):
        now = series.now
        price = Fraction(self.pick(PRICES))
        if now.strike is None:
            price = to_step(prices.get(now.share, 40) * Fraction("1.003"), now.step)
        old = replace(now, price=price)
        new = restated(old, days_deals, fair_value=price + Fraction(self.pick(PRICES)))
        awaited, is_restated = None, bool(set(new.methods) - {"rename"})
        if is_restated and not new.is_closed:
            new = replace(new, id=f"{series.first.id}@{ex}")
        if new.needs_fair_value:
            # Without one, an NSE series would expire at the share's price.
            if now.venue.name != "nse" or now.basket:
                awaited = self.pick((None, None, "late", "lost"))
        elif is_restated and now.strike is None and self.chance(0.15):
            awaited = "late"
        return Step(ex, old, new, series.held, days_deals, prices, awaited)

    def _invent(self, share, busy):
        price, draw = self._prices[share], self.random.random()
        others = [each for each in self._prices if each not in {share, *busy}]
        # A merger sets the share's price, and one far from its strikes is rightly doubted.
        others = [each for each in others if 1 / 8 < self._prices[each] / price < 8]
        if draw < 0.17 and others:
            into, cash = self.pick(others), Fraction(self.pick(("0", "0", "3.57")))
            some = [deals.merger(share, into, self._prices[into], *self._exchanges.pop(), cash)]
        elif draw < 0.27:
            some = [deals.takeover(share, price)]
        elif draw < 0.35:
            some = [deals.rename(share, price, self._tickers.pop())]
        else:
            some = self._one_or_two(share, price)
        names = {each.name for each in self.venues}
        for deal in some:
            deal.is_priced = self.chance(0.6)
            if deal.kind == "takeover" and names & {"nse", "asx"}:
                deal.method = "close_out"  # they have no rule of their own
            elif self.chance(0.3):
                deal.method = OVERRIDES.get(deal.shape)
        return some

    def _one_or_two(self, share, price):
        first = deals.ordinary(share, price, self._tickers.pop(), *self._ordinary.pop())
        if not self.chance(0.35):
            return [first]
        price, ticker = first.after[share], self._tickers.pop()
        second = deals.ordinary(share, price, ticker, *self._ordinary.pop())
        second = deals.rename(share, price, ticker) if self.chance(0.2) else second
        # A day's sums are all for one cum share, and only some venues can order a demerger.
        kinds, names = {first.kind, second.kind}, {each.name for each in self.venues}
        is_unclear = "rights" in kinds or ("demerger" in kinds and names & {"nse", "asx"})
        is_unclear = is_unclear or first.fall * second.fall == 1  # they would undo each other
        return [first] if is_unclear or second.kind == "special_dividend" else [first, second]
