"""The series that each adjustment still to run would touch.

It is kept apart from their lineages, so that an announcement does not retrace every series.
"""

from collections.abc import Iterable, Mapping
from datetime import date

from ..rules.adjustment import Adjustment
from ..rules.lanes import Place
from ..rules.step import Step
from ..state.lineage import Lineage
from .catalogue import Catalogue
from .timeline import Timeline
from .tracing import Origin, foresee


class Foresight:
    def __init__(self, catalogue: Catalogue, timeline: Timeline) -> None:
        self._catalogue, self._timeline = catalogue, timeline
        self._not_run: dict[Place, tuple[Adjustment, dict[str, Step]]] = {}

    def drop(self, places: Iterable[Place]) -> None:
        for place in self._not_run.keys() & places:
            for id_, step in self._not_run.pop(place)[1].items():
                self._catalogue.census[place].count(id_, step, -1)

    def add(self, adjustment: Adjustment, origins: Mapping[str, Origin]) -> None:
        self._not_run[adjustment.place] = adjustment, {}
        for id_, lineage in self._catalogue.lineages.items():
            step = foresee(lineage, origins[id_], adjustment, self._timeline.newcomers)
            self._see(adjustment.place, id_, step)

    def follow(self, id_: str, origin: Origin | None) -> list[date]:
        """After a series has changed. Returns the ex dates that this makes a difference to."""
        lineage, changed = self._catalogue.lineages.get(id_), []
        newcomers = self._timeline.newcomers
        for place, (adjustment, steps) in self._not_run.items():
            step = foresee(lineage, origin, adjustment, newcomers) if lineage and origin else None
            if step != steps.get(id_):
                self._see(place, id_, step)
                changed.append(place.ex_date)
        return changed

    def may_be_exercised(self, lineage: Lineage, day: date) -> bool:
        due = (steps for each, steps in self._not_run.values() if each.cum_date == day)
        steps = (*lineage.steps, *filter(None, (each.get(lineage.id) for each in due)))
        suspended = any(step.suspends_exercise and step.cum_date == day for step in steps)
        return lineage.first.is_option and not suspended

    def _see(self, place: Place, id_: str, step: Step | None) -> None:
        census, steps = self._catalogue.census[place], self._not_run[place][1]
        if (before := steps.pop(id_, None)) is not None:
            census.count(id_, before, -1)
        if step is not None:
            census.count(id_, steps.setdefault(id_, step), 1)
