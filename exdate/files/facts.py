"""Files of facts, in any form, as batches of records that remember their lines."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from ..schemas.batches import Batch
from .dialect import Dialect
from .fix.framing import is_fix
from .fix.logs import Logs, for_other_files
from .json_doubts import doubted
from .json_records import Record, first_text, json_records
from .rows.command import CommandTables, Part
from .rows.kept import Books, Kept
from .source import Source
from .tables.grids import is_workbook

RECORDS_AT_ONCE = 200


def read_facts(
    paths: Sequence[Path],
    dialect: Dialect | None = None,
    *,
    stand_alone: bool = True,
    books: Books | None = None,
) -> Iterator[Batch]:
    """Looks over every file first, so that one which is unreadable or ambiguous stops all.

    They `stand_alone` unless they go onto books that may have other facts. Give those
    `books` if they can be read, so that a row can find the trade or the series that it means.
    """
    return read_sources([Source(path) for path in paths], dialect or Dialect(), stand_alone, books)


def read_sources(
    sources: Sequence[Source], dialect: Dialect, stand_alone: bool, books: Books | None = None
) -> Iterator[Batch]:
    kept = Kept(dict if stand_alone else books)
    fix_sources = [source for source in sources if is_fix(source, dialect)]
    logs = Logs(fix_sources, dialect)
    dialect = for_other_files(dialect) if fix_sources else dialect
    table_sources = [source for source in sources if is_table(source, dialect)]
    json_sources = [each for each in sources if each not in (*table_sources, *fix_sources)]
    tables, parts = CommandTables(table_sources, json_sources, dialect, kept), list[Part]()
    for source in sources:
        if not source.start:
            dialect.warn(f"{source.name} is empty.")
        elif source in fix_sources:
            parts.append((source.name, logs.records(source)))
        elif source in json_sources:
            records = json_records(source, dialect)
            parts.append((source.name, doubted(records, source.name, dialect.warn)))
        else:
            parts += tables.parts[source]
    if all(source.start for source in sources):
        tables.check_options(has_other_readers=bool(fix_sources))
    return chain.from_iterable(_batches(*part) for part in tables.settled(parts, stand_alone))


def is_table(source: Source, dialect: Dialect) -> bool:
    return not (is_fix(source, dialect) or is_json(source, dialect))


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
    batch = Batch(name, is_file=True)
    for line, record, note in records:
        # A note is kept by line, so it must not fall on the line's other records.
        would_share = (note or line in batch.notes) and batch.places[-1:] == [line]
        if would_share or len(batch.places) == RECORDS_AT_ONCE:
            yield batch
            batch = Batch(name, is_file=True)
        batch.places.append(line)
        batch.records.append(record)
        if note:
            batch.notes[line] = note
    if batch.places:
        yield batch
