"""The terms that each event code gives."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from ...domain.rules.money import converted
from ...domain.rules.rounding import EXACT
from .figures import Figures, Held
from .message import Money, Ratio, Security

Terms = dict[str, Any]
Namer = Callable[[Security], str]

DIVIDENDS = ("DVCA", "DVOP", "DRIP")
SPECIAL, ORDINARY = ("SPEC", "SPRE"), ("REGR", "INTE", "FINL", "REIN")
CAPITAL_RETURNS = ("CAPD", "DRCA")
EXCHANGES = ("SPLF", "SPLR", "MRGR", "TEND", "CHAN")
"""Their messages often have an effective date in place of an ex date."""
READ = (*DIVIDENDS, *CAPITAL_RETURNS, *EXCHANGES, "BONU", "DVSE", "RHTS", "RHDI", "SOFF")
HARMLESS = (
    *("INTR", "REDM", "MCAL", "PCAL", "PRED", "BPUT", "DRAW", "PINK", "EXTM"),  # of bonds
    *("MEET", "OMET", "XMET", "BMET", "CMET", "CONS"),  # votes
    *("EXWA", "INFO", "CERT", "DSCL", "WTRC", "TREC", "CLSA"),
)


def split(figures: Figures) -> Terms:
    _refuse_cash(figures)
    is_forward = figures.message.code == "SPLF"
    if is_forward and figures.has("ADEX") and not figures.has("NEWO"):
        extra, old = figures.get("ADEX", Ratio)
        new = EXACT.add(extra, old)
    else:
        new, old = figures.get("NEWO", Ratio)
    kind = "split" if is_forward else "reverse_split"
    return {"kind": kind, "old_shares": old, "new_shares": new}


def bonus(figures: Figures, is_the_share: Callable[[Security], bool]) -> Terms:
    new, held = figures.get("ADEX", Ratio)
    _refuse_cash(figures)
    received = figures.received()
    if not is_the_share(received):
        raise Held(f"holders receive {received.id}. If that is the same share, name it by --ticker")
    return {"kind": "bonus", "held": held, "new": new}


def demerger(figures: Figures, name: Namer) -> Terms:
    new, held = figures.get("ADEX", Ratio)
    _refuse_cash(figures)
    return {"kind": "demerger", "held": held, "new": new, "into": name(figures.received())}


def merger(figures: Figures, name: Namer) -> Terms:
    if len(figures.options) > 1:
        raise Held("holders have a choice, and no one option is the default")
    if len(figures.message.options) > 1:
        figures.warnings.append("holders have a choice, and the default option is taken")
    codes = {each.code for each in figures.options}
    pays = any(e.is_cash and all(f.name != "CINL" for f in e.figures) for e in figures.credits)
    if codes == {"SECU"} and not pays and figures.is_only_of_the_event("OFFR"):
        raise Held("the event has a cash price (OFFR), which may not be part of the shares' option")
    cash = {}
    if pays or figures.has("OFFR") or codes & {"CASH", "CASE"}:
        cash = _sum("cash", figures.get("OFFR", Money))
    gives_shares = any(not each.is_cash for each in figures.credits) or codes & {"SECU", "CASE"}
    if cash and not (gives_shares or figures.has("NEWO") or figures.has("ADEX")):
        return {"kind": "takeover", **cash}
    new, old = figures.get("NEWO", Ratio)
    into = name(figures.received())
    return {"kind": "merger", "old_shares": old, "new_shares": new, "into": into, **cash}


def rights_in_one_event(figures: Figures) -> Terms:
    if figures.has("RTUN") and (figures.has("NEWO") or not figures.has("ADEX")):
        return _rights(figures, figures, figures.get("RTUN", Ratio), figures.get("NEWO", Ratio))
    if figures.has("NEWO") and figures.message.right is None and not figures.has("ADEX"):
        return _rights(figures, figures, figures.get("NEWO", Ratio))
    if figures.has("NEWO") or (figures.has("RTUN") and len(set(figures.get("RTUN", Ratio))) > 1):
        raise Held("its ratio may be for shares or for rights: it needs both RTUN and NEWO")
    return _rights(figures, figures, figures.get("ADEX", Ratio))


def rights_in_two_events(distribution: Figures, exercise: Figures) -> Terms:
    per_share = distribution.get("RTUN" if distribution.has("RTUN") else "ADEX", Ratio)
    try:
        return _rights(distribution, exercise, per_share, exercise.get("NEWO", Ratio))
    except Held as why:
        raise Held(f"in {exercise.message}, {why}") from None


def _rights(distribution: Figures, exercise: Figures, *ratios: Ratio) -> Terms:
    new = held = Decimal(1)
    for each in ratios:
        new, held = EXACT.multiply(new, each.received), EXACT.multiply(held, each.held)
    price = (exercise if exercise.has("PRPP") else distribution).get("PRPP", Money)
    return {"kind": "rights", "held": held, "new": new, **_sum("price", price)}


def dividend(figures: Figures, ordinaries: list[Figures]) -> Terms:
    paid = figures.get("GRSS", Money)
    totals: dict[str, Decimal] = {}  # two senders tell of the same dividends
    seen: set[tuple[str, Decimal]] = set()
    for each in ordinaries:
        try:
            ordinary = converted(*each.get("GRSS", Money), paid.currency)
        except Held as why:
            raise Held(f"in that day's ordinary dividend, {each.message}, {why}") from None
        if ordinary is None:
            raise Held(f"that day's ordinary dividend is in another currency, {each.message}")
        if (each.message.sender, ordinary) in seen:  # as a reinvestment plan repeats its dividend
            raise Held(f"that day's ordinary dividend may be told twice. Leave out {each.message}")
        seen.add((each.message.sender, ordinary))
        totals[each.message.sender] = EXACT.add(totals.get(each.message.sender, 0), ordinary)
    if len(set(totals.values())) > 1:
        raise Held("senders disagree on that day's ordinary dividend")
    beside = {"ordinary": max(totals.values())} if totals else {}
    return {"kind": "special_dividend", **_sum("amount", paid), **beside}


def _sum(name: str, money: Money) -> Terms:
    return {name: money.amount, "currency": money.currency}


def _refuse_cash(figures: Figures) -> None:
    if figures.has("OFFR") or figures.has("GRSS"):
        raise Held("holders also receive cash, which these terms cannot say")
