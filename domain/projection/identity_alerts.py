"""Alerts about who a series is: listings that disagree, guesses, and what has come too late."""

from datetime import date

from ..facts import LISTING, Series
from ..outputs import Alert
from ..publications import Section, Wanted
from ..rules.calendar import ONE_DAY
from ..rules.contract import Contract
from ..state.lineage import Lineage, Rank
from .catalogue import Catalogue
from .tracing import Origin, Tracer

_LISTED_WITHIN_DAYS = 5


def identity_alerts(lineage: Lineage, origin: Origin, tracer: Tracer) -> Wanted:
    wanted: Wanted = {}
    expiry, underlying = lineage.first.expiry, tracer.underlying

    def alert(reason: str, about: str, message: str, since: date) -> None:
        section = Section("alert", None, (reason, lineage.id, str(expiry), about))
        wanted[section] = {"": Alert(reason, message, since, expiry)}

    for version, listing in origin.listings:
        legs = [leg for leg in lineage.legs if leg.contract.id == version] or lineage.legs
        if not any(_agrees(listing, leg.contract) for leg in legs):
            since = max(legs[-1].first_day, date.min + ONE_DAY) - ONE_DAY
            alert("listing_mismatch", listing.id, _mismatch(listing, legs[-1].contract), since)
    if origin.assumed_listed and lineage.first.id not in tracer.timeline.names.new_isins:
        for ex_date, cum_date in lineage.unlisted[-1:]:
            message = (
                f'{lineage.id} has no "listed", but seems to have been listed after the close of '
                f'{cum_date}, so it is not adjusted. Send a revision of it with "listed".'
            )
            section = Section("alert", ex_date, ("listing_assumed", lineage.id))
            wanted[section] = {"": Alert("listing_assumed", message, cum_date, cum_date)}
    if origin.looks_like:
        version, cum_date = origin.looks_like
        message = (
            f'{lineage.id} has no "listed", so it is adjusted at the close of {cum_date}. But it '
            f'was first traded later, and has the terms of {version}. Send it with "listed".'
        )
        alert("listing_assumed", version, message, cum_date + ONE_DAY)
    for alias in (claim.name for claim in lineage.claims if claim.rank is Rank.ALIAS):
        if (
            alias != lineage.id
            and alias in tracer.memory.pasts
            and tracer.memory.pasts[alias].first_moved < date.max
        ):
            message = (
                f"{alias} is another name of {lineage.id}, but its holdings have left the window "
                f"as a series of its own, so they may count twice. Reopen {underlying} from its "
                "first trade or position."
            )
            alert("late_name", alias, message, date.min)
    if lineage.is_late:
        message = (
            f"{lineage.id} came from {origin.source} after an adjustment of {underlying} was "
            f"final, so it has missed that. Reopen {underlying} from {lineage.since}."
        )
        alert("late_handover", str(origin.source), message, date.min)
    return wanted


def stranger_in_class(lineage: Lineage, catalogue: Catalogue, tracer: Tracer) -> Wanted:
    """A series that is listed in a class which an adjustment has just made, with another lot."""
    first, wanted = lineage.first, Wanted()
    for each in tracer.timeline:
        is_next = (each.ex_date, each.cum_date) in lineage.unlisted[-1:] and not lineage.source
        # Later, it may list the successor of a series that has been listed since.
        if is_next and ((first.listed or each.ex_date) - each.ex_date).days <= _LISTED_WITHIN_DAYS:
            lots = catalogue.census[each.place].lots_in(first.symbol)
            if lots and first.lot not in lots:
                message = (
                    f"{lineage.id} is listed in {first.symbol} with lot {first.lot:f}, but that "
                    f"class has lot {max(lots):f} by our K. Check K, or correct the series."
                )
                section = Section("alert", each.ex_date, ("listing_mismatch", lineage.id))
                wanted[section] = {"": each.alert("listing_mismatch", message)}
    return wanted


def _agrees(listing: Series, ours: Contract) -> bool:
    return (listing.lot, listing.strike) == (ours.lot, ours.strike)


def _mismatch(listing: Series, ours: Contract) -> str:
    def terms(each: Series | Contract) -> str:
        return f"lot {each.lot:f}" + (f" and strike {each.strike:f}" if each.strike else "")

    return (
        f"{listing.id.partition(LISTING)[0]} is listed with {terms(listing)}, but ours, {ours.id}, "
        f"has {terms(ours)}. Ours is used. Check K and that no action is missing, or correct "
        "the listing."
    )
