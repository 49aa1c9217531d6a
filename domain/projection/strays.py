"""Alerts for facts that are stored but have no effect as things stand."""

from datetime import date

from ..facts import Cancellation, Exercise, describe
from ..outputs import Alert
from ..publications import Section, Wanted
from ..state.ledger import Sheet
from ..state.lineage import Lineage

SHEET_REASONS = ("unknown_series", "series_retired", "exercise_suspended", "not_an_option")


def alert(reason: str, about: tuple[str, ...], message: str) -> Wanted:
    return {Section("alert", None, (reason, *about)): {"": Alert(reason, message)}}


def sheet_alerts(
    name: str, day: date, sheet: Sheet, lineage: Lineage | None, price_matters: bool
) -> Wanted:
    """A price matters only on the cum date of an adjustment that has run."""
    priced = price_matters and sheet.price is not None and not sheet.price.cancelled
    if not (priced or sheet.has_movements):
        return {}
    about = (name, day.isoformat())
    if lineage is None or not lineage.leg_named(name).first_day <= day <= lineage.first.expiry:
        return alert(
            "unknown_series",
            about,
            f"Facts dated {day} name {name}, but no such series is known on that date, so they "
            "have no effect. Send the series, or correct them.",
        )
    if day > (last_day := lineage.leg_named(name).last_day):
        return alert(
            "series_retired",
            about,
            f"Facts dated {day} name {name}, which was adjusted at the close of {last_day}, so "
            "they have no effect. Name the adjusted series, by its id or its new ISIN.",
        )
    if not sheet.exercises or lineage.may_be_exercised(day):
        return {}
    reason = "exercise_suspended" if lineage.first.is_option else "not_an_option"
    facts = (fact for by_id in sheet.exercises.values() for fact in by_id.values())
    alerts = {describe(fact): Alert(reason, _not_exercised(fact, lineage)) for fact in facts}
    return {Section("alert", None, (reason, *about)): alerts}


def unknown_class(symbol: str) -> Wanted:
    return alert(
        "unknown_class",
        (symbol,),
        f"Shares are deposited for class {symbol}, which no series has, so they cover nothing. "
        "Send its series, or correct the deposit.",
    )


def unmatched(cancellation: Cancellation) -> Wanted:
    return alert(
        "unmatched_cancellation",
        (cancellation.type, cancellation.id),
        f"The cancellation of {describe(cancellation)} has nothing to cancel: that fact has not "
        "arrived, or it has left the window and can no longer be changed.",
    )


def _not_exercised(fact: Exercise, lineage: Lineage) -> str:
    why = f"early exercise is suspended on {fact.date}"
    return (
        f"The {fact.type} {fact.id} of {fact.quantity} {fact.series} for {fact.account} has no "
        f"effect: {why if lineage.first.is_option else 'a future cannot be exercised'}."
    )
