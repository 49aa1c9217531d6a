"""Whether a table's positions are those of the start of their day, or of its end."""

import re
from collections.abc import Callable, Iterable, Iterator

import orjson

from ...errors import UsageError
from ...schemas.complaints import quoted
from ..json_records import Record
from ..tables.columns import HOLDING, MOMENTS, spaced, squeezed
from ..tables.table import Table

CURE = "--set as_of=end if they include that day's trades, or --set as_of=start"
_OF_THE_HOLDING = re.compile(
    r"(?:positions?|holdings?|balance|qty|quantity|long|short|net|posizione|saldo|snapshot)*"
).fullmatch
_MOVES = ("trade", "exercise", "assignment", "transfer")


def stated_moment(table: Table) -> str | None:
    """As its words have it. Raises `UsageError` if they say both."""
    counts = [table.columns[field].heading for field in HOLDING if field in table.columns]
    dates = [table.columns["date"].heading] if "date" in table.columns else []
    others = [str(cell) for cell in table.header.cells if _is_of_the_holding(str(cell))]
    for texts in (counts, table.titles, dates + others):
        said = {m: text for text in texts for m in MOMENTS if MOMENTS[m].search(spaced(text))}
        if len(said) > 1:
            both = " and ".join(dict.fromkeys(quoted(each.strip()) for each in said.values()))
            raise UsageError(
                f"{table.name}: by {both}, the positions could be of the start or the end of the "
                f"day. Give {CURE}."
            )
        for moment, text in said.items():
            if moment == "end":
                table.dialect.warn(
                    f"{table.name}: by {quoted(text.strip())}, the positions are of the end of "
                    "the day, and include its trades."
                )
            return moment
    return None


def _is_of_the_holding(heading: str) -> bool:
    """As "EOD" and "Closing balance" are, and "Closing bid" is not."""
    rest = spaced(heading)
    for words in MOMENTS.values():
        rest = words.sub("", rest)
    return bool(_OF_THE_HOLDING(squeezed(rest)))


def watched(
    records: Iterable[Record], unstated: dict[tuple[str, str], str], warn: Callable[[str], None]
) -> Iterator[Record]:
    """`unstated` has the table of each date and account. Each table is warned of once."""
    for record in records:
        if unstated and b'"account"' in record[1]:
            for day, account in _moved(record[1]):
                if table := unstated.get((day, account)):
                    warn(
                        f"{table} does not say when in the day its positions are, and "
                        f"{quoted(account)} has trades on {day}. They are added, as to the start "
                        f"of the day. Give {CURE}."
                    )
                    for key in [key for key, each in unstated.items() if each == table]:
                        del unstated[key]
        yield record


def _moved(record: bytes) -> list[tuple[str, str]]:
    try:
        event = orjson.loads(record)
        accounts = (event["account"], event.get("to_account")) if event["type"] in _MOVES else ()
        return [(str(event["date"]), each.strip()) for each in accounts if isinstance(each, str)]
    except (ValueError, KeyError, TypeError):
        return []
