"""How a table will be read, and a profile that says the same."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ..errors import UsageError
from .dialect import Dialect
from .rows.command import with_brokers
from .rows.moments import stated_moment
from .rows.types import usual_type
from .source import Source
from .tables.fields import FACT_COLUMNS
from .tables.finding import unsurveyed_tables
from .tables.survey import surveyed
from .tables.table import Table

_MARKS = {".": "point", ",": "comma"}


@dataclass(frozen=True, slots=True)
class Layout:
    table: Table
    type: str | None
    moment: str | None
    has_conventions: bool

    def summary(self) -> str:
        table = self.table
        said = [f"header on line {table.header.line}", f"rows of type {self.type or 'unknown'}"]
        if table.profile:
            said.append(f"profile {table.profile.name}")
        if self.type == "position":
            said.append(f"as of the {self.moment or 'start (assumed)'} of the day")
        said += [f"{field} = {value}" for field, value in table.dialect.constants.items()]
        return f"{table.name}: {', '.join(said)}."

    def columns(self) -> Iterator[dict[str, Any]]:
        table = self.table
        for column in table.header.every_column():
            cell = next((c for row in table.sample if (c := column.cell(row)) != ""), "")
            value = None
            if column.field and cell != "" and self.has_conventions:
                with suppress(ValueError):
                    value = str(table.conventions.read(cell, column))
            yield {
                "table": table.name,
                "heading": column.heading,
                "field": column.field or None,
                "example": str(cell),
                "read_as": value,
            }

    def as_profile(self) -> str:
        """What is still to be decided is a comment."""
        table, dialect, profile = self.table, self.table.dialect, self.table.profile
        read = [each for each in table.header.every_column() if each.field in FACT_COLUMNS]
        ignored = [*dialect.ignored, *(profile.ignore if profile else ())]
        constants = dict(dialect.constants)
        if self.type == "position" and self.moment:
            constants["as_of"] = self.moment
        lines = [
            _line("headings", [each.heading for each in read if table.header.cells[each.index]]),
            _line("type", self.type, "trade"),
            _line("id", [*dialect.id_columns], ["Trade date", "Trade number"]),
            _line("statement", dialect.statement == "accounts", True),
            _line("all_accounts", dialect.statement == "all", True),
            _line("date_order", dialect.date_order, "dmy"),
            _line("decimal_mark", _MARKS.get(dialect.decimal_mark or ""), "comma"),
            _line("encoding", dialect.encoding, "cp1250"),
            _line("sheet", dialect.sheet, table.grid.sheet or "Trades"),
            _line("other_columns", profile and profile.other_columns, "ignore"),
            _line("ignore", ignored, ["Notes"]),
            "\n[set]",
            *(_line(field, value) for field, value in constants.items()),
            *([_line("as_of", None, "end")] if self.type == "position" and not self.moment else ()),
            "\n[columns]",
            *{each.heading: _line(each.heading, each.field) for each in read}.values(),
            *(_line(each.heading, None, "") for each in table.header.unread),
        ]
        for heading, meanings in profile.values.items() if profile else ():
            lines.append(f"\n[values.{_toml(heading)}]")
            lines += [f"{_key(value)} = {_toml(meaning)}" for value, meaning in meanings.items()]
        return "\n".join(lines) + "\n"


def layouts(source: Source, dialect: Dialect) -> Iterator[Layout]:
    """As far as they are known: whatever is in doubt is left for the reading to report."""
    quiet = replace(with_brokers(dialect), warn=lambda _: None)
    tables, has_conventions = unsurveyed_tables(source, quiet, FACT_COLUMNS), False
    with suppress(UsageError):
        tables, has_conventions = surveyed(tables, quiet), True
    for table in tables:
        type_ = moment = None
        with suppress(UsageError):
            type_ = usual_type(table)
            moment = table.constants.values.get("as_of") or stated_moment(table)
        yield Layout(table, type_, moment, has_conventions)


def _line(key: str, value: Any, example: Any = "") -> str:
    return f"{_key(key)} = {_toml(value)}" if value else f"# {_key(key)} = {_toml(example)}"


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml(key)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
