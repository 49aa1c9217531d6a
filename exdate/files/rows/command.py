"""The tables of one command, which are read together and in the light of its other files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ..dialect import Dialect
from ..json_records import Record, json_records
from ..profiles import shipped_profiles
from ..source import Source
from ..tables.fields import FACT_COLUMNS
from ..tables.finding import read_tables
from ..tables.table import Table
from .drafts import Drafter
from .idle_options import refuse_idle_options
from .kept import Kept
from .listings import Listings
from .moments import CURE, watched
from .reading import Reading
from .types import usual_type

Part = tuple[str, Iterable[Record]]
"""A file's or a sheet's name, and its records."""


def with_brokers(dialect: Dialect) -> Dialect:
    shipped = shipped_profiles().values() if dialect.knows_brokers else ()
    return replace(dialect, profiles=[*dialect.profiles, *shipped])


class CommandTables:
    def __init__(
        self, tables: Sequence[Source], json: Sequence[Source], dialect: Dialect, kept: Kept
    ) -> None:
        """Raises `UsageError` if one of them is unreadable or ambiguous."""
        self._dialect = dialect
        found = {each: read_tables(each, with_brokers(dialect), FACT_COLUMNS) for each in tables}
        self._tables = [table for each in found.values() for table in each]
        for table in self._tables:
            if table.profile and not any(table.profile is each for each in dialect.profiles):
                dialect.warn(
                    f"{table.name} is read by the {table.profile.name} profile, as its headings "
                    "suggest (see exdate inspect, and --profile none)."
                )
        self._reading = Reading(Listings(partial(_market, self._tables, json, dialect), kept), kept)
        self.parts: dict[Source, list[Part]] = {
            source: list(zip((t.name for t in each), self._reading.add(each), strict=True))
            for source, each in found.items()
        }

    def check_options(self, has_other_readers: bool) -> None:
        """A log of messages may have a use for `--set` where no table has."""
        dialect = replace(self._dialect, constants={}) if has_other_readers else self._dialect
        refuse_idle_options(dialect, self._tables, self._reading.drafters)

    def settled(self, parts: list[Part], stand_alone: bool) -> list[Part]:
        """All the command's parts, with what is still to be said about its tables."""
        self._reading.settle()
        unstated = {key: d.table.name for d in self._reading.drafters for key in d.unstated}
        if unstated and stand_alone:
            return [(name, watched(each, unstated, self._dialect.warn)) for name, each in parts]
        if names := [each.table.name for each in self._reading.drafters if each.unstated]:
            self._dialect.warn(
                f"{', '.join(names)}: positions are taken as of the start of the day. Give {CURE}."
            )
        return parts


def _market(tables: Sequence[Table], json: Sequence[Source], dialect: Dialect) -> Iterator[bytes]:
    """The records that may be series, aliases or announcements."""
    for source in json:
        yield from (record for _, record, note in json_records(source, dialect) if not note)
    for table in tables:
        if usual_type(table) in ("series", "announcement", "alias") or "type" in table.columns:
            quiet = replace(table, dialect=replace(table.dialect, warn=lambda _: None))
            drafts = Drafter(quiet, Listings()).drafts()
            yield from (each.record for each in drafts if not each.problem)
