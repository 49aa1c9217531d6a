"""Which methods a day's announcements call for, and what they come to together."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from ..facts import Announcement
from ..methods import METHODS
from .composite import InTurn, Renaming
from .method import Plan
from .rulebook import NO_RULE, Rulebook
from .terms import Rename, shapes_of

_RANKED = ("close_out", "basket", "multiply", "subtract")
"""A day with several is named after the first of these."""


def plan_day(
    announcements: Sequence[Announcement],
    share_price: Decimal | None,
    rulebook: Rulebook,
    largest_lot: Decimal,
) -> Plan:
    in_order = sorted(announcements, key=lambda each: (each.sequence or 0, each.id))
    turns = _turns([each for each in in_order if not isinstance(each.terms, Rename)], rulebook)
    plans = [_plan(name, some, share_price, rulebook) for name, some in turns]
    if closing := [each for each in plans if each.name == "close_out"]:
        return closing[0]
    effective = [e for e in plans if not e.changes_nothing and e.least_lot <= largest_lot]
    if not effective:
        renames = [each for each in in_order if isinstance(each.terms, Rename)]
        plans += [_of_a_rename(renames, rulebook)] if renames else []
        effective = [plans[-1] if renames else replace(plans[0], changes_nothing=True)]
    names = [each.name for each in effective]
    methods = [each.method for each in effective if each.method]
    whole = effective[0]
    if len(effective) > 1:
        ks = [each.k for each in effective if each.k]
        whole = Plan(
            method=InTurn(methods) if len(methods) == len(effective) else None,
            name=next((name for name in _RANKED if name in names), names[0]),
            k=ks[0] if len(ks) == 1 else None,
        )
    gathered = {
        field: tuple(line for each in plans for line in getattr(each, field))
        for field in ("working", "obstacles", "mismatches", "doubts", "brings")
    }
    return replace(whole, **gathered)  # type: ignore[arg-type]


def _turns(
    in_order: Sequence[Announcement], rulebook: Rulebook
) -> list[tuple[str, list[Announcement]]]:
    named = [each.method or _method_for(each, rulebook) for each in in_order]
    # A bare K, or terms still to come, go along with the first terms that have a factor.
    usual = next((n for n in named if n in ("ratio", "multiply")), None)
    usual = usual or rulebook.method_for(())
    turns: list[tuple[str, list[Announcement]]] = []
    for name, each in zip((name or usual for name in named), in_order, strict=True):
        # The factors of a day make one, and its sums one. Only a basket depends on their order.
        earlier = (some for other, some in turns[-1:] if other == name)
        if name != "basket":
            earlier = (some for other, some in turns if other == name)
        if (some := next(earlier, None)) is None:
            turns.append((name, some := []))
        some.append(each)
    return turns


def _method_for(announcement: Announcement, rulebook: Rulebook) -> str | None:
    if (terms := announcement.terms) is None:
        return None
    return rulebook.method_for(shapes_of(terms, has_k=announcement.k is not None))


def _plan(
    name: str, some: Sequence[Announcement], share_price: Decimal | None, rulebook: Rulebook
) -> Plan:
    if name == NO_RULE:
        kind = some[0].terms.kind if some[0].terms else "bare K"
        why = f'this venue has no rule for a {kind}. Send {some[0].id} with its notice\'s "method".'
        return Plan(obstacles=(why,))
    return replace(METHODS[name].plan(some, share_price, rulebook), name=name)


def _of_a_rename(renames: Sequence[Announcement], rulebook: Rulebook) -> Plan:
    plan = METHODS["ratio"].plan(renames, None, rulebook)
    if not plan.changes_nothing or not isinstance(terms := renames[0].terms, Rename):
        return plan
    relabels = rulebook.roots or any(each.symbols for each in renames)
    plan = replace(plan, method=Renaming(terms.into), name="rename", is_whole=True)
    return replace(plan, changes_nothing=not relabels)
