"""An option that has no effect is a mistake, and the figures are not what its user expects."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..dialect import Dialect
from ..tables.columns import squeezed, typed
from ..tables.table import Table
from .drafts import Drafter


def refuse_idle_options(
    dialect: Dialect, tables: Sequence[Table], drafters: Sequence[Drafter] | None = None
) -> None:
    """Without `drafters`, the tables are not read as facts."""
    of_rows = dialect if drafters is not None else replace(dialect, constants={})
    for option, why in (*_idle(dialect, tables), *_idle_for_rows(of_rows, drafters or ())):
        raise UsageError(f"{option} has no effect: {why}.")


def _idle(dialect: Dialect, tables: Sequence[Table]) -> Iterator[tuple[str, str]]:
    """Each such option, and why."""
    if not tables:
        for option in ("type", "date_order", "decimal_mark"):
            if getattr(dialect, option):
                yield f"--{option.replace('_', '-')}", "no file is a table"
    if dialect.sheet is not None and not any(each.grid.sheet for each in tables):
        yield "--sheet", "no file is a workbook"
    headings = {typed(each.heading) for table in tables for each in table.header.every_column()}
    for heading, field in dialect.columns.items():
        is_reversed = typed(field) in headings and _is_read(heading, tables)
        if typed(heading) not in headings and not is_reversed:
            yield f"--column {quoted(f'{heading}={field}')}", "no table has that heading"
    for heading in dialect.ignored:
        if typed(heading) not in headings:
            yield f"--ignore {quoted(heading)}", "no table has that heading"
    for profile in dialect.profiles:
        if not any(table.profile is profile for table in tables):
            wanted = ", ".join(map(quoted, (profile.headings or profile.named_headings)[:10]))
            yield f"--profile {profile.name}", f"no table has its headings ({wanted})"


def _is_read(field: str, tables: Sequence[Table]) -> bool:
    return any(squeezed(field) == squeezed(each) for table in tables for each in table.columns)


def _idle_for_rows(dialect: Dialect, drafters: Sequence[Drafter]) -> Iterator[tuple[str, str]]:
    if dialect.id_columns and not any(each.entries.id_columns for each in drafters):
        yield "--id", f"no table has all of {', '.join(map(quoted, dialect.id_columns))}"
    if dialect.statement and not any(each.has_positions for each in drafters):
        yield "--statement", "no table has positions"
    for name, value in dialect.constants.items():
        if not any(_is_set(name, each) for each in drafters):
            columns = [
                f"{each.table.name} has its own in {column.label}: leave that out with --ignore"
                for each in drafters
                for field, column in each.table.columns.items()
                if squeezed(field) == squeezed(name)
            ]
            yield f"--set {quoted(f'{name}={value}')}", [*columns, "no row of a table reads it"][0]


def _is_set(name: str, drafter: Drafter) -> bool:
    # A day's file may have no rows, and a statement takes its share from the option alone.
    limits = name == "underlying" and drafter.table.dialect.statement and drafter.has_positions
    is_idle = squeezed(name) in map(squeezed, drafter.idle_constants)
    return bool(limits or not drafter.types or not is_idle)
