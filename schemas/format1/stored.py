"""Format 1's entries, settings and books, in today's shape."""

from datetime import date
from typing import Any

from ...domain.facts import Announcement
from ...domain.rules.adjustment import Departure
from ...domain.rules.calendar import ONE_DAY
from ...domain.rules.policy import Policy
from ...domain.state.memory import FinalAnnouncement, Memory

_IDEM: dict[str, Any] = {
    "k_decimals": 6,
    "strike_decimals": 4,
    "price_decimals": 4,
    "option_lot_decimals": 0,
    "future_lot_decimals": 0,
    "ties": "half_up",
    "counts_dividend_disadvantage": True,
    "cash_differential": "value_lost",
    "cash_decimals": 2,
    "cash_rounded_per": "contract",
    "renames": True,
    "name_suffixes": ["X", "Y", "Z", "Q", "R", "S"],
    "cum_classes": True,
    "suspends_exercise": True,
    "trading_calendar": {"closed": ["08-15", "12-24", "12-31"], "open": []},
    "payment_calendar": {"closed": [], "open": []},
    "report_dated": "cum_date",
    "payment_days": 1,
    "delivery_days": 2,
    "duplicate_days": 5,
}
_EUREX = _IDEM | {
    "k_decimals": 8,
    "strike_decimals": 2,
    "option_lot_decimals": 4,
    "future_lot_decimals": 4,
    "cash_differential": "none",
    "renames": False,
    "cum_classes": False,
    "suspends_exercise": False,
    "trading_calendar": {"closed": ["12-24", "12-31"], "open": []},
}
_EUREX_LATER = _EUREX | {"option_lot_decimals": 0, "cash_differential": "value_lost"}
_BUILT_IN = {"idem": {"": _IDEM}, "eurex": {"": _EUREX, "2025-11-14": _EUREX_LATER}}
"""Each edition by its first ex date."""


def body_of_format_1(line: dict[str, Any]) -> dict[str, Any]:
    return line | {
        "settings": line["settings"] and settings_of_format_1(line["settings"]),
        "outputs": {"size": line["output_count"], "digest": line["output_digest"]},
    }


def settings_of_format_1(settings: dict[str, Any]) -> dict[str, Any]:
    """It stored every rule. The user's own are those that differ from what was built in."""
    tables = {}
    # A user's rulebooks first, while their bases are still as built in.
    for name in sorted(settings["rulebooks"], key=lambda name: name in _BUILT_IN):
        stored = settings["rulebooks"][name]
        editions = {"": stored, **dict(stored["amendments"])}
        if name not in _BUILT_IN:
            bases = (base for base in _BUILT_IN if _BUILT_IN[base].keys() <= editions.keys())
            base = min(bases, key=lambda base: len(_changes(stored, _BUILT_IN[base][""])))
            tables[name] = {"based_on": base, **_table(editions, _BUILT_IN[base])}
        elif table := _table(editions, _BUILT_IN[name]):
            tables[name] = table
    return {**settings, "rules": tables}


def _table(editions: dict[str, Any], built_in: dict[str, Any]) -> dict[str, Any]:
    table = _changes(editions[""], built_in[""])
    so_far, amendments = dict(table), []
    for since in sorted(editions)[1:]:
        base = built_in[max(day for day in built_in if day <= since)]
        if changes := _changes(editions[since], base | so_far):
            amendments.append({"since": since, **changes})
            so_far |= changes
    return table | ({"amendments": amendments} if amendments else {})


def _changes(edition: dict[str, Any], base: dict[str, Any]) -> dict[str, Any]:
    return {name: edition[name] for name in _IDEM if edition[name] != base[name]}


def complete_memory(underlying: str, memory: Memory, policy: Policy) -> None:
    """With what its snapshots left unsaid."""
    _name_final_announcements(memory, policy)
    for past in memory.pasts.values():
        past.first_moved, past.last_moved = date.min, past.before - ONE_DAY
        past.last_stated = past.last_moved
        past.carried_through = memory.history.last_cum_date or date.min
        if past.legs and (last := past.legs[-1]).contract.deliverable != underlying:
            ex_date = date.fromisoformat(last.contract.id.rpartition("@")[2])
            into = last.contract.deliverable
            past.departure = Departure(ex_date, last.first_day - ONE_DAY, into, is_rename=False)
    departures = {past.departure for past in memory.pasts.values() if past.departure}
    memory.history.departures = sorted(departures)
    defined = {
        name for past in memory.pasts.values() for leg in past.legs for name in leg.contract.names
    }
    for name in memory.ledger.sheets.keys() & {*defined, *memory.pasts}:
        for day, sheet in memory.ledger.sheets[name].items():
            sheet.is_folded = day < memory.window.final_before


def _name_final_announcements(memory: Memory, policy: Policy) -> None:
    for id_, latest in memory.register.latest["announcement"].items():
        each = memory.register.last_in_full("announcement", id_)
        if isinstance(each, Announcement):
            ex_date = policy.rulebook(each.rulebook, each.ex_date).ex_date(each.ex_date)
            if ex_date <= memory.window.final_before:
                ran = ex_date in memory.history.ex_dates and not latest.cancelled
                final = FinalAnnouncement(each.revision, ex_date, ran)
                memory.history.announcements[each.id] = final
