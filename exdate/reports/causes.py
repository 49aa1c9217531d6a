"""The likely cause of a difference between their figure and ours."""

from decimal import Decimal
from fractions import Fraction

from ..domain.rules.rounding import Rounding
from .standing import Event

_HALF_A_CENT = Fraction(1, 200)


def likely_cause(field: str, ours: Event, theirs: Event) -> str | None:
    mine, other = ours.get(field), theirs[field]
    if mine is None:
        return "we have no such figure for this series"
    if not isinstance(mine, Decimal | int) or field == "version":
        return None
    if mine and other == -mine:
        return "the opposite sign"
    if ours.get("type") == "close_out" and field not in ("old_long", "old_short"):
        return _close_out_cause(field, ours, theirs)
    if field in ("old_long", "old_short"):
        return "a missing or extra trade"
    if field in ("long", "short"):
        if other == ours.get(f"old_{field}"):
            return "the contracts are not multiplied"
        swapped = (theirs.get("long"), theirs.get("short")) == (ours["short"], ours["long"])
        return "long and short are swapped" if swapped else "a missing or extra trade"
    if other == ours.get(f"old_{field}"):
        return "not adjusted"
    if "k" in ours and ours["k"] is None and ours.get("type") != "delivery_carried":
        return None  # the causes below are the ratio's
    if another := _another_k(ours, theirs):
        return another
    if "lot" in theirs and "lot" in ours and (gap := abs(theirs["lot"] - ours["lot"])):
        return "a lot off by one" if gap == 1 else "another K"
    if field in ("amount", "per_contract") and ours.get("per_contract") and ours.get("k"):
        return _cash_cause(field, ours, Fraction(other))
    return None


def _close_out_cause(field: str, ours: Event, theirs: Event) -> str:
    if field in ("long", "short"):
        is_left_open = not ours[field] and theirs[field] == ours[f"old_{field}"]
        return "not closed out" if is_left_open else "a missing or extra trade"
    if field == "amount" and any(theirs.get(f, ours[f]) != ours[f] for f in ("long", "short")):
        return "another number of contracts"
    return "another fair value" + ("" if field == "price" else ", lot or number of contracts")


def _another_k(ours: Event, theirs: Event) -> str | None:
    if ours.get("k") and theirs.get("k", ours["k"]) != ours["k"]:
        return f"another K: {theirs['k']:f}"
    for field in ("strike", "price"):
        if ours.get(f"old_{field}") and theirs.get(field, ours[field]) != ours[field]:
            implied = Rounding(6)(Fraction(theirs[field]) / Fraction(ours[f"old_{field}"]))
            return f"another K, about {implied:f}" + (
                ", or another price" if field == "price" else ""
            )
    return None


def _cash_cause(field: str, ours: Event, other: Fraction) -> str:
    per_contract, k = Fraction(ours["per_contract"]), Fraction(ours["k"])
    paid_on = ours.get("old_short", 0) - ours.get("old_long", 0)
    if field == "amount" and not paid_on:
        return "another number of contracts"
    their_each = other / paid_on if field == "amount" else other
    if abs(their_each - per_contract) <= _HALF_A_CENT:
        return "rounded per position, not per contract"
    # Cash is in proportion to lot × K − old lot, which is K more or less with a lot off by one.
    gap = Fraction(ours["lot"]) * k - Fraction(ours["old_lot"])
    for other_gap in (gap + k, gap - k) if gap else ():
        scale = other_gap / gap
        if abs(their_each - per_contract * scale) <= _HALF_A_CENT * (1 + abs(scale)):
            return "a lot off by one"
    if field == "amount" and (other / per_contract).denominator == 1:
        return "another number of contracts"
    return "another K, or another settlement price"
