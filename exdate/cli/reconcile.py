"""The command that compares our outputs with someone else's figures."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer

from .options import Connection, Format, FormatOption, Kept, Tables, grouped
from .reports import Account, Day, read_standing


def _tolerance(text: str) -> Decimal:
    from ..schemas.fields import read_decimal

    if (tolerance := read_decimal(text)) < 0:
        raise ValueError(text)
    return tolerance


@grouped
def reconcile(
    file: Annotated[
        Path,
        typer.Argument(allow_dash=True, help="Their table: account, series and amount will do."),
    ],
    connection: Connection,
    tables: Tables,
    directory: Kept = None,
    tolerance: Annotated[
        Decimal | None,
        typer.Option(
            parser=_tolerance, metavar="AMOUNT", help="For amounts and prices. 0 by default."
        ),
    ] = None,
    account: Account = None,
    day: Day = None,
    format: FormatOption = Format.AUTO,
) -> None:
    """Lists the breaks between our outputs and someone else's table. Exits 1 if there are any.

    Example: exdate reconcile mc10.xlsx books --tolerance 0.01
    """
    from ..reports.reconcile import reconcile
    from ..reports.selection import Selection
    from ..reports.their_table import read_theirs
    from ..terminal import screen

    fields, rows = read_theirs(file, tables.dialect())
    selection = Selection.of(read_standing(directory, connection), account, day)
    for warning in selection.warnings():
        screen.warn(warning)
    breaks = [
        each._asdict() for each in reconcile(selection, fields, rows, tolerance or Decimal(0))
    ]
    screen.show_rows(breaks, format.is_table)
    screen.say(f"Their rows: {len(rows):,}. Breaks: {len(breaks):,}.", "red" if breaks else "green")
    if breaks:
        raise typer.Exit(1)
