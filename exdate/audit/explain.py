"""A holding's trail, told as a worked example."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from ..archive import Archive
from ..domain import facts
from ..domain.handover import Handover, LegAction
from ..domain.rules.rounding import figure
from ..domain.rules.step import Step
from ..errors import UsageError
from ..reports.standing import CASH, Event
from ..reports.wording import delivered
from .tally import added_up, statement_line
from .trail import Revision, Trail, follow

MOST_CAUSES = 5
_CHECKED = ("lot", "strike", "per_contract")


class Passage(NamedTuple):
    heading: str
    lines: list[str]


def explain(
    archive: Archive,
    account: str,
    series: str,
    underlying: str | None = None,
    as_of: datetime | None = None,
) -> list[Passage]:
    trails = follow(archive, account, series, underlying, as_of)
    if not trails:
        raise UsageError(f"The journal has no series with the id, ISIN or name {series!r}.")
    if not (trails := [each for each in trails if each.lines]):
        raise UsageError(f"The journal has no facts for account {account!r} in {series}.")
    return [passage for trail in trails for passage in _passages(trail, account)]


def _passages(trail: Trail, account: str) -> Iterator[Passage]:
    yield Passage(f"{account} in {trail.first_id} ({trail.underlying}): the facts", _facts(trail))
    lines = added_up([*map(statement_line, sorted(trail.statements)), *trail.lines], trail.steps)
    yield Passage("How the holding adds up", list(lines) or ["Nothing stands."])
    standing = {each.output["key"]: each.output for each in trail.revisions}.values()
    for ex_date, adjustment in sorted(trail.adjustments.items()):
        if doubts := trail.doubts.get((ex_date, adjustment.rulebook_name)):
            yield Passage(f"IN DOUBT: {trail.underlying}, ex {ex_date}", list(doubts))
        method = adjustment.method_name.replace("_", "-")
        yield Passage(
            f"Ex {ex_date}, {adjustment.status}: {'K' if method == 'ratio' else method}",
            [*adjustment.plan.working, *adjustment.missing] or ["No effect."],
        )
        if adjustment.runs and (step := trail.steps.get(ex_date)):
            outputs = {
                o["type"]: o for o in standing if o["ex_date"] == str(ex_date) and not o["void"]
            }
            yield Passage(f"Ex {ex_date}: the series", list(step.explained()))
            yield Passage(f"Ex {ex_date}: the account", list(_holding(step, outputs)))
    if stale := list(_not_as_published(trail)):
        yield Passage("Where today's rules differ from what was published", stale)
    told = [_revision(each, trail) for each in trail.revisions]
    yield Passage("What was published, and why", told or ["Nothing: no adjustment has moved it."])


def _not_as_published(trail: Trail) -> Iterator[str]:
    """Another release's figures stand if they are final, and until an upgrade revises the rest."""
    last = {each.output["key"]: each for each in trail.revisions}
    for output, release in ((each.output, each.release) for each in last.values()):
        step = trail.steps.get(date.fromisoformat(output["ex_date"]))
        if output["void"] or output["type"] == "delivery_carried":
            continue
        terms = step and (step.closing or step.cash if "amount" in output else step.after)
        for name in _CHECKED:
            today = getattr(terms, name, None)
            if output.get(name) and Decimal(output[name]) != today:
                yield (
                    f"ex {output['ex_date']}: release {release} published {name} {output[name]}, "
                    f"which stands. Today's rules give {'none' if today is None else today}."
                )


def _facts(trail: Trail) -> list[str]:
    first_seen: dict[object, tuple[facts.Fact, int]] = {}
    latest: dict[tuple[str, object], int] = {}
    for seen in trail.facts:
        if not isinstance(fact := seen.fact, facts.SessionClose | Handover):
            identity = fact.type, fact.identity
            first_seen.setdefault(
                (*identity, fact.revision, getattr(fact, "date", None)), (fact, seen.entry)
            )
            latest[identity] = max(fact.revision, latest.get(identity, 0))
    asked = {each.fact: each for each in trail.lines if each.handover is None}
    lines = []
    for fact, entry in first_seen.values():
        line = asked.get(fact) if isinstance(fact, facts.Movement) else None
        stands = line.stands if line else fact.revision == latest[fact.type, fact.identity]
        why_none = line and line.effect and line.effect.why_none
        mark = ", superseded" if not stands else ", no effect" if why_none else ""
        lines.append(f"{_fact(fact)}  [entry {entry}{mark}]")
    of_legs = {
        (it.source, it.key): each for each in trail.facts if isinstance(it := each.fact, Handover)
    }
    return lines + [f"{_fact(each.fact)}  [entry {each.entry}]" for each in of_legs.values()]


