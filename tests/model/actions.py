"""From announcements to adjustments, each with its K."""

from dataclasses import dataclass
from fractions import Fraction
from math import prod

from .arithmetic import is_target_day, number, on_or_after, rounded, shift

NEEDS_PRICE = ("rights", "special_dividend", "demerger")


@dataclass
class Action:
    ex: str
    announcements: list
    k: Fraction | None = None
    status: str = "scheduled"
    runs: bool = False

    @property
    def cum(self):
        return shift(self.ex, -1)

    @property
    def pay(self):
        return shift(self.ex, 1, is_target_day)

    @property
    def into(self):
        named = [each.get("terms", {}).get("into") for each in self.announcements]
        return next(filter(None, named), None)


def figures(announcement):
    """Its terms without the zeros, which are the defaults; or else its official K."""
    terms = announcement.get("terms") or {"k": announcement.get("k")}
    read = {name: v if name in ("kind", "into") else number(v) for name, v in terms.items()}
    return {name: value for name, value in read.items() if value}


def factor(terms, price):
    """None if it is unknown, and 0 if it is refused."""
    if terms is None or (terms["kind"] in NEEDS_PRICE and price is None):
        return None

    def of(name):
        return number(terms.get(name, 0))

    match terms["kind"]:
        case "split" | "reverse_split":
            return of("old_shares") / of("new_shares")
        case "bonus":
            return of("held") / (of("held") + of("new"))
        case "rights":
            cost = of("price") + of("dividend_disadvantage")
            ex_price = (of("held") * price + of("new") * cost) / (of("held") + of("new"))
            return min(ex_price / price, 1)
        case "special_dividend":
            base = price - of("ordinary")
            return (base - of("amount")) / base if base > of("amount") else 0
        case "demerger":
            return max((price - of("value")) / price, 0)
        case "merger":
            in_shares = of("cash") / of("acquirer_price") if of("cash") else 0
            return 1 / (of("new_shares") / of("old_shares") + in_shares)
    raise ValueError(terms)


def is_duplicate(announcement, earlier):
    if announcement.get("distinct") or not figures(announcement):
        return False
    return any(
        figures(other) == figures(announcement)
        and on_or_after(announcement["ex_date"]) <= shift(on_or_after(other["ex_date"]), 5)
        for other in earlier
    )


def actions(announcements, called_off, share_prices, closed, alerts):
    """In order of ex date."""
    announcements = sorted(announcements, key=lambda a: (on_or_after(a["ex_date"]), a["id"]))
    by_date = {ex: Action(ex, [], status="cancelled") for ex in map(on_or_after, called_off)}
    for index, announcement in enumerate(announcements):
        ex = on_or_after(announcement["ex_date"])
        action = by_date.setdefault(ex, Action(ex, []))
        action.status = "blocked"
        if is_duplicate(announcement, announcements[:index]):
            alerts.add("suspected_duplicate")
        else:
            action.announcements.append(announcement)

    found, waiting = [by_date[ex] for ex in sorted(by_date)], False
    for action in found:
        if not action.announcements:
            continue
        action.k = _k(action.announcements, share_prices.get(action.cum), alerts)
        if action.cum > closed:
            action.status = "scheduled"
        elif action.k == 1 and not action.into:
            action.status = "not_needed"
        elif waiting or action.k is None:
            action.status, waiting = "blocked", True
        else:
            action.status, action.runs = "applied", True
    return found


def _k(announcements, price, alerts):
    factors = []
    for announcement in announcements:
        worked, official = factor(announcement.get("terms"), price), number(announcement.get("k"))
        if None not in (worked, official) and rounded(worked, 6) != rounded(official, 6):
            alerts.add("k_mismatch")
        factors.append(worked if official is None else official)
    return None if None in factors else rounded(prod(factors), 6) or None
