"""Refuses announcements that say more than is read of them: the rest could change K."""

import re
import shlex
from collections.abc import Iterable

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..tables.cells import Cell
from ..tables.columns import Column, squeezed
from ..tables.fields import reads
from ..tables.table import Table

_DESCRIPTIVE = re.compile(
    r"(company|issuer|security|share|stock|underlying|event|long|short)?(name|description|isin)"
    r"|company|issuer|societa|emittente|descrizione|country|sector|isincode|sedol|cusip|ric|lei"
    r"|(record|pay|payment|payable|cum|announce|announced|announcement|declared|declaration"
    r"|notice|publication|published|meeting|agm|received|created|updated)(date|day|on|at|by)?"
    r"|date|data(pagamento)?|(data)?source|fonte|url|link|notes?|comments?|remarks?|reason|title"
    r"|ref|reference|(notice|circular|event)(id|no|number|ref)|row|line|no"
)
_NOTHING = ("", "-", "–", "—", "n/a", "na", "none")
_HINTS = {
    "basket|method": "A basket is a demerger with held, new and into, and no value.",
    "class|categor|(?<!per )share|security|stock|spin|receive": "Shares of another class or "
    "company are a demerger, with their value for each share, or held, new and into.",
    "fx|rate|cambio": "A column headed rate gives the share's currency for one unit of currency.",
}


def refuse_unread_terms(table: Table, announcements: Iterable[list[Cell]]) -> None:
    others = (each for field, each in table.columns.items() if not reads("announcement", field))
    suspects = [each for each in (*table.header.unread, *others) if _may_matter(each, table)]
    found: dict[Column, Cell] = {}
    for cells in announcements if suspects else ():
        for column in suspects:
            if str(cell := column.cell(cells)).casefold() not in _NOTHING:
                found.setdefault(column, cell)
    if found:
        raise UsageError(f"{table.name}: {_refusal(found)}")


def _may_matter(column: Column, table: Table) -> bool:
    numbers_the_rows = column.index == 0 and table.header.cells[0] in ("", "#")
    return not (numbers_the_rows or _DESCRIPTIVE.fullmatch(squeezed(column.heading)))


def _refusal(found: dict[Column, Cell]) -> str:
    named = ", ".join(f"{quoted(str(cell))} in {column.label}" for column, cell in found.items())
    waivers = " ".join(f"--ignore {shlex.quote(column.heading)}" for column in found)
    hints = dict.fromkeys(
        next((hint for words, hint in _HINTS.items() if re.search(words, column.heading, re.I)), "")
        for column in found
    )
    return " ".join(
        [
            f"what is not read could change an announcement's terms: {named}.",
            *filter(None, hints),
            "Name its field with --column HEADING=FIELD or, if it changes nothing,",
            f"give {waivers}.",
        ]
    )
