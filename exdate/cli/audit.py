"""Commands that read the journal."""

from datetime import UTC, date, datetime, time
from typing import Annotated

import typer

from .options import Connection, Format, FormatOption, Kept, grouped, option


def _moment(text: str) -> datetime:
    try:
        if len(text) <= len("YYYY-MM-DD"):
            return datetime.combine(date.fromisoformat(text), time.max, UTC)
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not like 2022-10-14T21:30:00+02:00") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


AsOf = Annotated[
    datetime | None,
    typer.Option(
        parser=_moment,
        metavar="TIME",
        help="Only what was known by then. UTC unless it has an offset; a date means its end.",
    ),
]
Jobs = Annotated[
    int, option("jobs", "Partitions to work on at once, a process for each.", min=1, max=256)
]


@grouped
def replay(
    connection: Connection,
    directory: Kept = None,
    as_of: AsOf = None,
    format: FormatOption = Format.AUTO,
    jobs: Jobs = 1,
) -> None:
    """Prints what was published, recomputed where this release wrote it. It publishes nothing.

    Example: exdate replay books --as-of 2022-10-14T21:30:00+02:00
    """
    from ..archive import open_archive
    from ..audit.replay import replay
    from ..terminal.outputs import Printer
    from ..terminal.screen import progress

    printer = Printer(format.is_table)
    with open_archive(directory, connection.cluster()) as archive, progress("Outputs") as advance:
        for values in replay(archive, as_of, jobs):
            printer.add(values)
            advance(len(values))
    printer.finish()


@grouped
def verify(
    connection: Connection,
    directory: Kept = None,
    head: Annotated[
        str | None,
        typer.Option(metavar="HASH", help="A head that an earlier verify printed, kept elsewhere."),
    ] = None,
    format: FormatOption = Format.AUTO,
    jobs: Jobs = 1,
) -> None:
    """Checks that nothing stored was altered, and that the rules give the published figures.

    Example: exdate verify books
    """
    from dataclasses import asdict

    from ..archive import open_archive
    from ..audit.verify import verify
    from ..terminal.screen import out, progress, say, show_rows, warn

    with open_archive(directory, connection.cluster()) as archive, progress("Outputs") as advance:
        verdict = verify(archive, head, advance, jobs)
    if not format.is_table:
        show_rows([asdict(verdict)], as_table=False)
    elif verdict.ok:
        out.print(
            f"Verified. Entries: {verdict.entries:,}. Outputs: {verdict.outputs:,}.", style="green"
        )
        out.print(f"Head: {verdict.head}", soft_wrap=True)
    for note in verdict.notes:
        warn(note)
    if verdict.differences:
        warn(f"Outputs of other releases that today's rules differ from: {verdict.differences:,}.")
    if verdict.problem:
        say(verdict.problem, "red")
        raise typer.Exit(1)


@grouped
def explain(
    connection: Connection,
    account: Annotated[str, typer.Option()],
    series: Annotated[str, typer.Option(help="Its id, ISIN or name, before or after.")],
    directory: Kept = None,
    underlying: Annotated[
        str | None, typer.Option(help="Its share, which spares the search.")
    ] = None,
    as_of: AsOf = None,
    format: FormatOption = Format.AUTO,
) -> None:
    """The facts and arithmetic behind a position and its cash, and the cause of each revision.

    Example: exdate explain books --account HOUSE --series IT0000000015
    """
    from rich.text import Text

    from ..archive import open_archive
    from ..audit.explain import explain
    from ..terminal.screen import out, printable, progress, show_rows

    with open_archive(directory, connection.cluster()) as archive, progress("Replaying"):
        passages = explain(archive, account, series, underlying, as_of)
    if not format.is_table:
        show_rows([each._asdict() for each in passages], as_table=False)
        return
    for heading, lines in passages:
        out.print(Text(printable(heading), style="bold"))
        out.print(Text("".join(f"  {printable(line)}\n" for line in lines)), soft_wrap=True)
