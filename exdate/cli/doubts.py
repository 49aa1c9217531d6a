"""`--strict` and `exdate dismiss`."""

from typing import TYPE_CHECKING, Annotated

import typer

from .options import Connection, Format, FormatOption, Kept, grouped

if TYPE_CHECKING:
    from ..streams.engine import Engine

Strict = Annotated[
    bool,
    typer.Option(
        "--strict", help="Exit 1 unless every adjustment that is due has run with no doubt."
    ),
]


@grouped
def dismiss(
    connection: Connection,
    underlying: Annotated[str, typer.Option(help="The share.")],
    doubt: Annotated[str, typer.Option(metavar="CODE", help="As it ends the doubt's sentence.")],
    directory: Kept = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why the figures are right, for the journal.")
    ] = None,
    format: FormatOption = Format.AUTO,
) -> None:
    """Records that you have looked into a doubt, and takes it off the share's figures.

    Example: exdate dismiss books --underlying BMPS --doubt 3fa1b2c4 --reason "A test trade"
    """
    import asyncio
    import json

    from ..archive.directory import Directory
    from ..archive.engines import current_engines
    from ..domain.facts import Dismissal, Refused
    from ..errors import UsageError
    from ..files.sending import check_and_send
    from ..schemas.batches import Batch
    from ..schemas.policy import Options
    from ..schemas.reading import read_record, readable_text
    from ..streams.clock import utc_now
    from ..terminal.outputs import Printer
    from ..terminal.screen import progress, say, warn

    if (share := readable_text(underlying)) is None:
        raise UsageError("--underlying must name a share.")
    code = doubt.strip(" []").lower().removeprefix("doubt ")
    with progress("Loading"):
        engines = current_engines(directory, connection.cluster())
    engine, sentence = _find(engines, share, code)
    books = engine.books
    # A dismissal that was cancelled has used up its revisions.
    revision = books.by_name[share].next_revision(Dismissal(id=code))
    event = {"type": "dismissal", "underlying": share, "id": code, "revision": revision}
    record = json.dumps(event | ({"reason": reason} if reason else {})).encode()
    try:
        read_record(record, books.policy, utc_now().date())
    except Refused as refusal:
        raise UsageError(refusal.message) from None
    batches = [Batch("<command line>", [1], [record], is_file=True)]
    if directory is None:
        asyncio.run(check_and_send(connection.cluster(), books.policy, batches))
        say(f"Sent. It goes when a worker takes the dismissal: {sentence}")
        return
    published = list(Directory(directory, warn).run(Options(), batches))
    Printer(format.is_table).add_live([value for each in published for value in each.values])
    if any(each.type == "rejected" for each in published):
        raise typer.Exit(1)
    say(f"Dismissed: {sentence}")


def _find(engines: list["Engine"], share: str, code: str) -> tuple["Engine", str]:
    from ..errors import UsageError
    from ..reports.concerns import code_of
    from ..reports.verdict import open_doubts

    doubts = {
        its_code: (engine, sentence)
        for engine in engines
        if share in engine.books.by_name
        for sentence in open_doubts(engine.books.by_name[share])
        if (its_code := code_of(sentence))
    }
    if code not in doubts:
        others = f"Its codes are {', '.join(doubts)}." if doubts else "It has none."
        raise UsageError(
            f"{share} has no doubt {code!r} that can be dismissed. {others} "
            "A final adjustment keeps its doubts, unless you reopen the share."
        )
    return doubts[code]