def _fact(fact: facts.Fact | facts.SessionClose | Handover) -> str:
    if isinstance(fact, Handover):
        if isinstance(fact.content, LegAction):
            return f"{fact.source}'s {_fact(fact.content.announcement)}"
        return f"what {fact.source} handed over"
    if isinstance(fact, facts.SessionClose):
        return f"the close of {fact.date}"
    name = facts.describe(fact) + (f", revision {fact.revision}" if fact.revision > 1 else "")
    return f"{name}: {'cancelled' if fact.cancelled else _content(fact)}"


def _content(fact: facts.Fact) -> str:
    match fact:
        case facts.Announcement():
            kind = fact.terms.kind if fact.terms else "no terms"
            given = {
                "official K": fact.k and f"{fact.k:f}",
                "method": fact.method,
                "reference price": fact.reference_price and _price(fact.reference_price),
                "cash in lieu at": fact.cash_in_lieu_price and _price(fact.cash_in_lieu_price),
            }
            said = (f"{name} {value}" for name, value in given.items() if value)
            return ", ".join([kind, f"ex {fact.ex_date}", *said])
        case facts.Series():
            strike = f", strike {fact.strike:f}" if fact.strike else ""
            return f"{fact.kind} in {fact.symbol}, lot {fact.lot:f}{strike}, expiry {fact.expiry}"
        case facts.Price() | facts.FairValue():
            return _price(fact.price)
        case facts.Position():
            return f"long {fact.long}, short {fact.short} at the {fact.as_of} of the day"
        case facts.Statement():
            return "its positions are complete"
        case facts.Transfer():
            moved = f"long {fact.long}, short {fact.short} of {fact.series}"
            return f"{moved} from {fact.account} to {fact.to_account} on {fact.date}"
        case facts.Trade():
            effect = f" to {fact.effect}" if fact.effect else ""
            return (
                f"{fact.account} {fact.side}s {fact.quantity} {fact.series}{effect} on {fact.date}"
            )
        case facts.Exercise():
            return f"{fact.quantity} {fact.series} for {fact.account} on {fact.date}"
        case facts.Alias():
            return f"another name of {fact.series}"
    return fact.type


def _holding(step: Step, outputs: dict[str, Event]) -> Iterator[str]:
    if carried := outputs.get("delivery_carried"):
        yield "delivered cum in {class}, lot {lot}: long {long}, short {short}".format_map(carried)
    if (held := outputs.get("position_adjusted") or outputs.get("close_out")) is None:
        if step.outcome.closes and not step.closing:
            yield f"what it holds at the close of {step.cum_date} is closed, but has no price yet"
        else:
            yield f"no open position moves at the close of {step.cum_date}"
        return
    long, short = (held.get(f"old_{side}", held[side]) for side in ("long", "short"))
    yield f"at the close of {step.cum_date}: long {long}, short {short}"
    if (long, short) != (held["long"], held["short"]):
        yield f"from {step.ex_date}: long {held['long']}, short {held['short']}"
    if cash := outputs.get("close_out"):
        yield _payment(cash, "long − short", f"{long} − {short}")
    if cash := outputs.get("cash_differential"):
        yield _payment(cash, "short − long", f"{short} − {long}")


def _payment(cash: Event, formula: str, contracts: str) -> str:
    verb = "pays" if cash["amount"].startswith("-") else "receives"
    is_late = cash.get("delta_pay_date") not in (None, cash["pay_date"])
    late = " Its last change, {delta}, came too late for that: it moves on {delta_pay_date}."
    return (
        f"cash: per contract × ({formula}) = {cash['per_contract']} × ({contracts}) = "
        f"{cash['amount']} {cash['currency']}. {cash['account']} {verb} it on {cash['pay_date']}."
    ) + (late.format_map(cash) if is_late else "")


def _revision(revision: Revision, trail: Trail) -> str:
    output = revision.output
    if output["type"] in CASH:
        what = "amount {amount}, delta {delta}".format_map(output)
    else:
        what = "long {long}, short {short}, lot {lot}".format_map(output)
        what += "".join(
            f", {name} {output[name]}" for name in ("strike", "price") if output.get(name)
        )
        what += f", delivering {delivered(output['basket'])}" if output.get("basket") else ""
    bearing = {id(each) for each in trail.facts}
    causes = [
        each.fact
        for each in revision.taken_with
        if id(each) in bearing or isinstance(each.fact, Handover)
    ]
    closes = [each for each in causes if isinstance(each, facts.SessionClose)]
    told = [_fact(each) for each in closes[-1:] or causes[-MOST_CAUSES:]]
    if output["revision"] > 1:
        told = [_fact(each) for each in causes[-MOST_CAUSES:]]
    if revision.other_cause:
        told.append(revision.other_cause)
    cause = "; ".join(dict.fromkeys(told)) or "a correction that brought a fact here"
    return (
        f"{revision.time:%Y-%m-%d %H:%M:%S} UTC, entry {revision.entry}: {output['type']} ex "
        f"{output['ex_date']}, revision {output['revision']}{', void' if output['void'] else ''}: "
        f"{what}. Cause: {cause}."
    )


def _price(price: Decimal) -> str:
    return f"{figure(price, 2):f}"
