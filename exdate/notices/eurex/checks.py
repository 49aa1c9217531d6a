"""A notice's own lots, strikes and prices, against what the engine will make of its R factor."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from ...domain.facts import Kind
from ...domain.methods.ratio import Ratio
from ...domain.rules.contract import Contract
from ...domain.rules.rulebook import Rulebook
from ..findings import MOST_QUOTES, Findings, Quote, listed
from .results import Change

_ANY = Contract(
    id="",
    name=None,
    symbol="",
    version=0,
    kind="put",
    expiry=date.max,
    lot=Decimal(1),
    strike=Decimal(1),
    settlement="physical",
    currency=None,
    listed=None,
    class_group="",
    product_group="",
    decimals=None,
    deliverable="",
)


def check_changes(
    changes: Iterable[Change],
    k: Decimal,
    share_price: Decimal | None,
    rulebook: Rulebook,
    findings: Findings,
) -> None:
    ratio = Ratio(Fraction(k), Fraction(k), share_price, is_official=True)
    agreeing: Counter[str] = Counter()
    differing: defaultdict[str, list[tuple[str, Quote]]] = defaultdict(list)
    unchecked = []
    for change in changes:
        what: str = "lot" if change.what == "option lot" else change.what
        ours = _ours(change, ratio, rulebook)
        if change.new in ours:
            agreeing[what] += 1
        elif ours and change.old is not None:
            said = f"a {what} of {change.old:f} becomes {change.new:f} in the notice"
            differing[what].append((f"{said}, but {ours[0]:f} by our rules", change.quote))
        else:
            unchecked.append(change.quote)
    for what, number in agreeing.items():
        findings.found(f"{what}s that agree", number, Quote(0, f"our rules, with a K of {k:f}"))
    for what, differences in differing.items():
        for difference, quote in differences[:MOST_QUOTES]:
            findings.warn(difference, quote)
        if (more := len(differences) - MOST_QUOTES) > 0:
            findings.warnings.append(f"and so do {more} more {what}s differ")
    if unchecked:
        findings.gaps.append(f"the old lot or share price that would check {listed(unchecked)}")


def _ours(change: Change, ratio: Ratio, rulebook: Rulebook) -> list[Decimal]:
    """Two figures, for a lot that may be an option's or a future's."""

    def restated(
        price: Decimal | None = None, **terms: object
    ) -> tuple[Contract | None, Decimal | None]:
        old = replace(_ANY, **terms)  # type: ignore[arg-type]
        outcome = ratio.restate(old, old, price, rulebook)
        return outcome.successor, outcome.price

    # Where only the new lot is given, it may bear out a whole old one.
    old = Decimal(round(Fraction(change.new) * ratio.k)) if change.old is None else change.old
    if change.what == "strike":
        if old == change.new == rulebook.lepo_strike:
            return [old]
        option, _ = restated(strike=old)
        return [option.strike or Decimal(0)] if option else []
    if change.what == "futures price":
        # Dividend futures have three decimals, which a series states for itself.
        decimals = 3 if change.new.as_tuple().exponent == -3 else None
        _, price = restated(old, kind="future", strike=None, decimals=decimals)
        return [] if price is None else [price]
    if change.what == "LEPO lot":
        contracts = [restated(kind="call", strike=rulebook.lepo_strike, lot=old)[0]]
    else:
        kinds: list[Kind] = ["put"] if change.what == "option lot" else ["future", "put"]
        contracts = [restated(kind=kind, lot=old)[0] for kind in kinds]
    return [each.lot for each in contracts if each]
