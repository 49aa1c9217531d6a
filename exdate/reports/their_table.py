"""Someone else's figures, from a table or from JSON."""

from collections.abc import Iterator
from pathlib import Path

from ..domain.facts import Refused
from ..errors import UsageError
from ..files.dialect import Dialect
from ..files.facts import is_json
from ..files.json_records import json_records
from ..files.source import Source
from ..files.tables.columns import Column, Kind
from ..files.tables.table import read_tables
from ..files.tables.values import Conventions
from ..schemas.reading import parse
from .reconcile import THEIR_COLUMNS
from .standing import Event

_AS_IN_JSON = Conventions("ymd", ".", pads_with_zeros=False)


def read_theirs(path: Path, dialect: Dialect) -> tuple[set[str], list[tuple[int, Event]]]:
    """Its fields, and its rows with their lines. A bad row stops it: a break could hide there."""
    source = Source(path)
    if is_json(source, dialect):
        rows = list(_json_rows(source, dialect))
        return {field for _, row in rows for field in row}, rows
    tables, rows = read_tables(source, dialect, THEIR_COLUMNS), []
    for table in tables:
        first = min(table.columns.values(), key=lambda column: column.index).field
        for line, values, problems in table.rows():
            if _is_a_total(values, first):
                continue
            if problems:
                raise UsageError(f"{table.name}, line {line}, {'; '.join(problems.values())}.")
            rows.append((line, values))
    return {field for table in tables for field in table.fields}, rows


def _is_a_total(values: Event, first_field: str) -> bool:
    label = str(values.get(first_field, "")).casefold().rstrip(":")
    return label in ("total", "totals", "totale", "grand total") and "series" not in values


def _json_rows(source: Source, dialect: Dialect) -> Iterator[tuple[int, Event]]:
    for line, record, _ in json_records(source, dialect):
        row, field = {}, "the record"
        try:
            for field, value in parse(record).items():
                if (kind := THEIR_COLUMNS.get(field)) and value not in (None, ""):
                    is_text = kind is Kind.TEXT and isinstance(value, str)
                    row[field] = (
                        value
                        if is_text
                        else _AS_IN_JSON.read(str(value), Column(0, field, field, kind))
                    )
        except (Refused, ValueError) as why:
            raise UsageError(f"{source.name}, line {line}, {field}: {why}") from None
        if row:
            yield line, row
