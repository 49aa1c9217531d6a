"""K, from one day's announcements."""

from fractions import Fraction
from math import prod

from .arithmetic import number, rounded

DISTRIBUTIONS = ("special_dividend", "demerger")


def factor(all_terms, price):
    """Of these terms together: None if it is unknown, and 0 if it is refused."""
    if None in all_terms:
        return None
    if price is None and any(each["kind"] in ("rights", *DISTRIBUTIONS) for each in all_terms):
        return None
    paid = [each for each in all_terms if each["kind"] in DISTRIBUTIONS]
    others = [_alone(each, price) for each in all_terms if each["kind"] not in DISTRIBUTIONS]
    return prod(others) * (_after_paying(paid, price) if paid else Fraction(1))


def _after_paying(paid, price):
    base = price - max(number(each.get("ordinary", 0)) for each in paid)
    total = sum(number(each.get("amount") or each["value"]) for each in paid)
    return (base - total) / base if base > total else 0


def _alone(terms, price):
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
    raise ValueError(terms)


def are_alike(one, other, price):
    """In effect. An official K is only looked at where one of them has nothing else."""

    def factors(announcement):
        found = [factor([announcement.get("terms")], price)]
        if "terms" not in one or "terms" not in other:
            found.append(number(announcement.get("k")))
        return {rounded(each, 6) for each in found if each}

    return bool(factors(one) & factors(other) - {1})


def is_swapped(announcement):
    terms = announcement.get("terms", {})
    if terms.get("kind") not in ("split", "reverse_split"):
        return False
    k = _alone(terms, None)
    return (k > 1) == (terms["kind"] == "split") and number(announcement.get("k")) != rounded(k, 6)


def k_of_the_day(announcements, price, alerts):
    """None if it is unknown or refused. The day has at most one official figure."""
    official = [each for each in announcements if "k" in each]
    all_terms = [each["terms"] for each in announcements if "terms" in each]
    worked = factor(all_terms, price) if all_terms else None

    def check(k, worked):
        if worked is not None and rounded(worked, 6) != k:
            alerts.add("k_mismatch")

    if not official:
        k = factor([each.get("terms") for each in announcements], price)
    else:
        first, k = official[0], number(official[0]["k"])
        is_bare = "terms" not in first and not first.get("distinct")
        if len(official) > 1 or is_bare or (worked and rounded(worked, 6) == k):
            check(k, worked)
        else:
            check(k, factor([first.get("terms")], price))
            rest = factor([each.get("terms") for each in announcements if each is not first], price)
            k = rest and k * rest
    return None if any(map(is_swapped, announcements)) else (k and rounded(k, 6)) or None
