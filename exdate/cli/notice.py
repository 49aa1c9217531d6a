"""The command that reads an official notice, or a custodian's messages."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import UsageError
from .options import Tables, grouped, option

if TYPE_CHECKING:
    from ..files.source import Source
    from ..notices.given import Given
    from ..notices.messages.message import Aside, Message


def _of_messages(name: str, help: str, **more: Any) -> Any:
    return typer.Option(f"--{name}", help=help, rich_help_panel="Messages", **more)


@dataclass(frozen=True)
class ForMessages:
    ticker: Annotated[
        list[str] | None,
        _of_messages("ticker", "A share's name; may be repeated.", metavar="ISIN=TICKER"),
    ] = None
    rulebook: Annotated[
        str | None, _of_messages("rulebook", "The one venue that they are for.", metavar="NAME")
    ] = None
    revision: Annotated[
        int | None, _of_messages("revision", "Instead of the message's time.", min=1, metavar="N")
    ] = None
    special: Annotated[bool, _of_messages("special", "The dividend is special.")] = False
    unconfirmed: Annotated[bool, _of_messages("unconfirmed", "Take unconfirmed terms.")] = False


@grouped
def notice(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="A notice as text or PDF, or MT564, seev.031 and seev.039; - is standard input.",
            metavar="FILE",
            allow_dash=True,
        ),
    ],
    for_messages: ForMessages,
    underlying: Annotated[
        str | None, typer.Option(help="The share, if the notice has no ticker.", metavar="TICKER")
    ] = None,
    k: Annotated[str | None, typer.Option("--k", help="The official K.", metavar="K")] = None,
    id: Annotated[
        str | None, typer.Option("--id", help="Instead of TICKER-EXDATE.", metavar="ID")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.", metavar="NAME")] = None,
    ex_date: Annotated[
        str | None, typer.Option(help="It wins over the notice's.", metavar="DATE")
    ] = None,
    into: Annotated[
        str | None, typer.Option(help="The share received, or the new ticker.", metavar="TICKER")
    ] = None,
    rules: Annotated[
        Path | None, option("rules", "A TOML file of rulebook overrides.", "Messages")
    ] = None,
) -> None:
    """Turns an exchange's notice, or ISO messages, into draft announcements, and checks them.

    Example: exdate notice notice.pdf > draft.json
    """
    from ..files.source import Source
    from ..notices.given import Given
    from ..notices.messages.reading import read_messages

    typed = Given(underlying, k, id, ex_date, into)
    messages, dialect = [], Tables(encoding=encoding).dialect()
    for source in map(Source, files):
        if read := read_messages(source, dialect):
            messages += read
        elif len(files) > 1:
            raise UsageError(f"{source.name} has no ISO message. Read a notice by itself.")
        elif given := [name for name, value in vars(for_messages).items() if value]:
            raise UsageError(f"--{given[0]} is for ISO messages, and {source.name} has none.")
        else:
            return _from_prose(source, typed, encoding)
    if ex_date:
        raise UsageError("--ex-date is for an exchange's notice. A message gives its own.")
    return _from_messages(messages, for_messages, rules, typed)


def _from_messages(
    messages: list["Message | Aside"],
    given: ForMessages,
    rules: Path | None,
    typed: "Given",
) -> None:
    import json
    from datetime import UTC, datetime

    from ..domain.rules.venues import DEFAULT
    from ..files.rules import load_policy
    from ..notices.messages.choices import Choices, read_tickers
    from ..notices.messages.drafts import draft_announcements
    from ..terminal.screen import say, warn

    venue = given.rulebook or os.environ.get("EXDATE_RULEBOOK") or DEFAULT
    choices = Choices(
        policy=load_policy(rules, rulebook=venue),
        rulebook=given.rulebook,
        underlying=typed.underlying,
        into=typed.into,
        tickers=read_tickers(given.ticker or []),
        k=typed.k and typed.k.replace(",", "."),
        id=typed.id,
        revision=given.revision,
        special=given.special,
        unconfirmed=given.unconfirmed,
    )
    drafts = draft_announcements(messages, choices, datetime.now(UTC))
    for remark in drafts.remarks:
        say(f"{remark}.")
    for warning in drafts.warnings:
        warn(f"warning: {warning}.")
    for announcement in drafts.announcements:
        print(json.dumps(announcement))


def _from_prose(source: "Source", typed: "Given", encoding: str | None) -> None:
    import json
    import sys

    from ..notices.document import read_document
    from ..notices.draft import draft_notice
    from ..terminal.screen import err, say, table, warn

    lines = read_document(source, Tables(encoding=encoding).dialect())
    events, findings = draft_notice(lines, typed)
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
