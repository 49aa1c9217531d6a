"""`exdate preview`."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .doubts import Strict
from .options import Connection, Format, FormatOption, Rules, Tables, grouped

if TYPE_CHECKING:
    from ..reports.preview import Previewed
    from ..streams.engine import Engine


@grouped
def preview(
    connection: Connection,
    rules: Rules,
    tables: Tables,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            allow_dash=True,
            help="Files of facts; the first may be a DIR of `run --out`. With none, Kafka.",
        ),
    ] = None,
    price: Annotated[
        list[str] | None, typer.Option(metavar="UNDERLYING=PRICE", help="Try this share price.")
    ] = None,
    until: Annotated[
        date | None,
        typer.Option(parser=date.fromisoformat, metavar="DATE", help="No cum date after this."),
    ] = None,
    strict: Strict = False,
    format: FormatOption = Format.AUTO,
) -> None:
    """What the scheduled adjustments would give at the latest prices. It changes nothing.

    Example: exdate preview --price BMPS=9.50
    """
    from ..errors import UsageError
    from ..reports.preview import preview
    from ..reports.verdict import Verdict
    from ..terminal.outputs import Printer
    from ..terminal.screen import progress, say
    from ..terminal.verdict import tell

    tried, printer, problems = (
        dict(map(_share_price, price or [])),
        Printer(format.is_table),
        list[str](),
    )
    with progress("Loading"):
        engines = list(_engines(files or [], connection, rules, tables, problems))
    ahead = {
        name for each in engines for name, book in each.books.by_name.items() if book.pending()
    }
    if unknown := sorted(tried.keys() - ahead):
        raise UsageError(f"--price names {unknown[0]}, which has no adjustment still to run.")
    say("PREVIEW: nothing is published." if ahead else "No adjustment is still to run.", "bold")
    verdict = Verdict()
    for engine in engines:
        for each in preview(engine, tried, until or date.max):
            say(_prices_used(each))
            for values in each.outputs:
                printer.add(values)
                verdict.see_outputs(values)
        verdict.see_books(engine)
    if ahead:
        printer.finish()
    has_passed = tell(verdict, format.is_table, strict)
    for problem in problems[:20]:
        say(f"Left out: {problem}", "red")
    if problems or not has_passed:
        raise typer.Exit(1)


def _share_price(text: str) -> tuple[str, Decimal]:
    from ..errors import UsageError
    from ..schemas.fields import read_decimal

    underlying, _, number = text.rpartition("=")
    try:
        if underlying and (price := read_decimal(number.strip())) > 0:
            return underlying.strip(), price
    except ValueError:
        pass
    raise UsageError(f"--price must be like BMPS=9.50, with a price above 0, not {text!r}.")


def _engines(
    files: list[Path], connection: Connection, rules: Rules, tables: Tables, problems: list[str]
) -> Iterator["Engine"]:
    import orjson

    from ..adjuster import run_batches
    from ..archive.engines import kept_engine, live_engines
    from ..files.facts import read_facts
    from ..streams.engine import Engine

    if not files:
        yield from live_engines(connection.cluster())
        return
    engine = Engine()
    if has_books := files[0].is_dir():
        engine, files = kept_engine(files[0]), files[1:]
    policy = rules.policy(engine.books.policy)
    batches = read_facts(
        files, tables.dialect(), stand_alone=not has_books, books=lambda: engine.books.by_name
    )
    for records in run_batches(engine, policy, batches):
        if records.type == "rejected":
            rejected = orjson.loads(records.values[0])
            problems.append(
                "{file}, line {line}: ".format_map(rejected["origin"]) + rejected["message"]
            )
    yield engine


def _prices_used(previewed: "Previewed") -> str:
    share = next((each for each in previewed.prices if each.series is None), None)
    said = "no share price"
    if share is not None:
        source = f"of {share.date}" if share.date else "as you gave it"
        said = f"the share at {share.price:f} ({source})"
    days = sorted({each.date for each in previewed.prices if each.series and each.date})
    if days:
        said += f", and series prices of {', '.join(map(str, days))}"
    return f"{previewed.underlying}, ex {previewed.adjustment.ex_date}, with {said}."
