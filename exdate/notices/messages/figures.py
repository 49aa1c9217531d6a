"""One message's figures, each from the place that counts. What is not known is never a zero."""

from collections.abc import Iterator
from datetime import date
from typing import TypeVar

from .message import Figure, Message, Money, Movement, Option, Ratio, Security, Unknown

Value = TypeVar("Value", Ratio, Money, date)

_MEANINGS = {
    "XDTE": "the ex date",
    "EFFD": "the effective date",
    "NEWO": "the ratio of new to old",
    "ADEX": "the ratio of additional to held",
    "RTUN": "the ratio of rights to shares",
    "PRPP": "the subscription price",
    "OFFR": "the cash for each share",
    "GRSS": "the gross dividend",
    "CINL": "the price of cash in lieu",
}


class Held(Exception):
    """The event may need an adjustment, and the message does not say which."""


class Figures:
    def __init__(self, message: Message, warnings: list[str]) -> None:
        self.message, self.warnings = message, warnings
        self.quotes: list[str] = []
        self.options = _options_that_count(message)

    @property
    def credits(self) -> list[Movement]:
        return [each for option in self.options for each in option.movements if each.is_credit]

    def has(self, name: str) -> bool:
        return any(self._levels(name))

    def is_only_of_the_event(self, name: str) -> bool:
        *of_options, of_event = self._levels(name)
        return bool(of_event) and not any(of_options)

    def get(self, name: str, kind: type[Value]) -> Value:
        what = f"{_MEANINGS[name]} ({name})"
        if not (levels := [each for each in self._levels(name) if each]):
            raise Held(f"{what} is not given")
        (first, *others), *wider = levels
        value = first.value
        # Two dividends side by side may be parts, a choice or a repeat.
        if rival := next((e for e in others if e.value != value or name == "GRSS"), None):
            raise Held(f"{what} is given twice, {first.quote} and {rival.quote}")
        if not isinstance(value, kind):
            why = value.why if isinstance(value, Unknown) else "has the wrong form"
            raise Held(f"{what} {why}, {first.quote}")
        if (
            not isinstance(value, date)
            and min(value if isinstance(value, Ratio) else value[:1]) <= 0
        ):
            raise Held(f"{what} is not above 0, {first.quote}")
        for each in (each for level in wider for each in level):
            if isinstance(each.value, kind) and each.value != value:
                self.warnings.append(f"{what} is taken from {first.quote}, not {each.quote}")
                break
        self.quotes.append(first.quote)
        return value

    def received(self) -> Security:
        """An empty one, if the message names none."""
        named = [each.security for each in self.credits if not each.is_cash]
        named = named or [each.security for each in self.options]
        distinct = {each.id: each for each in named if each.ids}
        if len(distinct) > 1:
            raise Held(f"holders receive {len(distinct)} securities, and the terms can name one")
        return next(iter(distinct.values()), Security())

    def _levels(self, name: str) -> Iterator[list[Figure]]:
        movements = [each for option in self.options for each in option.movements]
        for holders in movements, self.options, [self.message]:
            yield [each for holder in holders for each in holder.figures if each.name == name]


def _options_that_count(message: Message) -> list[Option]:
    """A right is worth what its exercise gives, though by default it lapses."""
    options = message.options
    if message.code in ("RHTS", "EXRI"):
        return [each for each in options if each.code in ("EXER", "SECU")] or options
    if message.code in ("DVCA", "DVOP", "DRIP"):
        options = [each for each in options if each.code == "CASH"] or options
    return [each for each in options if each.is_default] or options
