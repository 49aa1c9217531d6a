"""Format 1's entries, settings and books, in today's shape."""

from typing import Any

from ...domain.facts import Announcement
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


def name_final_announcements(memory: Memory, policy: Policy) -> None:
    """Its snapshots told them by their dates alone."""
    for id_, latest in memory.register.latest["announcement"].items():
        each = memory.register.last_in_full("announcement", id_)
        if isinstance(each, Announcement):
            ex_date = policy.rulebook(each.rulebook, each.ex_date).ex_date(each.ex_date)
            if ex_date <= memory.window.final_before:
                ran = ex_date in memory.history.ex_dates and not latest.cancelled
                final = FinalAnnouncement(each.revision, ex_date, ran)
                memory.history.announcements[each.id] = final
