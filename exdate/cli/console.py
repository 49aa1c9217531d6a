"""`exdate console`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Connection, Kept, grouped

if TYPE_CHECKING:
    from ..console.guard import Access
    from ..streams.kafka.cluster import Cluster

Port = Annotated[
    int, typer.Option(min=0, max=65535, metavar="N", help="The console's. 0 takes any free one.")
]


@grouped
def console(
    connection: Connection,
    directory: Kept = None,
    port: Port = 8080,
    host: Annotated[
        str, typer.Option(help="Beyond loopback, it needs EXDATE_CONSOLE_TOKEN or …_TOKEN_FILE.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name that users reach it by.")
    ] = None,
) -> None:
    """A read-only web page: what is due, what has run, and what it is waiting for.

    Example: exdate console books --port 8080
    """
    from ..console.guard import Access
    from ..streams.kafka.security import read_secret

    access = Access(host, tuple(allow_host or ()), read_secret("console_token"))
    open_console(directory, connection.cluster(), access, port)


def open_console(directory: Path | None, cluster: "Cluster", access: "Access", port: int) -> None:
    import asyncio

    from ..console.server import Console
    from ..terminal.screen import say

    def announce(address: str) -> None:
        say(f"The console is on {address} Stop it with Ctrl-C.", "bold")

    asyncio.run(Console(directory, cluster).serve(access, port, announce))
