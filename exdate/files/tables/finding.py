"""Finds the tables in a file: each one's header, and the profile that it follows."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..dialect import Dialect
from ..profiles import Profile
from ..source import Source
from .cells import Cell, Grid
from .columns import Column, Fields, Kind, Vocabulary, loosely, typed
from .contents import fields_by_content
from .grids import HEADER_WITHIN, grids
from .header import Header, read_header, score
from .survey import surveyed
from .table import Row, Table
from .value_maps import VERDICTS, Meaning, ValueMap
from .values import Conventions, currencies_of

_FEWEST_COLUMNS = 2


def read_tables(source: Source, dialect: Dialect, fields: Fields) -> list[Table]:
    """Raises `UsageError` if the file has no table of these fields, or leaves room for doubt."""
    return surveyed(unsurveyed_tables(source, dialect, fields), dialect)


def tables_in(
    source: Source, all_grids: list[Grid], dialect: Dialect, fields: Fields
) -> list[Table]:
    return surveyed(_Finder(dialect, fields).tables(source, all_grids), dialect)


def unsurveyed_tables(source: Source, dialect: Dialect, fields: Fields) -> list[Table]:
    """Their columns are known, but not yet how their dates and numbers are written."""
    finder = _Finder(dialect, fields)
    return finder.tables(source, grids(source, dialect, finder.score))


class _Finder:
    def __init__(self, dialect: Dialect, fields: Fields) -> None:
        self._dialect, self._fields = dialect, fields
        self._plain = Vocabulary(fields, {})
        self._users = self._mapping(dialect.columns, "--column")
        self._usual = Vocabulary(fields, self._users, dialect.ignored)

    def score(self, cells: list[Cell]) -> int:
        profile = self._profile(cells)
        return score(self._vocabulary(profile), cells)

    def tables(self, source: Source, all_grids: list[Grid]) -> list[Table]:
        found = {grid.name: self._with_header(grid) for grid in all_grids}
        if not any(found.values()):
            raise UsageError(
                f"{source.name} has no header in its first {HEADER_WITHIN} rows. Headings are "
                "field names, such as account and series. Map your own with --column HEADING=FIELD."
            )
        for grid in all_grids:
            if not found[grid.name] and next(grid.rows(), None):
                self._dialect.warn(f"{grid.name} has no header that is known, so it is not read.")
        return [table for table in found.values() if table]

    def _profile(self, cells: list[Cell]) -> Profile | None:
        headings = {loosely(str(cell)) for cell in cells}
        return next((each for each in self._dialect.profiles if each.fits(headings)), None)

    def _vocabulary(self, profile: Profile | None) -> Vocabulary:
        if profile is None:
            return self._usual
        return Vocabulary(
            self._fields,
            self._users,
            [*self._dialect.ignored, *profile.ignore],
            self._mapping(profile.columns, f"{profile.name}, [columns]"),
            knows_others=profile.other_columns == "read",
        )

    def _mapping(self, columns: Mapping[str, str], origin: str) -> dict[str, str]:
        mapping = {}
        for heading, name in columns.items():
            if not self._plain.own_field(name) and self._plain.own_field(heading):
                heading, name = name, heading  # FIELD=HEADING can mean nothing else
            if (field := self._plain.own_field(name)) is None:
                raise UsageError(f"{origin}: {quoted(name)} is not a field.")
            mapping[heading] = field
        return mapping

    def _with_header(self, grid: Grid) -> Table | None:
        top = list(islice(grid.rows(), 2 * HEADER_WITHIN))
        line, cells = max(top[:HEADER_WITHIN], key=lambda row: self.score(row[1]), default=(0, []))
        if self.score(cells) < _FEWEST_COLUMNS:
            return None
        profile = self._profile(cells)
        vocabulary = self._vocabulary(profile)
        dialect = profile.under(self._dialect) if profile else self._dialect
        conventions = Conventions(dialect.date_order or "ymd", dialect.decimal_mark or ".", False)
        constants = self._constants(dialect.constants, conventions, "--set")
        sample = [row for at, row in top if at > line]
        by_content = fields_by_content(cells, sample, vocabulary, constants.values)
        header = read_header(line, cells, vocabulary, by_content)
        for index, field in by_content.items():
            if field != "date":
                heading = quoted(str(cells[index]))
                dialect.warn(f"{grid.name}: by its cells, {heading} is {field} (see --column).")
        maps = list(self._value_maps(profile, header, conventions)) if profile else []
        used = {*(typed(each.column.heading) for each in maps), *map(typed, dialect.id_columns)}
        header = replace(header, unread=[c for c in header.unread if typed(c.heading) not in used])
        titles = [" ".join(map(str, row)) for at, row in top if at < line] + [grid.sheet]
        return Table(grid, header, constants, conventions, dialect, profile, maps, titles, sample)

    def _value_maps(
        self, profile: Profile, header: Header, conventions: Conventions
    ) -> Iterator[ValueMap]:
        for heading, values in profile.values.items():
            if (column := header.column_headed(heading)) is None:
                continue
            if typed(column.heading) in map(typed, self._dialect.ignored):
                continue
            origin = f"{profile.name}, [values.{quoted(heading)}]"
            meanings: dict[str, Meaning] = {}
            for value, meaning in values.items():
                if isinstance(meaning, str) and meaning in VERDICTS:
                    meanings[value] = meaning
                elif isinstance(meaning, str) and not column.field:
                    raise UsageError(f"{origin}: give that column a field under [columns].")
                else:
                    fields = {column.field: meaning} if isinstance(meaning, str) else meaning
                    meanings[value] = self._constants(fields, conventions, origin).values
            yield ValueMap(column, meanings)

    def _constants(self, texts: Mapping[str, str], conventions: Conventions, origin: str) -> Row:
        constants = Row(0, {}, {}, {}, [])
        for name, text in texts.items():
            if (field := self._plain.own_field(name)) is None or not text:
                pair = quoted(f"{name}={text}")
                raise UsageError(f"{origin} needs a field and a value, not {pair}.")
            column = Column(0, name, field, self._fields[field])
            try:
                constants.values[field] = conventions.read(text, column)
            except ValueError as why:
                raise UsageError(f"{origin} {field}: {quoted(text)} {why}.") from None
            if column.kind is Kind.MONEY and (named := currencies_of(text, column)):
                constants.currencies[field] = named
        return constants
