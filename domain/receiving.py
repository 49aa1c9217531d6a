"""Takes in what another book has handed over."""

from datetime import date

from .handover import Content, Handover, Movements, Opening, Quote, Resending
from .projection.stale import Stale
from .state.inheritance import Key, day_of, post
from .state.memory import Memory


def receive(handover: Handover, memory: Memory, stale: Stale) -> None:
    source, _, key, content = handover
    told = memory.inheritance
    if not isinstance(content, Resending):
        told.unconfirmed.discard((source, key))
        _replace((source, key), content, memory, stale)
    elif not content.is_done:
        # The sender may have forgotten what is final, and must not be taken to withdraw that.
        said = ((at, day_of(each)) for at, each in told.everything().items() if at[0] == source)
        told.unconfirmed |= {
            at for at, day in said if (day or date.max) >= memory.window.final_before
        }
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
        day = day_of(each)
        is_late = day is not None and day < told.folded.get(source, date.min)
        if day and is_late and not isinstance(each, Quote):
            told.late[source] = min(day, told.late.get(source, day))
            stale.after_late_handover()
        if not isinstance(each, Opening | Movements | Quote):
            stale.after_handover(each, stands)
        elif not is_late:
            account = None if isinstance(each, Quote) else each.account
            stale.after_posting(*post(memory.ledger, source, each, stands), account, is_news=True)
