"""Commands that run or talk to Kafka."""

import sys
from collections.abc import Iterable
from enum import StrEnum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import (
    Connection,
    Files,
    Format,
    FormatOption,
    Rules,
    SessionTimeout,
    Tables,
    grouped,
    option,
)

if TYPE_CHECKING:
    from ..schemas.batches import Batch


class LogLevel(StrEnum):
    DEBUG = auto()
    INFO = auto()
    WARNING = auto()
    ERROR = auto()


def broker(
    port: Annotated[int, typer.Option(min=1, max=65535, help="On 127.0.0.1.")] = 9092,
    directory: Annotated[
        Path | None, typer.Option("--dir", help="For its data. By default, DATA_DIR/kafka.")
    ] = None,
    data_dir: Annotated[Path, option("data-dir", "Where local data goes.")] = Path("exdate-data"),
) -> None:
    """A real single-node Apache Kafka on loopback, in the foreground. Needs Java 17 and Maven.

    Example: exdate broker --port 9092 --dir kafka-data
    """
    import signal
    from contextlib import suppress

    from ..streams.local.broker import KAFKA_VERSION, LocalBroker
    from ..streams.local.java import Unavailable
    from ..terminal.screen import progress, say

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    node = LocalBroker(directory or data_dir / "kafka", port, for_load=True)
    try:
        with suppress(KeyboardInterrupt):
            with progress("Starting Kafka (the first time, Maven fetches it)"):
                node.start()
            say(f"Apache Kafka {KAFKA_VERSION} is ready on {node.address}. Stop it with Ctrl-C.")
            assert node.child is not None
            status = node.child.process.wait()
            raise Unavailable(f"Kafka has ended with status {status}. See {node.child.log}.")
    finally:
        node.stop()


@grouped
def topics(
    connection: Connection,
    partitions: Annotated[
        int | None,
        option(
            "partitions", "4 by default. Changing it takes a backup and restore.", min=1, max=1000
        ),
    ] = None,
    replication: Annotated[
        int | None, option("replication", "3 by default, or as many as there are brokers.", min=1)
    ] = None,
    min_insync: Annotated[
        int | None, option("min-insync", "min.insync.replicas: 2 with three replicas.", min=1)
    ] = None,
    input_retention_days: Annotated[
        int,
        option("input-retention-days", "The journal and outputs stay for ever.", min=1, max=36500),
    ] = 30,
    format: FormatOption = Format.AUTO,
) -> None:
    """Creates the topics, or checks them and warns of any setting that could lose data.

    Example: exdate topics --partitions 12
    """
    import asyncio

    from ..streams.kafka.topic_settings import Durability
    from ..streams.kafka.topics import ensure_topics
    from ..terminal.screen import show_rows, warn

    durability = Durability(replication, min_insync, input_retention_days)
    reports = asyncio.run(ensure_topics(connection.cluster(), partitions, durability))
    shown = ("topic", "partitions", "replicas", "created")
    show_rows([{name: getattr(each, name) for name in shown} for each in reports], format.is_table)
    for each in reports:
        for warning in each.warnings:
            warn(f"Warning: {each.topic}: {warning}")


@grouped
def worker(
    connection: Connection,
    rules: Rules,
    session_timeout: SessionTimeout = 20,
    accept_lost_inputs: Annotated[
        bool, option("accept-lost-inputs", "Go on past what a topic has lost.")
    ] = False,
    snapshot_records: Annotated[
        int, option("snapshot-records", "The fewest records between two snapshots.", min=1)
    ] = 10_000,
    http_port: Annotated[
        int, option("http-port", "For /health, /ready and /metrics. 0 is off.", min=0, max=65535)
    ] = 0,
    http_host: Annotated[str, option("http-host", "The address to serve them on.")] = "127.0.0.1",
    log_level: Annotated[
        LogLevel, option("log-level", "Logs are JSON Lines.", case_sensitive=False)
    ] = LogLevel.INFO,
) -> None:
    """The Faust worker. Run as many as there are partitions, or fewer.

    Example: exdate worker --broker localhost:9092
    """
    import asyncio
    import signal
    from contextlib import nullcontext

    # Until the worker has a handler of its own, there is nothing to finish.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))

    from ..streams.commit.partition import PartitionSettings
    from ..streams.monitoring.endpoints import serving
    from ..streams.monitoring.logs import start_logging
    from ..streams.worker.app import Worker

    start_logging(log_level)
    rules.policy()  # a partition with no journal yet has only these to go by
    settings = PartitionSettings(rules.options(), accept_lost_inputs, snapshot_records)
    work = Worker(connection.cluster(), settings, session_timeout)
    with serving(work.monitor, http_host, http_port) if http_port else nullcontext():
        asyncio.run(work.run())


@grouped
def send(
    files: Files,
    connection: Connection,
    rules: Rules,
    tables: Tables,
    format: FormatOption = Format.AUTO,
) -> None:
    """Checks files of facts, then publishes all of them or none.

    Example: exdate send series.jsonl positions.xlsx
    """
    from ..files.facts import read_facts

    _send(read_facts(files, tables.dialect(), stand_alone=False), connection, rules, format)


@grouped
def close(
    date: Annotated[str, typer.Argument(help="YYYY-MM-DD. Earlier dates close too.")],
    connection: Connection,
    rules: Rules,
    underlying: Annotated[str | None, typer.Option(help="Close only this underlying.")] = None,
    format: FormatOption = Format.AUTO,
) -> None:
    """Publishes the end-of-session marker, after which the adjustments that are due run.

    Example: exdate close 2022-10-14
    """
    from ..files.sending import marker

    _send([marker(date, rules.policy(), underlying)], connection, rules, format)


def _send(batches: Iterable["Batch"], connection: Connection, rules: Rules, format: Format) -> None:
    import asyncio

    from ..files.sending import check_and_send
    from ..terminal.screen import counted, progress, say, show_rows, warn

    with progress("Checking and sending") as advance:
        sending = check_and_send(connection.cluster(), rules.policy(), counted(batches, advance))
        outcome = asyncio.run(sending)
    for problem in outcome.problems:
        warn(problem)
    if outcome.bad:
        say(f"Nothing was sent. Bad records: {outcome.bad:,}.", "red")
        raise typer.Exit(1)
    show_rows([{"sent": outcome.sent}], format.is_table)


@grouped
def tail(
    connection: Connection,
    follow: Annotated[bool, typer.Option("--follow", "-f", help="Keep waiting for more.")] = False,
    format: FormatOption = Format.AUTO,
) -> None:
    """Prints the committed outputs, from the start.

    Example: exdate tail --follow
    """
    import asyncio

    from ..streams.kafka.reading import read_outputs
    from ..terminal.outputs import Printer

    printer = Printer(format.is_table)

    async def print_all() -> None:
        async for values in read_outputs(connection.cluster(), follow=follow):
            (printer.add_live if follow else printer.add)(values)

    asyncio.run(print_all())
    printer.finish()
