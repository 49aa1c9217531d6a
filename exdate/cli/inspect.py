"""`exdate inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Files, Format, FormatOption, Tables, grouped

_MOST_PROBLEMS = 10


@grouped
def inspect(
    files: Files,
    tables: Tables,
    write_profile: Annotated[
        Path | None,
        typer.Option(help="Write the first table's profile, to start from.", metavar="FILE"),
    ] = None,
    format: FormatOption = Format.AUTO,
) -> None:
    """Shows how files will be read, and what is guessed. It sends and keeps nothing.

    Example: exdate inspect trades.csv --write-profile firm.toml
    """
    from collections import Counter

    from ..domain.facts import Refused
    from ..errors import UsageError
    from ..files.facts import is_table, read_sources
    from ..files.inspection import layouts
    from ..files.source import Source
    from ..schemas.reading import parse_noted
    from ..terminal.screen import say, show_rows

    dialect, sources = tables.dialect(), [Source(path) for path in files]
    found = [each for s in sources if is_table(s, dialect) for each in layouts(s, dialect)]
    for layout in found:
        say(layout.summary(), "bold")
        show_rows([*layout.columns()], format.is_table)
    if write_profile:
        if not found:
            raise UsageError("--write-profile has no effect: no file is a table.")
        with write_profile.open("x", encoding="utf-8") as file:
            file.write(found[0].as_profile())
        say(f"Wrote {write_profile}. Edit it, and give it with --profile.")
    counts, bad = Counter[tuple[str, str]](), 0
    for batch in read_sources(sources, dialect, stand_alone=False):
        for line, record in zip(batch.places, batch.records, strict=True):
            try:
                type_ = str(parse_noted(record, batch.notes.get(line)).get("type"))[:30]
            except Refused as refusal:
                type_, bad = "rejected", bad + 1
                if bad <= _MOST_PROBLEMS:
                    say(f"{batch.source}, line {line}: {refusal.message}", "red")
            counts[batch.source, type_] += 1
    for (name, type_), count in counts.items():
        say(f"{name}: {count:,} × {type_}")
    if bad:
        raise typer.Exit(1)
