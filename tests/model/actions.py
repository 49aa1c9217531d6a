"""From announcements to adjustments, each with its K."""

from dataclasses import dataclass
from fractions import Fraction

from .arithmetic import is_target_day, number, on_or_after, shift
from .factors import are_alike, k_of_the_day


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


def figures(announcement):
    """Its terms without the zeros, which are the defaults; or else its official K."""
    terms = announcement.get("terms") or {"k": announcement.get("k")}
    read = {name: v if name == "kind" else number(v) for name, v in terms.items()}
    return {name: value for name, value in read.items() if value}


def twin_of(announcement, earlier, share_prices):
    """The one that it seems to repeat. Postponements are left to the simulator's stories."""
    ex = on_or_after(announcement["ex_date"])
    if announcement.get("distinct") or not figures(announcement):
        return None
    for other in earlier:
        other_ex = on_or_after(other["ex_date"])
        price = share_prices.get(shift(ex, -1)) if other_ex == ex else None
        is_alike = figures(other) == figures(announcement) or are_alike(announcement, other, price)
        if is_alike and ex <= shift(other_ex, 5):
            return other
    return None


def actions(announcements, called_off, share_prices, closed, alerts):
    """In order of ex date."""
    announcements = sorted(announcements, key=lambda a: (on_or_after(a["ex_date"]), a["id"]))
    by_date = {ex: Action(ex, [], status="cancelled") for ex in map(on_or_after, called_off)}
    for index, announcement in enumerate(announcements):
        ex = on_or_after(announcement["ex_date"])
        action = by_date.setdefault(ex, Action(ex, []))
        action.status = "blocked"
        twin = twin_of(announcement, action.announcements + announcements[:index], share_prices)
        if twin is None:
            action.announcements.append(announcement)
            continue
        alerts.add("suspected_duplicate")
        if twin in action.announcements:
            for name in {"k", "terms"} & announcement.keys():
                twin.setdefault(name, announcement[name])
            twin["isins"] = announcement.get("isins", {}) | twin.get("isins", {})

    found, waiting = [by_date[ex] for ex in sorted(by_date)], False
    for action in found:
        if not action.announcements:
            continue
        action.k = k_of_the_day(action.announcements, share_prices.get(action.cum), alerts)
        if action.cum > closed:
            action.status = "scheduled"
        elif action.k == 1:
            action.status = "not_needed"
        elif waiting or action.k is None:
            action.status, waiting = "blocked", True
        else:
            action.status, action.runs = "applied", True
    return found
