"""Commands for a cluster's bad day."""

from typing import Annotated

import typer

from ..schemas.topics import Role
from .options import Connection, Format, FormatOption, SessionTimeout, grouped


@grouped
def doctor(
    connection: Connection,
    role: Annotated[
        Role, typer.Option(help="Whose ACLs this user should have.", case_sensitive=False)
    ] = Role.WORKER,
    session_timeout: SessionTimeout = 20,
    format: FormatOption = Format.AUTO,
) -> None:
    """Checks the cluster and says what to change. It writes to no topic, and disturbs no worker.

    Exit status 1 if it finds a fault.

    Example: exdate doctor --role worker
    """
    import asyncio

    from rich.text import Text

    from ..streams.doctor import examine
    from ..terminal.screen import out, show_rows

    colours = {"ok": "green", "unchecked": "dim", "warning": "yellow", "fault": "red"}

    async def tell() -> set[str]:
        verdicts = set()
        async for check, (verdict, says) in examine(connection.cluster(), role, session_timeout):
            verdicts.add(str(verdict))
            if format.is_table:
                line = Text.assemble((f"{verdict:<10}", colours[verdict]), f"{check}: {says}")
                out.print(line, soft_wrap=True)
            else:
                show_rows([{"check": check, "verdict": verdict, "says": says}], as_table=False)
        return verdicts

    if "fault" in asyncio.run(tell()):
        raise typer.Exit(1)


@grouped
def abort(
    transactional_id: Annotated[str, typer.Argument(help="As a worker's log or doctor gives it.")],
    connection: Connection,
) -> None:
    """Ends a transaction that a dead producer has left open. Nothing that it wrote will count.

    Example: exdate abort exdate-send-host-4242-a1b2c3
    """
    import asyncio

    from ..streams.kafka import transactions
    from ..terminal.screen import say

    ended = asyncio.run(transactions.abort(connection.cluster(), transactional_id))
    topics = ", ".join(sorted({each.place.topic for each in ended}))
    say(f"Aborted. What it wrote to {topics} does not count: send that again.")
