"""A share's series as planning sees them: alike ones are one."""

from datetime import date

from ..facts import Series
from ..handover import Heirloom
from ..rules.deliverable import shares_in
from ..rules.lanes import Listed
from ..state.lineage import Past
from ..state.memory import Memory


def all_listed(memory: Memory) -> set[Listed]:
    heirlooms, pasts = memory.inheritance.of(Heirloom).values(), memory.pasts
    own = {listed_as(e, pasts.get(e.id)) for e in memory.register.standing("series", Series)}
    return own | {listed_as(each, pasts.get(each.first_id)) for each in heirlooms}


def listed_as(series: Series | Heirloom, past: Past | None = None) -> Listed:
    """With its class and basket as the final adjustments have left them."""
    if isinstance(series, Heirloom):
        first = series.legs[-1].contract
        currency, since = first.currency, max(series.since, first.listed or date.min)
    else:
        currency = series.currency if series.states_currency else None
        since = series.listed or date.min
    start = series.legs[-1].contract if isinstance(series, Heirloom) else series
    now = past.legs[-1].contract if past and past.legs else start
    is_over = past is not None and (past.departure or past.closed_on)
    legs = frozenset(() if is_over else shares_in(now.basket))
    lot = getattr(start, "listed_lot", None) or start.lot
    return Listed(
        start.rulebook, currency, start.expiry, now.symbol, lot, legs, since, start.kind == "future"
    )
