"""Files of facts, in any form, as batches of records that remember their lines."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from ..schemas.batches import Batch
from .dialect import Dialect
from .json_records import Record, first_text, json_records
from .source import Source
from .tables.events import table_records
from .tables.fields import FACT_COLUMNS
from .tables.grids import is_workbook
from .tables.table import read_tables

RECORDS_AT_ONCE = 200


def read_facts(paths: Sequence[Path], dialect: Dialect | None = None) -> Iterator[Batch]:
    """Looks over every file first, so that one which is unreadable or ambiguous stops all."""
    dialect = dialect or Dialect()
    parts: list[tuple[str, Iterable[Record]]] = []
    for source in map(Source, paths):
        if not source.start:
            dialect.warn(f"{source.name} is empty.")
        elif is_json(source, dialect):
            parts.append((source.name, json_records(source, dialect)))
        else:
            tables = read_tables(source, dialect, FACT_COLUMNS)
            parts += [(table.name, table_records(table, dialect)) for table in tables]
    return chain.from_iterable(_batches(*part) for part in parts)


def is_json(source: Source, dialect: Dialect) -> bool:
    """By content where that tells, since files are often misnamed and pipes have no name."""
    if is_workbook(source):
        return False
    text = first_text(source, dialect)
    if not text or any(line.lstrip("[ \t").startswith('{"') for line in text.splitlines()[:20]):
        return True
    if source.suffix in (".csv", ".tsv"):
        return False
    return text.startswith(("{", "[")) or source.suffix in (".json", ".jsonl", ".ndjson")


def _batches(name: str, records: Iterable[Record]) -> Iterator[Batch]:
    rest = iter(records)
    while some := list(islice(rest, RECORDS_AT_ONCE)):
        notes = {line: note for line, _, note in some if note}
        yield Batch(
            name, [each[0] for each in some], [each[1] for each in some], notes, is_file=True
        )
