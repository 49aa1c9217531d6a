"""Room on disk for what would not fit in memory."""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import orjson

from ..errors import no_temporary_file

Parameters = Sequence[object] | Mapping[str, object]
_SETTINGS = "PRAGMA temp_store=FILE; PRAGMA page_size=16384; PRAGMA journal_mode=OFF;"
_DISK_TROUBLES = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN")


class Scratch:
    """A temporary database. Its file has no name, so even a killed process leaves nothing."""

    def __init__(self, schema: str) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.executescript(_SETTINGS + schema)

    def run(self, statement: str, parameters: Parameters = ()) -> None:
        try:
            self._database.execute(statement, parameters)
        except sqlite3.OperationalError as error:
            raise _explained(error) from None

    def ask(self, query: str, parameters: Parameters = ()) -> Iterator[Any]:
        try:
            # Not `yield from`, which would close an abandoned cursor after its database.
            for row in self._database.execute(query, parameters):  # noqa: UP028
                yield row
        except sqlite3.OperationalError as error:
            raise _explained(error) from None

    def close(self) -> None:
        self._database.close()


def _explained(error: sqlite3.OperationalError) -> Exception:
    return no_temporary_file(error) if error.sqlite_errorname.startswith(_DISK_TROUBLES) else error


class Sorted:
    """Those `fields` of each event, by the texts in `order`. Ties stay as they were added."""

    def __init__(self, fields: Sequence[str], order: Sequence[str]) -> None:
        self._fields, self._order, self._count = fields, order, 0
        self._scratch = Scratch(f"CREATE TABLE rows (body, {', '.join(order)})")

    def extend(self, events: Iterable[Mapping[str, Any]]) -> None:
        insert = f"INSERT INTO rows VALUES (?{', ?' * len(self._order)})"
        for event in events:
            # A Decimal is kept as its text, with every digit.
            body = orjson.dumps([*map(event.get, self._fields)], default=str)
            self._scratch.run(insert, [body, *map(event.get, self._order)])
            self._count += 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[dict[str, Any]]:
        query = f"SELECT body FROM rows ORDER BY {', '.join(self._order)}, rowid"
        for (body,) in self._scratch.ask(query):
            yield dict(zip(self._fields, orjson.loads(body), strict=True))

    def close(self) -> None:
        self._scratch.close()
