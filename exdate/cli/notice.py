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
) -> None:
    """Turns an IDEM notice into a draft announcement, and checks it for slips.

    Example: exdate notice notice.pdf > draft.json
    """
    import json
    import sys

    from ..files.source import Source
    from ..notices.document import read_document
    from ..notices.draft import draft_announcement
    from ..terminal.screen import err, say, table, warn

    lines = read_document(Source(file), Tables(encoding=encoding).dialect())
    event, findings = draft_announcement(lines, underlying=underlying, k=k, id=id)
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
    print(json.dumps(event, indent=2 if sys.stdout.isatty() else None))
