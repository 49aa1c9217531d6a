"""What was read and where, what is absent, and what looks wrong."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

Value = TypeVar("Value")
MOST_QUOTES = 6


class Quote(NamedTuple):
    line: int
    """0 for what the user gave as an option."""
    words: str

    def __str__(self) -> str:
        return f'line {self.line}: "{self.words}"' if self.line else self.words


def listed(quotes: Iterable[Quote]) -> str:
    return " and ".join(map(str, [*dict.fromkeys(quotes)][:MOST_QUOTES]))


@dataclass
class Findings:
    sources: list[tuple[str, str, Quote]] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def found(self, name: str, value: object, quote: Quote) -> None:
        self.sources.append((name, str(value), quote))

    def warn(self, message: str, *quotes: Quote) -> None:
        self.warnings.append(f"{message}: {listed(quotes)}")

    def add(self, other: "Findings", lead: str = "") -> None:
        self.sources += [(lead + name, value, at) for name, value, at in other.sources]
        self.gaps += [lead + each for each in other.gaps]
        self.warnings += [lead + each for each in other.warnings]

    def agreed(
        self, name: str, readings: Iterable[tuple[Value, Quote]]
    ) -> tuple[Value, Quote] | None:
        """The value, if every mention of it agrees, in whichever language."""
        distinct: dict[Value, Quote] = {}
        for value, quote in readings:
            distinct.setdefault(value, quote)
        if len(distinct) > 1:
            self.warn(f"the notice disagrees on {name}, which is left out", *distinct.values())
            return None
        return next(iter(distinct.items()), None)
