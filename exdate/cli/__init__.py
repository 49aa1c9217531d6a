"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import logging
import os
import signal
import sys
from typing import Annotated

import typer

from ..streams.collector import spare_the_survivors
from . import (
    audit,
    backup,
    console,
    doctor,
    doubts,
    inspect,
    journal,
    kafka,
    local,
    notice,
    positions,
    preview,
    reconcile,
    reports,
)

app = typer.Typer(
    name="exdate",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: exdate demo",
)
_PANELS = {
    "With no broker": (local.demo, local.run, inspect.inspect, notice.notice),
    "On Kafka": (
        kafka.broker,
        kafka.topics,
        kafka.worker,
        kafka.send,
        kafka.close,
        kafka.tail,
        doctor.doctor,
        doctor.abort,
    ),
    "Results": (
        console.console,
        positions.positions,
        preview.preview,
        reports.report,
        reconcile.reconcile,
        reports.fix,
        reports.schema,
    ),
    "The journal": (
        audit.replay,
        audit.verify,
        audit.explain,
        doubts.dismiss,
        journal.reopen,
        journal.upgrade,
        backup.backup,
        backup.restore,
    ),
}
for _panel, _commands in _PANELS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"exdate {version('exdate')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Restates listed options and futures for splits, rights issues and special dividends.

    Settings also come from variables: EXDATE_BROKER for --broker, and so on.

    Exit status: 0 done, 1 rejections, differences or --strict not met, 2 wrong call or bad file.
    """
    spare_the_survivors()


def main() -> None:
    # So that whatever a command has started is stopped on the way out.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # The libraries log what they also raise, and the user is to be told once.
    logging.getLogger().addHandler(logging.NullHandler())
    try:
        app()
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(128 + signal.SIGPIPE)
    except Exception as error:
        from ..errors import UsageError
        from ..schemas.entries import DamagedJournal
        from ..streams.kafka.cluster import ClusterError
        from ..streams.kafka.security import BadSecurity
        from ..streams.local.java import Unavailable
        from ..terminal.screen import say

        expected = UsageError | ClusterError | BadSecurity | Unavailable | DamagedJournal | OSError
        if not isinstance(error, expected):
            raise
        say(f"exdate: {error}", "red")
        sys.exit(1 if isinstance(error, DamagedJournal) else 2)
