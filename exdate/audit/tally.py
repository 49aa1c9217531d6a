"""An account's facts in one series, each with what the book made of it, and their running total."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

from ..domain.book import Book
from ..domain.facts import Exercise, Moment, Movement, Position, Transfer, describe
from ..domain.handover import VIA, Handover, Movements, Opening, opening_name
from ..domain.projection.effects import Effect
from ..domain.rules.calendar import ONE_DAY
from ..domain.rules.step import Step
from ..domain.state.statements import When

_ORDER = ("start", None, "end")


class Change(NamedTuple):
    long: int
    short: int
    is_netted: bool = False
    replaces: Moment | None = None


@dataclass(slots=True)
class Line:
    name: str
    day: date
    text: str
    change: Change
    fact: Movement | None
    handover: Handover | None = None
    stands: bool = True
    effect: Effect | None = None
    """As the book last said."""

    @property
    def is_opening(self) -> bool:
        return self.handover is not None and isinstance(self.handover.content, Opening)

    def ask(self, book: Book) -> None:
        stands = book.stands(self.handover or self.fact)  # type: ignore[arg-type]
        self.stands = self.stands if stands is None else stands
        self.effect = (
            book.effect_of(self.name, self.day, self.fact if self.stands else None) or self.effect
        )


def statement_line(when: When) -> Line:
    text = f"a statement of the {when[1]} of the day has no position in it"
    return Line("", when[0], text, Change(0, 0, replaces=when[1]), None)


def line_of(fact: Movement, account: str) -> Line:
    name = describe(fact) + (f", revision {fact.revision}" if fact.revision > 1 else "")
    return Line(fact.series, fact.date, name, _change(fact, account), fact)


def lines_of(handover: Handover, account: str) -> Iterator[Line]:
    source, told = handover.source, handover.content
    if isinstance(told, Opening) and told.account == account:
        name, text = opening_name(source, told.first_id), f"held under {source}"
        yield Line(name, told.since - ONE_DAY, text, Change(*told.holding), None, handover)
    elif isinstance(told, Movements) and told.account == account:
        name = f"{told.name}{VIA}{source}"
        for fact in told.facts:
            yield Line(
                name,
                told.day,
                f"{describe(fact)}, under {source}",
                _change(fact, account),
                fact,
                handover,
            )
        if told.tally:
            long, short, trades, without_effect = told.tally
            text, change = (
                f"{trades} trade(s) under {source}",
                Change(long, short, without_effect > 0),
            )
            yield Line(name, told.day, text, change, None, handover)


def added_up(lines: Iterable[Line], steps: Mapping[date, Step]) -> Iterator[str]:
    """Each cum close shows the total so far."""
    standing = [each for each in lines if each.stands and not (each.fact and each.fact.cancelled)]
    standing = list(map(_as_it_counts, standing))
    counted = (
        each for each in standing if each.fact and not (each.effect and each.effect.why_none)
    )
    stated = {(each.day, each.change.replaces) for each in counted}
    standing = [e for e in standing if e.name or (e.day, e.change.replaces) not in stated]
    moving = (step for step in steps.values() if step.takes_effect)
    events: list[tuple[date, int, Line | Step]] = [
        *(
            (date.min if each.is_opening else each.day, _ORDER.index(each.change.replaces), each)
            for each in standing
        ),
        *((step.cum_date, len(_ORDER), step) for step in moving),
    ]
    total = Change(0, 0)
    for *_, each in sorted(events, key=lambda event: event[:2]):
        day = each.cum_date if isinstance(each, Step) else each.day
        if isinstance(each, Step):
            long, short = total[:2]
            if total.is_netted:
                long, short = max(long - short, 0), max(short - long, 0)
            netted = ", netted" if (long, short) != total[:2] else ""
            yield f"{day}  the cum close{netted}: long {long}, short {short}"
            times = 0 if each.outcome.closes else each.outcome.times
            total = total._replace(long=total.long * times, short=total.short * times)
            if times != 1:
                how = f"contracts × {times}" if times else "closed out"
                yield f"{each.ex_date}  {how} → long {long * times}, short {short * times}"
        elif each.effect and each.effect.why_none:
            yield f"{day}  {each.text}: no effect, as {each.effect.why_none}"
        elif each.name or any(total[:2]):
            change = each.change
            how = (
                "replaces all before it"
                if change.replaces
                else f"long {change.long:+}, short {change.short:+}"
            )
            if not change.replaces:
                sums = total.long + change.long, total.short + change.short
                change = Change(*sums, total.is_netted or change.is_netted)
            total = change
            yield f"{day}  {each.text}: {how} → long {total.long}, short {total.short}"


def _as_it_counts(line: Line) -> Line:
    if line.effect and line.effect.closes:
        return replace(line, day=line.effect.closes, change=line.change._replace(replaces="end"))
    return line


def _change(fact: Movement, account: str) -> Change:
    if isinstance(fact, Position):
        return Change(fact.long, fact.short, replaces=fact.as_of)
    if isinstance(fact, Transfer):
        way = 1 if fact.to_account == account else -1
        return Change(way * fact.long, way * fact.short)
    if isinstance(fact, Exercise):
        return Change(-fact.quantity, 0) if fact.type == "exercise" else Change(0, -fact.quantity)
    signed = -fact.quantity if fact.effect == "close" else fact.quantity
    is_long = (fact.side == "buy") != (fact.effect == "close")
    return Change(signed if is_long else 0, 0 if is_long else signed, fact.effect is None)
