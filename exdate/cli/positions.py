"""`exdate positions`."""

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import Connection, Format, FormatOption, grouped

if TYPE_CHECKING:
    from ..holdings import Holding

_COLUMNS = ("underlying", "account", "series", "long", "short")
_TERMS = ("class", "kind", "expiry", "lot", "strike")
_AT_ONCE = 1000
"""Also the longest table."""


@grouped
def positions(
    connection: Connection,
    date: Annotated[str, typer.Option("--date", metavar="DATE", help="Any day in the window.")],
    directory: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="What `run --out` left. Without it, Kafka is read."),
    ] = None,
    account: Annotated[str | None, typer.Option(help="Only this account.")] = None,
    underlying: Annotated[str | None, typer.Option(help="Only this share.")] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit 1 if anything is in doubt or incomplete.")
    ] = False,
    format: FormatOption = Format.AUTO,
) -> None:
    """What each account holds at the end of a day, in that day's series. It changes nothing.

    Example: exdate positions books --date 2022-10-17 --account HOUSE
    """
    from ..archive.engines import current_engines
    from ..holdings import Question
    from ..terminal.outputs import MOST_ROWS
    from ..terminal.screen import progress, say, warn

    question = Question.of(date, account, underlying)
    with progress("Loading"):
        answer = question.put_to(current_engines(directory, connection.cluster()))
    for line in answer.doubts[:MOST_ROWS]:
        say(line, "red" if line.startswith("IN DOUBT") else "yellow")
    if more := len(answer.doubts[MOST_ROWS:]):
        warn(f"… and {more:,} more. See one share's with --underlying.")
    if not answer.is_closed:
        say(f"The session of {answer.date} has not closed: trades may still come.", "dim")
    if not answer.holdings:
        whose = "Nothing is held" if account is None else f"{question.account!r} holds nothing"
        say(f"{whose}{f' in {underlying}' if underlying else ''} at the end of {answer.date}.")
    (_show_table if format.is_table else _write_lines)(answer.holdings)
    if strict and answer.doubts:
        raise typer.Exit(1)


def _as_row(holding: "Holding") -> dict[str, Any]:
    row = {name.rstrip("_"): getattr(holding, name) for name in holding.__dataclass_fields__}
    if holding.basket:
        row["basket"] = [line.model_dump(exclude_none=True) for line in holding.basket]
    return row


def _cell(value: object) -> object:
    return f"{value:f}" if isinstance(value, Decimal) else value


def _write_lines(holdings: Sequence["Holding"]) -> None:
    from ..terminal.screen import show_rows

    for start in range(0, len(holdings), _AT_ONCE):
        show_rows([_as_row(each) for each in holdings[start : start + _AT_ONCE]], as_table=False)


def _show_table(holdings: Sequence["Holding"]) -> None:
    from ..reports.wording import delivered
    from ..terminal.screen import print_wide, table, warn

    if holdings:
        shown = [_as_row(it) | {"basket": delivered(it.basket)} for it in holdings[:_AT_ONCE]]
        columns = (*_COLUMNS, *_TERMS, *["basket"] * any(row["basket"] for row in shown))
        rows = ([_cell(row[name]) for name in columns] for row in shown)
        print_wide(table(columns, rows, right=("long", "short", "lot", "strike")))
    if len(holdings) > _AT_ONCE:
        warn(f"… and {len(holdings) - _AT_ONCE:,} more. For all of them, use --format json.")
