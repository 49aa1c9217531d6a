"""An adjustment's doubts about the contracts that come from other shares."""

from collections.abc import Iterator
from functools import partial

from ..handover import Expected, Heirloom, Warned
from ..outputs import Doubt, Status
from ..rules.adjustment import Adjustment
from ..state.inheritance import Inheritance
from .catalogue import Catalogue
from .progress import doubt_of
from .timeline import Timeline


def inherited_doubts(
    adjustment: Adjustment, told: Inheritance, timeline: Timeline, catalogue: Catalogue
) -> Iterator[Doubt]:
    ex_date, doubt = adjustment.ex_date, partial(doubt_of, adjustment.ex_date)
    for (source, _), expected in sorted(told.of(Expected).items()):
        if expected.since <= ex_date and adjustment.status is not Status.SCHEDULED:
            sentence = (
                f"The contracts of {source} have not come yet: see its action of {expected.since}."
            )
            yield doubt(sentence, "expected", source)
    for (source, _), warned in sorted(told.of(Warned).items()):
        if warned.since <= ex_date:  # by its own date, so that one dismissal serves for all
            sentence = f"The contracts from {source} are in doubt: see its alerts and rejections."
            yield doubt_of(warned.since, sentence, "warned", source)
    come = [(key[0], each) for key, each in told.of(Heirloom).items() if each.since == ex_date]
    restated = {source for source, each in come if each.was_restated_on(ex_date)}
    for source in sorted({source for source, _ in come}):
        for cause, said in _of_the_same_day(
            source, source in restated, adjustment, timeline, catalogue
        ):
            yield doubt(f"The contracts of {source} {said}", cause, source)


def _of_the_same_day(
    source: str,
    are_restated: bool,
    adjustment: Adjustment,
    timeline: Timeline,
    catalogue: Catalogue,
) -> Iterator[tuple[str, str]]:
    """About contracts that come on the adjustment's own ex date."""
    ex_date, gone, newcomers = adjustment.ex_date, adjustment.departure, timeline.newcomers
    taking = "take this ticker on this same ex date"
    if newcomers.are_spared(source, ex_date, adjustment):
        if not _is_plainly_ours(source, adjustment, catalogue):
            said = f"{taking}, so the action does not reach them."
            yield "stay", f"{said} If it should, send it under {source}."
        return
    was_left = any(newcomers.taken_from(each) == ex_date for each in timeline.departures)
    if was_left and adjustment.share_price is not None:
        said = f"{taking}, so the eve's price under it may be another share's."
        yield "price", f"{said} Send the action and its price under {source}."
    if gone and gone.into != source and not newcomers.go_on(source, ex_date, gone):
        said = f"come on this same ex date, and do not pass on to {gone.into}."
        yield "stay", f"{said} If they should, name {gone.into} in the action of {source}."
    if are_restated and adjustment.restates:
        said = "were adjusted on this same ex date, and are not adjusted again."
        yield "same day", f"{said} Check that its terms allow for this action."


def _is_plainly_ours(newcomer: str, adjustment: Adjustment, catalogue: Catalogue) -> bool:
    """A merger into the newcomer, or a bare rename that takes series with it."""
    if adjustment.actions == ("rename",):
        leaving = (each.departure for each in catalogue.lineages.values())
        return not adjustment.runs or adjustment.departure in leaving
    return adjustment.into == newcomer and not adjustment.is_rename
