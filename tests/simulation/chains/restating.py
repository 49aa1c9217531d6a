"""What one day's deals do to one series."""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import groupby

from tests.model.arithmetic import rounded

from .deals import CASH
from .venues import Venue, to_step

MONEY = ("cash", CASH)


class Unruled(Exception):
    """The venue's rules do not say, so the story takes another turn."""


@dataclass(frozen=True)
class Terms:
    id: str
    venue: Venue
    kind: str
    share: str
    lot: Fraction
    strike: Fraction | None
    tick: Fraction | None
    delivers: dict
    """By the kind of line, and its share."""
    has_digit: bool = False
    """Its root, on a venue that has roots."""
    price: Fraction | None = None
    """The settlement price; or once it is closed, the fair value."""
    times: int = 1
    cash: Fraction = Fraction(0)
    """What the long has paid that day, for each old contract."""
    is_closed: bool = False
    needs_fair_value: bool = False
    methods: tuple = field(default=())

    @property
    def basket(self):
        return None if self.delivers == {("quantity", self.share): self.lot} else self.delivers

    @property
    def step(self):
        return self.tick or (self.venue.strike_step if self.strike else self.venue.price_step)

    def repriced(self, change):
        if self.strike:
            return replace(self, strike=to_step(change(self.strike), self.step))
        return replace(self, price=to_step(change(self.price), self.step))


def restated(old, days_deals, fair_value):
    """`days_deals` has a list for each share. The result's `methods` say what was done."""
    new, venue = old, old.venue
    for deals in days_deals:
        is_own = deals[0].share == old.share
        counted = [each for each in deals if venue.method(each)]
        for method, some in ((name, list(some)) for name, some in groupby(counted, venue.method)):
            if method == "close_out" and is_own:
                return _closed(old, some[0], fair_value)
            turn = _turn(new, method, some, is_own)
            if turn.delivers != new.delivers or turn.lot != new.lot:
                turn = replace(turn, has_digit=turn.has_digit or method != "rename")
            new = turn
    if min(new.lot, new.price if new.strike is None else new.strike) <= 0:
        raise Unruled
    return new


def _turn(old, method, deals, is_own):
    share, heir, venue = deals[0].share, deals[-1].heir, old.venue
    moved = replace(old, share=heir) if is_own else old
    if ("quantity", share) not in old.delivers:
        if is_own and method != "rename" and heir != share:
            raise Unruled
        if not is_own or method != "rename":
            return old
    if method == "close_out" and deals[0].kind != "takeover":
        raise Unruled
    new = replace(moved, methods=(*old.methods, method if is_own else f"{method} on a leg"))
    if method == "rename":
        lines = {(kind, heir if s == share else s): n for (kind, s), n in old.delivers.items()}
        return replace(new, delivers=lines)
    amount = sum(each.parts.get(CASH, 0) for each in deals)
    is_spent = old.has_digit or (old.strike or amount + 1) <= amount
    is_delivered = method == "subtract" and venue.name == "occ" and is_spent
    if old.basket or method == "basket" or is_delivered:
        return _with_the_leg_restated(new, method, deals)
    if method == "subtract":
        return new.repriced(lambda price: price - amount)
    if method == "multiply":
        times = int(1 / venue.exact(deals))
        new = replace(new.repriced(lambda price: price / times), times=old.times * times)
        return replace(new, price=old.price / times) if old.strike else new
    lot, k = venue.lot(old.lot, deals, old.kind), venue.k(deals)
    if venue.name == "occ" and lot != old.lot / venue.exact(deals):
        raise Unruled
    cash = venue.cash(old.price, old.lot, lot, deals) * old.times if old.strike else 0
    new = new.repriced(lambda price: price * k)
    return replace(new, lot=lot, delivers={("quantity", heir): lot}, cash=old.cash + cash)


def _with_the_leg_restated(old, method, deals):
    lines, venue = Counter(old.delivers), old.venue
    quantity = lines.pop(("quantity", deals[0].share))
    held = Counter({deals[0].share: quantity})
    if method == "ratio":
        held = {deals[-1].heir: quantity / venue.exact(deals)}
    for deal in () if method == "ratio" else deals:
        count = held.pop(deal.share)
        held.update({share: count * part for share, part in deal.parts.items()})
    for share, exact in held.items():
        if share is CASH:
            lines[MONEY] += rounded(exact, 2)
            continue
        whole, fraction = venue.leg(Fraction(exact))
        lines["quantity", share] += whole
        if not whole:
            raise Unruled
        if fraction:
            cause = [each for each in deals if each.handed_out == share][-1]
            cause.fractions.add(old.share)
            if cause.is_priced:
                lines[MONEY] += rounded(fraction * cause.in_lieu_price, 2)
            else:
                lines["cash_in_lieu_of", share] += fraction
    return replace(old, delivers=dict(+lines))


def _closed(old, deal, fair_value):
    expires = old.venue.name == "nse" and deal.kind != "takeover" and not old.basket
    if expires:
        gain = rounded(deal.price, 2) - (old.strike or 0)
        fair_value = max(-gain if old.kind == "put" else gain, 0)
    due = rounded((fair_value - (0 if old.strike else old.price)) * old.lot, 2)
    closed = replace(old, is_closed=True, needs_fair_value=not expires, methods=("close_out",))
    return replace(closed, price=fair_value, cash=-due)
