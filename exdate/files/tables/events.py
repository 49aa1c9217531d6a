"""The rows of a table as the contract's events."""

from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from datetime import date
from typing import Any

import orjson
from pydantic import ValidationError

from ...errors import UsageError
from ...schemas import inputs
from ...schemas.batches import Note
from ...schemas.complaints import explain
from ...schemas.fields import BareNumber, plain
from ...schemas.plain_trades import read_plain_trade
from ..dialect import Dialect
from ..json_records import Record
from .cells import Cell
from .currencies import add_currency
from .fields import DESCRIPTION, FIELDS_OF, ID_COLUMN, SERIES_KINDS, TERMS, reads
from .table import Table
from .unread_terms import refuse_unread_terms

# A type, the columns that give it away, and those that rule it out.
_SIGNS: tuple[tuple[str, set[str], set[str]], ...] = (
    ("announcement", {"ex_date"}, {"account"}),
    ("series", {"expiry", "lot"}, {"account"}),
    ("price", {"date", "price"}, {"account"}),
    ("position", {"long", "short"}, set()),
    ("trade", {"side", "quantity"}, set()),
    ("deposit", {"class", "shares"}, set()),
    ("alias", {"alias", "series"}, {"account", "date", "ex_date", "expiry"}),
)


def table_records(table: Table, dialect: Dialect) -> Iterator[Record]:
    """Raises `UsageError` at once if the type of the rows, or what they say, is in doubt."""
    signs = [
        type_ for type_, has, lacks in _SIGNS if has <= table.fields and not lacks & table.fields
    ]
    usual = dialect.type or (signs[0] if len(signs) == 1 else None)
    if usual is None and "type" not in table.fields:
        doubt = " or ".join(signs) or "any of several types"
        raise UsageError(
            f"{table.name}: the rows could be {doubt}. Add a type column, or give --type."
        )
    if doubts := table.header.doubts:
        types = {type_ for type_, _ in _typed_rows(table, usual)}
        table.check_header(field for field in doubts for type_ in types if reads(type_, field))
    if usual == "announcement" or "type" in table.fields:
        rows = (cells for type_, cells in _typed_rows(table, usual) if type_ == "announcement")
        refuse_unread_terms(table, rows)
    table.warn_of_unread(dialect)
    return _records(table, usual, dialect)


def _typed_rows(table: Table, usual_type: str | None) -> Iterator[tuple[str, list[Cell]]]:
    """Quicker than reading every cell."""
    column = table.columns.get("type")
    for _, cells in table.body():
        type_ = table.constants.values.get("type")
        if column and (cell := column.cell(cells)) != "":
            with suppress(ValueError):
                type_ = table.conventions.read(cell, column)
        yield type_ if type_ in FIELDS_OF else usual_type or "", cells


def _records(table: Table, usual_type: str | None, dialect: Dialect) -> Iterator[Record]:
    unused: set[tuple[str, str]] = set()
    for row in table.rows():
        event, origins = _event(row.values, usual_type)
        for field in sorted(row.values.keys() - origins.values() - table.constants.values.keys()):
            row.problems.pop(field, None)
            if (event["type"], field) not in unused:
                unused.add((event["type"], field))
                dialect.warn(
                    f"{table.name}: {table.where(field)} is not read for {event['type']} rows."
                )
        add_currency(event, origins, row, table)
        record = orjson.dumps(event, default=_as_json, option=orjson.OPT_PASSTHROUGH_DATACLASS)
        problem = "; ".join([*row.problems.values()][:5]) or _invalid(event, record, origins, table)
        yield row.line, record, Note(problem=f"Invalid row: {problem}.") if problem else None


def _event(values: dict[str, Any], usual_type: str | None) -> tuple[dict[str, Any], dict[str, str]]:
    """The event, and the table's field behind each of its dotted paths."""
    origins = {field: field for field in values}
    if values.get("type") in SERIES_KINDS and "kind" not in values:
        origins["kind"] = origins.pop("type")
    type_ = values["type"] if "type" in origins else usual_type
    if "id" not in origins and (id_column := ID_COLUMN.get(type_ or "")) in origins:
        origins["id"] = origins.pop(id_column)
    if type_ == "announcement":
        origins = {
            f"terms.{path}" if path in TERMS else path: each for path, each in origins.items()
        }
    if known := FIELDS_OF.get(type_ or ""):
        origins = {path: each for path, each in origins.items() if path.partition(".")[0] in known}
    if "series" in (known or ()):
        for field in _idle_description(type_, origins, values):
            origins.pop(field, None)
    event: dict[str, Any] = {"type": type_}
    for path in sorted(origins, key=lambda path: "." in path):
        _put(event, path, values[origins[path]])
    if type_ == "position" and (event.get("long") or event.get("short")):
        event = {**event, "long": event.get("long", 0), "short": event.get("short", 0)}
    return event, origins


def _idle_description(
    type_: str | None, origins: dict[str, str], values: dict[str, Any]
) -> tuple[str, ...]:
    """The columns that could describe a series, but in this row do not."""
    kind = values.get(origins.get("kind", ""))
    is_described = kind in SERIES_KINDS or "expiry" in values or values.get("strike")
    if "series" in values or (type_ == "price" and not is_described):
        return DESCRIPTION
    return ("strike",) if kind == "future" else ()


def _put(event: dict[str, Any], path: str, value: Any) -> None:
    top, _, rest = path.partition(".")
    # An ISIN or a class may have a dot in it.
    *parents, name = (
        [top, *(rest.rsplit(".", 1) if top == "classes" else [rest])] if rest else [top]
    )
    for parent in parents:
        if not isinstance(event.get(parent), dict):
            event[parent] = {}
        event = event[parent]
    event[name] = deepcopy(value) if isinstance(value, dict) else value


def _invalid(event: dict[str, Any], record: bytes, origins: dict[str, str], table: Table) -> str:
    """The engine would find the same, but could not name the column."""
    if event["type"] not in inputs.MODELS:
        return f"{table.where('type')}: must be one of {', '.join(inputs.MODELS)}"
    try:
        if not read_plain_trade(record, date.max):
            inputs.validate(event)
    except ValidationError as error:
        return explain(error, lambda path: table.where(origins.get(path, path)))
    return ""


def _as_json(value: Any) -> Any:
    return value.text if isinstance(value, BareNumber) else plain(value)
