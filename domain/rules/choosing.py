"""Which methods a day's announcements call for, and what they come to together."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from ..facts import Announcement
from ..methods import METHODS
from .composite import InTurn, Renaming
from .method import Plan
from .rulebook import NO_RULE, Rulebook
from .terms import Rename
from .turns import Turn, after_the_share_has_gone, in_turns, unstated_order, unused_k

_RANKED = ("close_out", "basket", "multiply", "subtract")
"""A day with several is named after the first of these."""


def plan_day(
    announcements: Sequence[Announcement],
    share_price: Decimal | None,
    rulebook: Rulebook,
    largest_lot: Decimal,
) -> Plan:
    renames = [each for each in announcements if isinstance(each.terms, Rename)]
    turns = in_turns([each for each in announcements if each not in renames], rulebook)
    plans = [_plan(turn, share_price, rulebook) for turn in turns]
    if closing := [each for each in plans if each.name == "close_out"]:
        return closing[0]
    counting = [
        (turn, plan)
        for turn, plan in zip(turns, plans, strict=True)
        if not plan.changes_nothing and plan.least_lot <= largest_lot
    ]
    if counting:
        turns, whole = [turn for turn, _ in counting], _together([plan for _, plan in counting])
        doubts = *unstated_order(turns), *unused_k(turns, share_price, rulebook)
        plans.append(Plan(obstacles=tuple(after_the_share_has_gone(turns)), doubts=doubts))
    elif renames:
        plans.append(whole := _of_a_rename(renames, rulebook))
    else:
        whole = replace(plans[0], changes_nothing=True)
    gathered = {
        field: tuple(line for each in plans for line in getattr(each, field))
        for field in ("working", "obstacles", "mismatches", "doubts", "brings")
    }
    method = None if gathered["obstacles"] else whole.method
    return replace(whole, method=method, **gathered)  # type: ignore[arg-type]


def _plan(turn: Turn, share_price: Decimal | None, rulebook: Rulebook) -> Plan:
    if turn.method == NO_RULE:
        first = turn.announcements[0]
        kind = first.terms.kind if first.terms else "bare K"
        why = f'this venue has no rule for a {kind}. Send {first.id} with its notice\'s "method".'
        return Plan(obstacles=(why,))
    plan = METHODS[turn.method].plan(turn.announcements, share_price, rulebook)
    return replace(plan, name=turn.method)


def _together(plans: Sequence[Plan]) -> Plan:
    if len(plans) == 1:
        return plans[0]
    names, ks = [each.name for each in plans], [each.k for each in plans if each.k]
    return Plan(
        method=InTurn([each.method for each in plans if each.method]),
        name=next((name for name in _RANKED if name in names), names[0]),
        k=ks[0] if len(ks) == 1 else None,
    )


def _of_a_rename(renames: Sequence[Announcement], rulebook: Rulebook) -> Plan:
    plan = METHODS["ratio"].plan(renames, None, rulebook)
    if not plan.changes_nothing or not isinstance(terms := renames[0].terms, Rename):
        return plan
    relabels = rulebook.roots or any(each.symbols for each in renames)
    plan = replace(plan, method=Renaming(terms.into), name="rename", is_whole=True)
    return replace(plan, changes_nothing=not relabels)
