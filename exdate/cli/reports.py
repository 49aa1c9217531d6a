"""Commands that give the outputs in other forms."""

from datetime import date
from enum import StrEnum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Connection, Format, FormatOption, Kept, grouped

if TYPE_CHECKING:
    from ..reports.standing import Standing

Account = Annotated[str | None, typer.Option(help="Only this account.")]
Day = Annotated[
    date | None,
    typer.Option(
        "--date",
        parser=date.fromisoformat,
        metavar="DATE",
        help="Only adjustments with this cum, ex or pay date.",
    ),
]


class Name(StrEnum):
    DIFFERENTIALS = auto()
    CASH = auto()
    CLOSE_OUTS = auto()
    POSITIONS = auto()
    CLASSES = auto()


@grouped
def report(
    name: Annotated[
        Name, typer.Argument(case_sensitive=False, metavar="NAME", help=", ".join(Name))
    ],
    connection: Connection,
    directory: Kept = None,
    account: Account = None,
    day: Day = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .csv, .xlsx or .html file.")
    ] = None,
    format: FormatOption = Format.AUTO,
) -> None:
    """Cash, positions, classes and more: on the terminal, or as CSV, XLSX or HTML.

    Example: exdate report cash books --date 2022-10-18 --out cash.xlsx
    """
    from ..archive.lines import replacing
    from ..errors import UsageError
    from ..reports.content import as_text, build_report
    from ..reports.formats import FORMATS
    from ..reports.selection import Selection
    from ..terminal import screen

    write = FORMATS.get(out.suffix.lower().removeprefix(".")) if out else None
    if out and (write is None or not out.parent.is_dir()):
        raise UsageError(
            f"--out must be a .csv, .xlsx or .html file in a folder that exists, not {out}."
        )
    made = build_report(name, Selection.of(read_standing(directory, connection), account, day))
    for warning in made.warnings:
        screen.warn(warning)
    if out and write:
        with replacing(out) as file:
            write(made, file)
        screen.say(f"Wrote {out}. Rows: {len(made):,}.")
    elif format.is_table:
        screen.out.print(made.title, style="bold")
        rows = ([*map(as_text, row)] for row in [*made.rows(), *made.totals()])
        screen.print_wide(screen.table(made.columns, rows, right=made.numeric))
    else:
        screen.show_rows(
            (dict(zip(made.columns, row, strict=True)) for row in made.rows()), as_table=False
        )


def read_standing(directory: Path | None, connection: Connection) -> "Standing":
    from ..archive import open_archive
    from ..reports.standing import Standing
    from ..terminal.screen import progress

    standing = Standing()
    with open_archive(directory, connection.cluster()) as archive, progress("Outputs") as advance:
        for values in archive.outputs():
            standing.apply(values)
            advance(len(values))
    return standing


@grouped
def fix(
    connection: Connection,
    directory: Kept = None,
    sender: Annotated[str, typer.Option(help="SenderCompID.")] = "EXDATE",
    target: Annotated[str, typer.Option(help="TargetCompID.")] = "MEMBER",
) -> None:
    """The outputs as FIX 5.0 SP2 messages, one a line: BP, BL and AP.

    Example: exdate fix books > adjustments.fix
    """
    from ..archive import open_archive
    from ..reports.standing import read_event
    from ..schemas.fix import FixWriter
    from ..streams.clock import utc_now
    from ..terminal.screen import warn, write_lines

    with open_archive(directory, connection.cluster()) as archive:
        defining = (
            read_event(v)
            for values in archive.outputs()
            for v in values
            if b'"adjustment"' in v[:32] or b'"series_defined"' in v[:32]
        )
        writer = FixWriter(sender, target, utc_now(), defining)
        write_lines(list(writer.definitions()))
        for values in archive.outputs():
            write_lines([message for v in values if (message := writer.report(read_event(v)))])
        write_lines(list(writer.deletions()))
    if writer.left_out:
        warn(
            f"Reports left out: {writer.left_out:,}. Their series had not been published when "
            "this began, or the series topic has lost them. Run it again, or run exdate verify."
        )
        raise typer.Exit(1)


@grouped
def schema(
    connection: Connection,
    type: Annotated[
        str | None, typer.Argument(metavar="[TYPE]", help="An event's type, such as trade.")
    ] = None,
) -> None:
    """The AsyncAPI 3 document, or one event's JSON Schema.

    Example: exdate schema cash_differential
    """
    import json
    import sys
    from importlib.metadata import version

    from ..errors import UsageError
    from ..schemas.asyncapi import TYPES, asyncapi, json_schema

    if type is not None and type not in TYPES:
        raise UsageError(f"There is no type {type!r}. The types are {', '.join(TYPES)}.")
    document = (
        json_schema(type)
        if type
        else asyncapi(version("exdate"), connection.prefix, connection.broker.partition(",")[0])
    )
    print(json.dumps(document, indent=2 if sys.stdout.isatty() else None))
