"""A chain as facts, some of them corrected or cancelled."""

from itertools import count

from tests.model.arithmetic import rounded, shift

from ..markets import NO_DEADLINE, WINDOW, Market, Sent
from ..stories.naming import spelled

MISTAKES = (
    {"terms": {"kind": "split", "old_shares": 1, "new_shares": 5}},
    {"terms": {"kind": "demerger", "held": 9, "new": 2, "into": "ELSE"}},
    {"terms": {"kind": "takeover", "cash": "9"}},
    {"method": "close_out"},
    {"method": "basket"},
)


class Telling:
    def __init__(self, chain):
        self.chain, self.chance, self.pick, self._ids = chain, chain.chance, chain.pick, count(10)
        self.market = Market(chain.days, [], [])
        for series in chain.series:
            self._define(series)
        for ex, deals in chain.events:
            self._announce(ex, deals)
        for ex, deals in chain.rumours:
            self._announce(ex, deals, is_rumour=True)
        for step in chain.steps:
            self._quote(step)
        for day, terms, account, (long, short) in chain.positions:
            held = {"date": day, "account": account, "long": long, "short": short}
            self._add("position", day, _named(terms) | held, {"long": long + 1})
        for trade in chain.trades:
            self._trade(*trade)
        last = len(chain.days) - 1
        for day in sorted({last, *chain.random.sample(range(last), 2 + last // 8)}):
            self.market.markers.append((day, {"type": "session_close", "date": chain.days[day]}))

    def _add(self, type_, day, fact, mistake=None, then=None, deadline=None):
        revisions = [fact | mistake, fact] if mistake and self.chance(0.25) else [fact]
        revisions += [fact | then] if then else []
        in_time = max(self.chain.days.index(day) - 1, 0) + WINDOW
        for number, fields in enumerate(revisions, start=1):
            latest = deadline if deadline and number == len(revisions) else in_time
            self.market.facts.append(Sent({"type": type_, **fields, "revision": number}, latest))

    def _define(self, series):
        terms = series.first
        fact = {"underlying": terms.share, "id": terms.id, "rulebook": terms.venue.name}
        fact |= {"class": "2" * (terms.kind == "future") + terms.share, "kind": terms.kind}
        fact |= {"listed": series.listed, "expiry": series.expiry}
        figures = {"lot": terms.lot, "strike": terms.strike, "tick": terms.tick}
        fact |= {name: spelled(figure) for name, figure in figures.items() if figure}
        # No chain brings this lot back to the true one, which would make its correction a listing.
        self._add("series", series.listed, fact, {"lot": "700100"})

    def _announce(self, ex, deals, is_rumour=False):
        cum, venues, head = shift(ex, -1), self.chain.venues, {"underlying": deals[0].share}
        price = spelled(rounded(deals[0].price, 2))
        self._add("price", cum, head | {"date": cum, "price": price}, {"price": "33"})
        differs = any(venue.needs_k(deal) for venue in venues for deal in deals)
        for venue in venues if differs or self.chance(0.4) else [None]:
            for sequence, deal in enumerate(deals, start=1):
                fact = head | {"id": f"{self.pick('AZ')}{next(self._ids)}", "ex_date": ex}
                fact |= {"terms": deal.terms, "method": deal.method, "sequence": sequence}
                fact |= {"rulebook": venue and venue.name, "reference_price": price}
                if venue and venue.needs_k(deal):
                    fact["k"] = spelled(venue.exact([deal]))
                then, deadline = {"cancelled": True} if is_rumour else None, None
                if deal.fractions and deal.is_priced and (not venue or venue.name == "occ"):
                    then = {"cash_in_lieu_price": spelled(deal.in_lieu_price)}
                    deadline = self.pick((None, NO_DEADLINE))
                self._add("announcement", cum, fact, self.pick(MISTAKES), then, deadline)

    def _quote(self, step):
        cum, old, new = shift(step.ex, -1), step.old, step.new
        fact = _named(old) | {"date": cum, "price": spelled(old.price)}
        type_ = "price"
        if new.needs_fair_value:
            self._add(type_, cum, fact, {"price": "7.5"})
            type_, fact = "fair_value", _named(old) | {"price": spelled(new.price)}
        if step.awaited == "late":
            self._add(type_, cum, fact, deadline=NO_DEADLINE)
        elif step.awaited is None:
            self._add(type_, cum, fact, {"price": "7.5"})
        elif self.chance(0.5):
            self._add(type_, cum, fact, then={"cancelled": True})

    def _trade(self, day, terms, account, side, effect, quantity):
        fact = _named(terms) | {"id": f"T{next(self._ids)}", "date": day, "account": account}
        fact |= {"side": side, "effect": effect, "quantity": quantity}
        self._add("trade", day, fact, {"quantity": quantity + 7})
        if self.chance(0.1):
            self._add("trade", day, fact | {"id": f"X{fact['id']}"}, then={"cancelled": True})


def _named(terms):
    return {"underlying": terms.share, "series": terms.id}
