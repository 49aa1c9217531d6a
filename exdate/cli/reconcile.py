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

    theirs = read_theirs(file, tables.dialect())
    standing = read_standing(directory, connection)
    selection = Selection.of(standing, account, day)
    for warning in selection.warnings():
        screen.warn(warning)
    outcome = reconcile(theirs, selection, standing, tolerance or Decimal(0))
    screen.show_rows([each._asdict() for each in outcome.breaks], format.is_table)
    screen.say(outcome.summary(), "red" if outcome.breaks else "green")
    if outcome.breaks:
        raise typer.Exit(1)
