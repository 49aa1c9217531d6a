"""Commands that restate books from their journal."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated

import typer

from .options import Connection, Format, FormatOption, Kept, grouped


@grouped
def upgrade(
    connection: Connection,
    directory: Kept = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print them, and change nothing.")
    ] = False,
    format: FormatOption = Format.AUTO,
) -> None:
    """The revisions that this release publishes over an older one's journal.

    A worker or `run` upgrades by itself when it starts, so only --dry-run is ever needed.

    Example: exdate upgrade books --dry-run
    """
    import asyncio

    from ..adjuster import run_entries
    from ..archive.directory import Directory
    from ..errors import UsageError
    from ..streams.commit.recovery import read_live_engines
    from ..terminal.screen import progress, say, warn

    if directory is None and not dry_run:
        raise UsageError("On Kafka, the new workers upgrade when they start. Try --dry-run first.")
    with progress("Rebuilding"):
        if directory is not None and not dry_run:
            restated = [
                each
                for each in [Directory(directory, warn).require().upgrade()]
                if each is not None
            ]
        else:
            if directory is None:
                live = asyncio.run(read_live_engines(connection.cluster()))
                loaded = [(each.engine, each.takeover) for each in live]
            else:
                loaded = [Directory(directory, warn).require().load()]
            published = (run_entries(engine, [takeover]) for engine, takeover in loaded if takeover)
            restated = [[value for each in some for value in each.values] for some in published]
    revisions = [value for each in restated for value in each]
    _show(revisions, format)
    if not restated:
        say("There is nothing to upgrade: this release wrote the last entries.")
    else:
        say(f"Revisions: {len(revisions):,}." + (" Nothing was changed." if dry_run else ""))


@grouped
def reopen(
    connection: Connection,
    underlying: Annotated[str, typer.Option(help="The share.")],
    since: Annotated[
        date,
        typer.Option(
            "--from",
            parser=date.fromisoformat,
            metavar="DATE",
            help="The earliest date to put right, such as a missed action's ex date.",
        ),
    ],
    directory: Kept = None,
    wait: Annotated[
        int, typer.Option(min=1, metavar="SECONDS", help="On Kafka, for the worker's answer.")
    ] = 300,
    format: FormatOption = Format.AUTO,
) -> None:
    """Lets one share take facts from before the window, until its next close.

    Example: exdate reopen books --underlying BMPS --from 2022-09-26
    """
    import asyncio
    from uuid import uuid4

    from ..archive.directory import Directory
    from ..archive.reopening import ask_worker
    from ..domain.facts import Reopening
    from ..errors import UsageError
    from ..schemas.limits import EARLIEST_DATE
    from ..schemas.reading import readable_text
    from ..streams.clock import utc_now
    from ..terminal.screen import progress, say, warn

    if (share := readable_text(underlying)) is None:
        raise UsageError("--underlying must name a share.")
    if not EARLIEST_DATE <= since <= utc_now().date():
        raise UsageError(f"--from must be a day from {EARLIEST_DATE} to today, not {since}.")
    request = Reopening(str(uuid4()), since)
    with progress("Rebuilding"):
        if directory is None:
            answer = asyncio.run(ask_worker(connection.cluster(), share, request, wait))
        else:
            answer = Directory(directory, warn).require().reopen(share, request)
    if answer.declined:
        raise UsageError(answer.declined)
    _show(answer.corrections, format)
    say(
        f"{share} {'now' if answer.checkpoints else 'already'} takes facts back to {since}, until "
        "a later session closes. Send them now, and send again any that were rejected."
    )


def _show(revisions: Sequence[bytes], format: Format) -> None:
    from ..terminal.outputs import Printer

    Printer(format.is_table).add_live(revisions)
