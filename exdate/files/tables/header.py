"""Which column holds which field."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...errors import UsageError
from ...schemas.complaints import quoted
from .cells import Cell, column_letter
from .columns import Column, Kind, Rank, Vocabulary, loosely
from .fields import COUNTS
from .units import agreed, counted_in, currencies_in, scale_in

_FIGURES = (Kind.MONEY, Kind.DECIMAL, Kind.INTEGER)


@dataclass(frozen=True, slots=True)
class Header:
    line: int
    cells: list[Cell]
    columns: dict[str, Column]
    unread: list[Column]
    """Those that hold no field, and that the user has not waived."""
    doubts: dict[str, str]
    """Why a field's column cannot be trusted. It matters only to rows that have that field."""

    def every_column(self) -> list[Column]:
        """One that is not read has no field."""
        read = {each.index: each for each in self.columns.values()}
        headings = enumerate(_headings(self.cells))
        return [read.get(index) or Column(index, text, "", Kind.TEXT) for index, text in headings]

    def column_headed(self, heading: str) -> Column | None:
        return next(
            (c for c in self.every_column() if loosely(c.heading) == loosely(heading)), None
        )


def _headings(cells: list[Cell]) -> list[str]:
    return [str(cell) or f"column {column_letter(index)}" for index, cell in enumerate(cells)]


def score(vocabulary: Vocabulary, cells: list[Cell]) -> int:
    """How much a row looks like the header."""
    meanings = (
        vocabulary.meaning(cell) for cell in cells if isinstance(cell, str) and 0 < len(cell) < 300
    )
    return len({meaning[1] for meaning in meanings if meaning})


def read_header(
    line: int, cells: list[Cell], vocabulary: Vocabulary, by_content: Mapping[int, str]
) -> Header:
    """`by_content` has the fields that cells give away, whatever their heading."""
    headings = _headings(cells)
    claims: dict[str, list[tuple[Rank, Column]]] = {}
    for index, heading in enumerate(headings):
        meaning = vocabulary.meaning(heading)
        if field := by_content.get(index, ""):
            meaning = Rank.SYNONYM, field, vocabulary.fields[field]
        if meaning and not vocabulary.ignores(heading):
            rank, field, kind = meaning
            claims.setdefault(field, []).append((rank, Column(index, heading, field, kind)))
    for field, rivals in list(claims.items()):
        # Beside "New Strike", a plain "Strike" is the old one.
        plain = [(rank, replace(c, field=f"old_{field}")) for rank, c in rivals if rank < Rank.NEW]
        if plain and field not in COUNTS and any(rank is Rank.NEW for rank, _ in rivals):
            claims.setdefault(f"old_{field}", plain)
    columns, doubts = {}, {}
    for field, rivals in claims.items():
        best = [column for rank, column in rivals if rank == max(rank for rank, _ in rivals)]
        columns[field] = best[0]
        try:
            columns[field] = _with_unit(_only(best))
        except UsageError as doubt:
            doubts[field] = str(doubt)
    used = {column.index for column in columns.values()}
    unread = [
        Column(index, heading, "", Kind.TEXT)
        for index, heading in enumerate(headings)
        if index not in used and not vocabulary.ignores(heading)
    ]
    return Header(line, cells, columns, unread, doubts)


def _only(rivals: list[Column]) -> Column:
    first, *others = rivals
    if others:
        raise UsageError(
            f"both {quoted(first.heading)} and {quoted(others[0].heading)} could be "
            f"{first.field}. Choose with --column HEADING={first.field}."
        )
    return first


def _with_unit(column: Column) -> Column:
    # Neither a heading of one letter nor the class in `classes.PEN.minimum_margin` is a unit.
    if column.kind not in _FIGURES or len(column.heading) == 1:
        return column
    words = column.heading.replace(column.field.rpartition(".")[0].partition(".")[2], "")
    if column.field == "k":
        words = re.sub(r"(?i)(?<![a-z])k(?![a-z])", "", words)  # its name, not thousands
    named, scale, heading = currencies_in(words), scale_in(words), quoted(column.heading)
    if column.kind is not Kind.MONEY:
        if unit := next(iter(named), scale):
            raise UsageError(
                f"{heading} has a unit, {quoted(unit)}, but {column.field} takes none."
            )
    elif scale:
        raise UsageError(
            f"{heading} has a unit, {quoted(scale)}, that cannot be converted. "
            "Give its figures in a currency, such as EUR or GBp."
        )
    try:
        agreed(*named)
    except ValueError as both:
        raise UsageError(f"{heading} names both {both}. Keep one.") from None
    if column.field not in COUNTS:
        return replace(column, currencies=tuple(named))
    is_vague = re.search(r"(?i)(\(|\[|in )units", words)
    return replace(column, counted_in="units" if is_vague else counted_in(words))
