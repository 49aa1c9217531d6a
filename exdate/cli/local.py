"""Commands that need no broker of the user's."""

from enum import StrEnum, auto
from pathlib import Path
from typing import Annotated

import typer

from .console import Port, open_console
from .doubts import Strict
from .options import Files, Format, FormatOption, Rules, Tables, grouped


class Venue(StrEnum):
    IDEM = auto()
    EUREX = auto()
    EURONEXT = auto()
    OCC = auto()
    NSE = auto()
    ASX = auto()


def demo(
    venue: Annotated[
        Venue, typer.Option(case_sensitive=False, help="Whose events to show.")
    ] = Venue.IDEM,
    kafka: Annotated[bool, typer.Option(help="Start a real broker and a worker.")] = True,
    copy_to: Annotated[
        Path | None, typer.Option(help="Only copy the demo's input files into this folder.")
    ] = None,
    console: Annotated[
        bool, typer.Option("--console", help="Then leave the console open.")
    ] = False,
    port: Port = 8080,
    format: FormatOption = Format.AUTO,
) -> None:
    """Real corporate actions, end to end through real Kafka.

    Example: exdate demo --venue occ
    """
    import asyncio
    import shutil
    import tempfile
    from contextlib import ExitStack

    from ..console.guard import Access
    from ..examples import demo as reference
    from ..streams.kafka.cluster import Cluster
    from ..streams.local.broker import KAFKA_VERSION
    from ..streams.local.java import Unavailable
    from ..terminal.outputs import Printer
    from ..terminal.screen import progress, say, warn

    shown = reference.Demo.of(venue)
    if copy_to is not None:
        copy_to.mkdir(parents=True, exist_ok=True)
        for example in shown.files:
            if not (copy_to / example.name).exists():
                shutil.copyfile(example, copy_to / example.name)
        say(f"Copied. Try: exdate run {copy_to / shown.files[-1].name}")
        return
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="exdate-demo-")))
        books = None
        try:
            if not kafka:
                raise Unavailable("Kafka was not asked for.")
            with progress("Starting Kafka (the first time, Maven fetches it)"):
                cluster, worker = stack.enter_context(reference.local_cluster(scratch))
        except Unavailable as why:
            warn(f"{why} Running the same engine in this process instead, with no broker.")
            cluster, books = Cluster(), scratch / "books"
            outputs = reference.in_process(shown, books)
        else:
            say(f"Apache Kafka {KAFKA_VERSION} is on {cluster.broker}, with one Faust worker.")
            with progress("Sending the events, and waiting for their outputs"):
                outputs = asyncio.run(reference.through_kafka(shown, cluster, worker))
        printer = Printer(format.is_table, shown.titles)
        printer.add(outputs)
        printer.finish()
        say("The events are real. Series, accounts and their prices are illustrative.", "dim")
        which = "" if venue is Venue.IDEM else f" --venue {venue}"
        say(f"To get the input files: exdate demo{which} --copy-to examples", "dim")
        if console:
            open_console(books, cluster, Access(), port)


@grouped
def run(
    files: Files,
    rules: Rules,
    tables: Tables,
    out: Annotated[
        Path | None,
        typer.Option(help="Keep the journal here, or continue the one that is.", metavar="DIR"),
    ] = None,
    close: Annotated[
        str | None, typer.Option(help="After the files, close this session.", metavar="DATE")
    ] = None,
    strict: Strict = False,
    format: FormatOption = Format.AUTO,
) -> None:
    """The same engine with no broker: takes facts in the order given, and prints the outputs.

    Example: exdate run examples/5-bmps-rights.jsonl --out books
    """
    from itertools import chain

    from ..adjuster import run_batches
    from ..archive.directory import Directory
    from ..archive.engines import kept_engine
    from ..domain.book import Book
    from ..files.facts import read_facts
    from ..files.sending import marker
    from ..reports.verdict import Verdict
    from ..streams.engine import Engine
    from ..terminal.outputs import Printer
    from ..terminal.screen import counted, progress, warn
    from ..terminal.verdict import tell

    options, printer, rejected = rules.options(), Printer(format.is_table), 0
    verdict, engine = Verdict(), Engine()

    def books() -> dict[str, Book]:
        return (
            kept_engine(out).books.by_name if out and Directory(out).journal_file.exists() else {}
        )

    with progress("Facts") as advance:
        facts = read_facts(files, tables.dialect(), stand_alone=not out, books=books)
        batches = counted(facts, advance)
        if out:
            published = Directory(out, warn).run(options, batches, close, verdict.see_books)
        else:
            policy = rules.policy()
            markers = [] if close is None else [marker(close, policy)]
            published = run_batches(engine, policy, chain(batches, markers))
        for records in published:
            printer.add(records.values)
            if records.type == "adjustment":
                verdict.see_outputs(records.values)
            rejected += records.type == "rejected"
    if not out:
        verdict.see_books(engine)
    printer.finish()
    has_passed = tell(verdict, format.is_table, strict)
    if rejected:
        warn(f"Rejected: {rejected:,}. Each has an output that says why.")
    if rejected or not has_passed:
        raise typer.Exit(1)
