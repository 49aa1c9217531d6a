"""K: from the announcements of one ex date and the share's last price."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import NamedTuple

from ..facts import Announcement
from .method import Plan
from .rounding import EXACT, Figure, Rounding, spelled
from .rulebook import Rulebook
from .terms import (
    ZERO,
    Demerger,
    Rights,
    SpecialDividend,
    Split,
    Takeover,
    Terms,
    lacked_for_a_factor,
    shapes_of,
)

LARGEST_K = 10**12
theoretical_lot = Rounding(4)
_Distribution = SpecialDividend | Demerger


class _Part(NamedTuple):
    ids: str
    factor: Fraction
    working: str


def work_out(
    announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
) -> Plan:
    rounded = rulebook.rounding(rulebook.k_decimals)
    obstacles = [why for each in announcements if (why := swapped(each, rulebook))]
    described = [each for each in announcements if each.terms is not None]
    by_terms = _parts(described, share_price, rulebook) if described else None
    ours = None if by_terms is None else _as_k(_product(by_terms), rulebook)
    official = [each for each in announcements if each.k is not None]
    mismatches, doubts = [], []
    if whole := _whole_days(official, ours, rulebook):
        parts = [_official(whole[0])]
        for each in official:
            if each in whole and ours is not None and ours != rounded(_k(each)):
                whose = "its" if described == [each] else "the day's"
                mismatches.append((each.id, f"is {each.k:f}, but {whose} terms give {ours:f}"))
            elif each not in whole and each.terms is None:
                said = f"is {each.k:f}, but {whole[0].id} gives {whole[0].k:f} for the same day"
                mismatches.append((each.id, said))
    else:
        parts, rest = [], [each for each in announcements if each.k is None]
        handed_out = [each for each in announcements if isinstance(each.terms, _Distribution)]
        for each in official:
            own = own_factor(replace(each, k=None), share_price, rulebook)
            if own == rounded(_k(each)) and each in handed_out and len(handed_out) > 1:
                rest.append(each)  # its K is that of its terms, which add to the others'
                continue
            parts.append(_official(each))
            if own not in (None, rounded(_k(each))):
                mismatches.append((each.id, f"is {each.k:f}, but its terms give {own:f}"))
            elif own is None and each.terms and len(announcements) > 1 and share_price is None:
                doubts.append(
                    f"The official K of {each.id} is multiplied by the factor of the day's other "
                    "announcements, but may be that of the whole day. Send the share's last price "
                    "to settle it."
                )
        known = [each for each in rest if _is_known(each, share_price, rulebook)]
        obstacles += (_awaited(each, rulebook) for each in rest if each not in known)
        parts += _parts(known, share_price, rulebook) or []
        parts.sort()
    obstacles += (
        _refused(f"{p.ids} leaves the share with no value") for p in parts if p.factor <= 0
    )
    k, exact, working = None, None, [f"{part.ids}: {part.working}" for part in parts]
    if not obstacles:
        exact = _product(parts)
        if 0 < rounded(exact) <= LARGEST_K:
            k = rounded(exact) if official else _as_k(exact, rulebook)
            # An official K that the terms bear out says no more than they do.
            exact = _product(by_terms) if by_terms and ours == k else exact
            product = " × ".join(spelled(part.factor) for part in parts)
            if rulebook.factor_form == "lot" and not official:
                product = (
                    f"100 / {theoretical_lot(100 / exact):f}, the rounded lot that {product} gives"
                )
            working.append(f"K = {product}, to {rulebook.k_decimals} decimals = {k:f}")
        else:
            obstacles.append(_refused("it rounds to 0" if exact < 1 else "it is above 10^12"))
    return Plan(
        k=k,
        exact=exact if k else None,
        working=tuple(working),
        obstacles=tuple(dict.fromkeys(obstacles)),
        mismatches=tuple(mismatches),
        doubts=tuple(doubts),
    )


def own_factor(
    announcement: Announcement, share_price: Decimal | None, rulebook: Rulebook
) -> Decimal | None:
    """By its terms or else its official K, as if it were alone. None if that cannot be told."""
    rounded = rulebook.rounding(rulebook.k_decimals)
    if parts := _parts([announcement], share_price, rulebook):
        return _as_k(parts[0].factor, rulebook)
    return None if announcement.k is None else rounded(announcement.k)


def _as_k(exact: Fraction, rulebook: Rulebook) -> Figure:
    if rulebook.factor_form == "lot" and exact > 0 and (lot := theoretical_lot(100 / exact)):
        exact = 100 / Fraction(lot)
    return rulebook.rounding(rulebook.k_decimals)(exact)


def _whole_days(
    official: Sequence[Announcement], ours: Decimal | None, rulebook: Rulebook
) -> list[Announcement]:
    """Those whose K is the factor of the whole day, and so must not multiply any other."""
    ks = {each.id: rulebook.rounding(rulebook.k_decimals)(_k(each)) for each in official}
    shared = Counter(ks.values())
    for each in official:
        is_bare = each.terms is None and not each.distinct
        if is_bare or shared[ks[each.id]] > 1 or ks[each.id] == ours:
            return [other for other in official if ks[other.id] == ks[each.id]]
    return []


def _parts(
    announcements: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
) -> list[_Part] | None:
    """The factors that their terms give. None if one lacks its terms or its price."""
    if not all(_is_known(each, share_price, rulebook) for each in announcements):
        return None
    counted = ((each.id, _as_counted(each.terms, rulebook)) for each in announcements if each.terms)
    terms = {id_: each for id_, each in counted if not isinstance(each, Takeover)}
    handed_out = {id_: one for id_, one in terms.items() if isinstance(one, _Distribution)}
    if len(handed_out) > 1:  # they come off one price
        terms = {id_: each for id_, each in terms.items() if id_ not in handed_out}
        terms[" + ".join(handed_out)] = _added_up(list(handed_out.values()))
    price = Fraction(share_price or 0)
    return [
        _Part(ids, factor := each.factor(price), f"{each.formula(price)} = {spelled(factor)}")
        for ids, each in terms.items()
    ]


def _added_up(distributions: Sequence[_Distribution]) -> SpecialDividend:
    amount = ordinary = ZERO
    for each in distributions:
        if isinstance(each, Demerger):
            amount = EXACT.add(amount, each.value or 0)
        else:  # each may state the same ordinary dividend
            amount, ordinary = EXACT.add(amount, each.amount), max(ordinary, each.ordinary)
    return SpecialDividend(amount, ordinary)


def _is_known(announcement: Announcement, share_price: Decimal | None, rulebook: Rulebook) -> bool:
    terms = announcement.terms
    if terms is None or lacked_for_a_factor(terms) or needs_official_k(terms, rulebook):
        return False
    return share_price is not None or not terms.needs_price


def needs_official_k(terms: Terms, rulebook: Rulebook) -> bool:
    return not set(rulebook.needs_official_k).isdisjoint(shapes_of(terms))


def _k(announcement: Announcement) -> Decimal:
    assert announcement.k is not None
    return announcement.k


def _official(announcement: Announcement) -> _Part:
    return _Part(announcement.id, Fraction(_k(announcement)), f"official K = {announcement.k:f}")


def _product(parts: Sequence[_Part]) -> Fraction:
    return prod((part.factor for part in parts), start=Fraction(1))


def _as_counted(terms: Terms, rulebook: Rulebook) -> Terms:
    if isinstance(terms, Rights) and not rulebook.counts_dividend_disadvantage:
        return replace(terms, dividend_disadvantage=ZERO)
    return terms


def swapped(announcement: Announcement, rulebook: Rulebook) -> str | None:
    terms, k = announcement.terms, announcement.k
    if not isinstance(terms, Split) or terms.old_shares == terms.new_shares:
        return None
    if (terms.new_shares > terms.old_shares) == (terms.kind == "split"):
        return None
    rounded = rulebook.rounding(rulebook.k_decimals)
    if k is not None and rounded(k) == own_factor(announcement, None, rulebook):
        return None
    return (
        f"{announcement.id} is a {terms.kind} of {terms.old_shares:f} old shares into "
        f"{terms.new_shares:f} new, so old_shares and new_shares are probably swapped. Correct "
        'them or the kind, or give the official "k".'
    )


def _awaited(announcement: Announcement, rulebook: Rulebook) -> str:
    terms, send = announcement.terms, f"Send a revision of {announcement.id} with"
    if terms is None:
        return f'waiting for K. {send} "terms" or "k".'
    if needs_official_k(terms, rulebook):
        return f'this venue\'s K for a {terms.kind} rests on prices that we lack. {send} its "k".'
    if field := lacked_for_a_factor(terms):
        fields = " or ".join(f'"{each}"' for each in dict.fromkeys([field, "k"]))
        return f"its terms give no K. {send} {fields}."
    return awaited_price(announcement, rulebook)


def awaited_price(announcement: Announcement, rulebook: Rulebook) -> str:
    cum_date = rulebook.cum_date(announcement.ex_date)
    return f'waiting for the share\'s last price of {cum_date}. Send a price fact without "series".'


def _refused(why: str) -> str:
    return f"K is refused: {why}. Correct the announcement or the share's price."
