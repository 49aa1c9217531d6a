"""Which column holds which field."""

import re
from dataclasses import dataclass, replace

from ...errors import UsageError
from ...schemas.complaints import quoted
from .cells import Cell, column_letter
from .columns import Column, Kind, Rank, Vocabulary
from .units import agreed, currencies_in, scale_in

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


def score(vocabulary: Vocabulary, cells: list[Cell]) -> int:
    """How much a row looks like the header."""
    meanings = (
        vocabulary.meaning(cell) for cell in cells if isinstance(cell, str) and 0 < len(cell) < 300
    )
    return len({meaning[1] for meaning in meanings if meaning})


def read_header(line: int, cells: list[Cell], vocabulary: Vocabulary) -> Header:
    headings = [str(cell) or f"column {column_letter(index)}" for index, cell in enumerate(cells)]
    claims: dict[str, list[tuple[Rank, Column]]] = {}
    for index, heading in enumerate(headings):
        if not vocabulary.ignores(heading) and (meaning := vocabulary.meaning(heading)):
            rank, field, kind = meaning
            claims.setdefault(field, []).append((rank, Column(index, heading, field, kind)))
    for field, rivals in list(claims.items()):
        # Beside "New Strike", a plain "Strike" is the old one.
        plain = [(rank, replace(c, field=f"old_{field}")) for rank, c in rivals if rank < Rank.NEW]
        if plain and any(rank is Rank.NEW for rank, _ in rivals):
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
    return replace(column, currencies=tuple(named))
