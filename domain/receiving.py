"""Takes in what another book has handed over."""

from datetime import date

from .handover import (
    Announced,
    Content,
    Handover,
    Heirloom,
    LegAction,
    Movements,
    Opening,
    Quote,
    Resending,
    Undelivered,
    opening_name,
)
from .projection.stale import Stale
from .rules.deliverable import shares_in
from .state.inheritance import Key, day_of, post
from .state.memory import Memory


def receive(handover: Handover, memory: Memory, stale: Stale) -> None:
    source, _, key, content = handover
    told = memory.inheritance
    if not isinstance(content, Resending):
        told.unconfirmed.discard((source, key))
        _replace((source, key), content, memory, stale)
    elif not content.is_done:
        since = max(content.final_before, memory.window.final_before)
        said = ((at, day_of(each)) for at, each in told.everything().items() if at[0] == source)
        told.unconfirmed |= {at for at, day in said if (day or date.max) >= since}
    else:
        for at in sorted(at for at in told.unconfirmed if at[0] == source):
            told.unconfirmed.remove(at)
            _replace(at, None, memory, stale)


def _replace(key: Key, content: Content | None, memory: Memory, stale: Stale) -> None:
    told, source = memory.inheritance, key[0]
    if (before := told.put(key, content)) == content:
        return
    for each, stands in ((before, False), (content, True)):
        if each is None:
            continue
        is_late = _is_folded(source, each, memory)
        if is_late and _matters(each, before, content):
            day = day_of(each) or date.min
            told.late[source] = min(day, told.late.get(source, day))
            stale.after_late_handover()
        if isinstance(each, Undelivered):
            stale.after_handed_delivery(opening_name(source, each.first_id), each.account)
        elif not isinstance(each, Opening | Movements | Quote):
            stale.after_handover(each, stands)
        elif not is_late:
            account = None if isinstance(each, Quote) else each.account
            stale.after_handed_sheet(*post(memory.ledger, source, each, stands), account)


def _is_folded(source: str, content: Content, memory: Memory) -> bool:
    if isinstance(content, LegAction):
        ex_date, legs = content.announcement.ex_date, (p.legs for p in memory.pasts.values())
        held = (leg for some in legs for leg in some if leg.first_day < ex_date <= leg.last_day)
        is_final = ex_date <= memory.window.final_before
        return is_final and any(source in shares_in(leg.contract.basket) for leg in held)
    if isinstance(content, Heirloom | Opening):
        pasts = (
            memory.pasts.get(id_) for id_ in (content.first_id, f"{content.first_id}/{source}")
        )
        return any(past is not None and past.source == source for past in pasts)
    return (day_of(content) or date.max) < memory.inheritance.folded.get(source, date.min)


def _matters(folded: Content, before: Content | None, now: Content | None) -> bool:
    """A series may gain names at any time, and an old price or delivery is of no use."""
    if isinstance(folded, LegAction) and not (before and now):
        return isinstance(now, LegAction) and not now.announcement.cancelled
    if isinstance(before, Announced | LegAction) and isinstance(now, Announced | LegAction):
        is_same = before.announcement == now.announcement
        return not (is_same or (before.announcement.cancelled and folded is before))
    if isinstance(before, Heirloom) and isinstance(now, Heirloom):
        return (before.legs, before.since) != (now.legs, now.since)
    return not isinstance(before or now, Quote | Undelivered)
