"""Alerts for facts that are stored but have no effect as things stand, or may count twice."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

from ..facts import Cancellation, Exercise, describe
from ..handover import VIA
from ..outputs import Alert
from ..publications import Section, Wanted
from ..rules.adjustment import Departure
from ..state.ledger import Sheet, ex_date_in
from ..state.lineage import Lineage
from ..state.memory import Memory
from .catalogue import Catalogue
from .foresight import Foresight
from .newcomers import Newcomers
from .subjects import SheetOf

SHEET_REASONS = (
    *("unknown_series", "series_retired", "ambiguous_series", "late_name", "two_names"),
    *("exercise_suspended", "not_an_option", "ticker_reused"),
)


def alert(reason: str, about: tuple[str, ...], message: str, since: date = date.min) -> Wanted:
    return {Section("alert", None, (reason, *about)): {"": Alert(reason, message, since)}}


def sheet_alerts(
    at: SheetOf,
    memory: Memory,
    catalogue: Catalogue,
    foresight: Foresight,
    price_matters: bool,
    exercises: Iterable[Exercise] | None,
) -> Wanted:
    """A price matters only on the cum date of an adjustment that has run.

    With `exercises`, the alerts of any others are left out.
    """
    name, day = at.name, at.day
    if (sheet := memory.ledger.get(name, day)) is None:
        return {}
    priced = price_matters and sheet.price is not None and not sheet.price.cancelled
    if not (priced or sheet.has_movements) or not name.partition(VIA)[0]:
        return {}
    about, named = (name, day.isoformat()), catalogue.named(name, day)

    def stray(reason: str, message: str, until: date = date.max) -> Wanted:
        last = until if sheet.has_movements else day
        # However many days name it, it is one doubt.
        said = Alert(reason, f"Facts dated {day} name {_spoken(name)}{message}", day, last, name)
        return {Section("alert", None, (reason, *about)): {"": said}}

    if len(named) > 1:
        ids = ", ".join(each.id for each in named[:5])
        message = f", which fits {ids}, so they have no effect. Name one, by its id or its class."
        return stray("ambiguous_series", message, named[0].first.expiry)
    if not named:
        only_opens = not (priced or sheet.tallies or sheet.exercises or sheet.closings)
        if only_opens and catalogue.eve_of(name, day):
            return {}
        if (retired := _retired(name, day, catalogue)) is not None:
            message = (
                f", which was adjusted at the close of {retired[0]}, so they have no effect. "
                "Name the adjusted series, by its id or its new ISIN."
            )
            if any(each.closed_on == retired[0] for each in catalogue.ever_named(name)):
                message = f", which was closed out on {retired[0]}, so they have no effect."
            return stray("series_retired", message, retired[1])
        if not sheet.has_movements and any(each.source for each in catalogue.ever_named(name)):
            return {}  # a price from the eve of a rename
        message = (
            ", but no such series is known on that date, so they have no effect. "
            "Send the series, or correct them."
        )
        if ex_date_in(name):
            message += " If its adjustment is still to run, they will count when it does."
        return stray("unknown_series", message)
    [lineage] = named
    if not memory.counts(lineage.id, day, sheet):
        message = (
            f", which became known for {lineage.id} after later facts had left the window, so they "
            f"have no effect. Reopen the share from {day}."
        )
        return stray("late_name", message, lineage.first.expiry)
    wanted: Wanted = {}
    if rivalry := next(_rivalries(name, day, lineage, memory, catalogue, price_matters), None):
        wanted |= stray("two_names", rivalry, lineage.first.expiry)
    if sheet.exercises and not foresight.may_be_exercised(lineage, day):
        reason = "exercise_suspended" if lineage.first.is_option else "not_an_option"
        facts = sheet.all_exercises() if exercises is None else filter(sheet.has, exercises)
        wanted[Section("alert", None, (reason, *about))] = {
            describe(fact): Alert(reason, _not_exercised(fact, lineage), day, day) for fact in facts
        }
    return wanted


def under_a_taken_ticker(
    at: SheetOf, sheet: Sheet, gone: Departure, newcomers: Newcomers
) -> Wanted:
    """A series without `listed` is taken to have left, though it may be the newcomer's."""
    if at.day < (taken := newcomers.taken_from(gone)) or not sheet.has_movements:
        return {}
    message = (
        f"Facts dated {at.day} name {_spoken(at.name)}, which is taken to have passed to "
        f"{gone.into}. But {newcomers.ticker} is another share from {taken}. If the series is that "
        f'share\'s, send it with "listed". If not, send its facts under {gone.into}.'
    )
    said = Alert("ticker_reused", message, at.day, date.max, at.name)
    return {Section("alert", None, (said.reason, at.name, at.day.isoformat())): {"": said}}


def _spoken(name: str) -> str:
    plain, *path = name.split(VIA)
    return f"{plain} (under {path[0]})" if path else plain


def _retired(name: str, day: date, catalogue: Catalogue) -> tuple[date, date] | None:
    """The last day on which it named a series that still lives, and that series' expiry."""
    plain = name.partition(VIA)[0]
    found = (
        (claim.last_day, lineage.first.expiry)
        for lineage in catalogue.ever_named(name)
        for claim in lineage.claims
        if claim.name == plain and claim.last_day < day <= lineage.first.expiry
    )
    return max(found, default=None)


def _rivalries(
    name: str, day: date, lineage: Lineage, memory: Memory, catalogue: Catalogue, priced: bool
) -> Iterator[str]:
    """With the sheets of that day under the series' earlier names."""
    ledger = memory.ledger
    sheet = ledger.open(name, day)
    for other_name in ledger.spellings(*lineage.names):
        if other_name == name:
            return
        other = ledger.get(other_name, day)
        if other is not None and catalogue.named(other_name, day) == [lineage]:
            also = f", and others name the same series as {_spoken(other_name)}"
            if account := next(_stated_otherwise(sheet, other), None):
                yield f"{also}. They give {account} different positions. Cancel one."
            if priced and (one := sheet.price) and (two := other.price):
                if one.revision == two.revision and one.price != two.price:
                    yield f"{also}. They give it different prices. Cancel one."
            if name.partition(VIA)[2] != other_name.partition(VIA)[2]:
                for account in sorted(sheet.tallies.keys() & other.tallies.keys()):
                    yield f"{also}. {account} has trades under both tickers, and both count."


def _stated_otherwise(one: Sheet, other: Sheet) -> Iterator[str]:
    for ours, theirs in (one.positions, other.positions), (one.closings, other.closings):
        for account in sorted(ours.keys() & theirs.keys()):
            first, second = ours[account], theirs[account]
            if first.revision == second.revision and replace(first, series=second.series) != second:
                yield account


def unknown_class(symbol: str, since: date) -> Wanted:
    return alert(
        "unknown_class",
        (symbol,),
        f"Shares are deposited for class {symbol}, which no series has, so they cover nothing. "
        "Send its series, or correct the deposit.",
        since,
    )


def unmatched(cancellation: Cancellation) -> Wanted:
    return alert(
        "unmatched_cancellation",
        (cancellation.type, cancellation.id),
        f"The cancellation of {describe(cancellation)} has nothing to cancel: that fact has not "
        "arrived, was sent under another ticker, or has left the window and is final.",
    )


def _not_exercised(fact: Exercise, lineage: Lineage) -> str:
    why = f"early exercise is suspended on {fact.date}"
    return (
        f"The {fact.type} {fact.id} of {fact.quantity} {fact.series} for {fact.account} has no "
        f"effect: {why if lineage.first.is_option else 'a future cannot be exercised'}."
    )
