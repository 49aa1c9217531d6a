"""The command that reads an official notice."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Tables


def notice(
    file: Annotated[
        Path,
        typer.Argument(help="Text or PDF; - is standard input.", metavar="FILE", allow_dash=True),
    ],
    underlying: Annotated[
        str | None, typer.Option(help="The share, if the notice has no ticker.", metavar="TICKER")
    ] = None,
    k: Annotated[str | None, typer.Option("--k", help="The official K.", metavar="K")] = None,
    id: Annotated[
        str | None, typer.Option("--id", help="Instead of TICKER-EXDATE.", metavar="ID")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.", metavar="NAME")] = None,
    ex_date: Annotated[
        str | None, typer.Option(help="If the notice states none.", metavar="DATE")
    ] = None,
    into: Annotated[
        str | None, typer.Option(help="The share received, or the new ticker.", metavar="TICKER")
    ] = None,
) -> None:
    """Turns an IDEM or Eurex notice into draft announcements, and checks it for slips.

    Example: exdate notice notice.pdf > draft.json
    """
    import json
    import sys

    from ..files.source import Source
    from ..notices.document import read_document
    from ..notices.draft import draft_notice
    from ..notices.given import Given
    from ..terminal.screen import err, say, table, warn

    lines = read_document(Source(file), Tables(encoding=encoding).dialect())
    events, findings = draft_notice(lines, Given(underlying, k, id, ex_date, into))
    if err.is_terminal:
        rows = ((name, value, at.line or "", at.words) for name, value, at in findings.sources)
        err.print(table(("field", "value", "line", "from"), rows, ["line"]), soft_wrap=False)
    else:
        for name, value, at in findings.sources:
            say(f"{name} = {value}, from {at}")
    for gap in findings.gaps:
        say(f"not given: {gap}")
    for warning in findings.warnings:
        warn(f"warning: {warning}")
    for event in events:
        print(json.dumps(event, indent=2 if sys.stdout.isatty() else None))
