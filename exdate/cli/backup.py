"""Commands that copy the journal out of Kafka, and back."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Connection, Format, FormatOption, grouped

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="It has two files for each partition.")]


@grouped
def backup(directory: Folder, connection: Connection, format: FormatOption = Format.AUTO) -> None:
    """Copies the journal and outputs from Kafka into files. Workers may go on meanwhile.

    Example: exdate backup journal-copy
    """
    from ..archive import open_archive
    from ..archive.backup import back_up
    from ..terminal.screen import progress, say, show_rows, warn

    with open_archive(None, connection.cluster()) as archive, progress("Copying"):
        copies = list(back_up(archive.parts, directory, warn))
    show_rows([each._asdict() for each in copies], format.is_table)
    say("It has no fact that a worker had yet to read. After a restore, send those again.")


@grouped
def restore(directory: Folder, connection: Connection, format: FormatOption = Format.AUTO) -> None:
    """Fills new topics, of any partition count, from a backup. Start workers only after it.

    Example: exdate restore journal-copy --broker new-cluster:9092
    """
    import asyncio

    from ..archive.restore import restore
    from ..terminal.screen import progress, show_rows

    with progress("Restoring"):
        copies = asyncio.run(restore(directory, connection.cluster()))
    show_rows([each._asdict() for each in copies], format.is_table)
