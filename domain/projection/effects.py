"""Whether one fact counts towards a holding, and if not, why."""

from datetime import date
from typing import NamedTuple

from ..facts import Exercise, Movement, Position
from .handing import heir_of_sheet
from .projection import Projection
from .subjects import SheetOf


class Effect(NamedTuple):
    series: tuple[str, ...]
    """The lineages that it may be about."""
    why_none: str | None = None
    closes: date | None = None
    """The cum date whose close it gives, though it is dated on the ex date."""


def effect_of(projection: Projection, name: str, day: date, fact: Movement | None) -> Effect | None:
    """For a standing fact, under its name in the ledger. None once its day has been folded."""
    memory, catalogue = projection.memory, projection.catalogue
    sheet = memory.ledger.get(name, day)
    if sheet is None or sheet.is_folded:
        return None
    named = catalogue.named(name, day)
    ids = tuple(each.id for each in named or catalogue.ever_named(name))
    if gone := heir_of_sheet(
        projection.underlying, SheetOf(name, day), projection.timeline, catalogue
    ):
        return Effect(ids, f"it is passed on to {gone.into}")
    if isinstance(fact, Position) and fact.as_of == "start":
        if eve := catalogue.eve_of(name, day):
            return Effect((eve[0].id,), closes=eve[1])
    if len(named) != 1:
        return Effect(
            ids, "several series have that name" if named else "no series has that name on that day"
        )
    [lineage] = named
    if not memory.counts(lineage.id, day, sheet):
        return Effect(ids, "its name became known too late")
    if isinstance(fact, Exercise) and not projection.foresight.may_be_exercised(lineage, day):
        return Effect(
            ids,
            "exercise is suspended on that day"
            if lineage.first.is_option
            else "a future cannot be exercised",
        )
    if isinstance(fact, Position):
        that_day = (s for _, d, s in catalogue.sheets_of(lineage, memory.ledger) if d == day)
        rivals = filter(
            None, (each.positions_at(fact.as_of).get(fact.account) for each in that_day)
        )
        if max(rivals, key=lambda each: each.revision, default=fact) != fact:
            return Effect(ids, "that day's position under another name counts")
    return Effect(ids)
