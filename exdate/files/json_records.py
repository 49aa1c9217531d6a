"""JSON Lines, a JSON array, or objects that are spread over several lines."""

import json
import re
from collections import deque
from collections.abc import Iterator
from typing import TextIO

from ..errors import UsageError
from ..schemas.batches import KEPT_OF_TOO_LARGE, Note
from ..schemas.limits import RECORD_BYTES
from .dialect import Dialect
from .source import Source

Record = tuple[int, bytes, Note | None]
"""Its line, its bytes, and anything that is already known to be wrong with it."""

_BLANK = " \t\n\ufeff\x1a"
_SKIP_BLANKS = re.compile(f"[{_BLANK}]*").match
_LAID_OUT = re.compile(r"\[\s*\{|[\[{] *\n\s+\"|\{\"[^\n]*[^}\s] *\n[ \t]+\"").match
_SCANNER = json.JSONDecoder(parse_int=str, parse_float=str)
# Bytes that are not UTF-8 stay as they are, for the engine to reject along with their line.
_KEEP_BYTES = "surrogateescape"


def first_text(source: Source, dialect: Dialect) -> str:
    return source.start.decode(source.marked_encoding(dialect) or "utf-8", "replace").lstrip(_BLANK)


def json_records(source: Source, dialect: Dialect) -> Iterator[Record]:
    """Raises `UsageError` at once if a document's syntax is broken: its records have no bounds."""
    encoding, start = source.marked_encoding(dialect) or "utf-8", first_text(source, dialect)
    if not (_LAID_OUT(start) or re.fullmatch(r"\[\s*\]\s*", start)):
        return _lines(source, encoding)
    try:
        deque(_document(source, encoding), maxlen=0)
    except UsageError:
        if source.suffix not in (".jsonl", ".ndjson"):
            raise
        return _lines(source, encoding)  # its first line is just a bad record
    return _document(source, encoding)


def _lines(source: Source, encoding: str) -> Iterator[Record]:
    with source.text(encoding, _KEEP_BYTES) as file:
        for number, line in enumerate(iter(lambda: file.readline(RECORD_BYTES + 2), ""), 1):
            record = line.strip(_BLANK).encode(errors=_KEEP_BYTES)
            if len(line) > RECORD_BYTES and not line.endswith("\n"):
                size = len(line.encode(errors=_KEEP_BYTES)) + _skip_line(file)
                yield number, record[:KEPT_OF_TOO_LARGE], Note(size=size)
            elif record:
                yield number, record, None


def _skip_line(file: TextIO) -> int:
    size, part = 0, "..."
    while part and not part.endswith("\n"):
        part = file.readline(RECORD_BYTES)
        size += len(part.rstrip("\n").encode(errors=_KEEP_BYTES))
    return size


class _Cursor:
    """Always has a whole record ahead of it in memory, and never the whole file."""

    def __init__(self, file: TextIO) -> None:
        self._file, self.text, self.at, self.line = file, "", 0, 1

    def move_to(self, end: int) -> None:
        self.line += self.text.count("\n", self.at, end)
        self.at = end

    def peek(self) -> str:
        """The next character that is not blank; nothing at the end."""
        while True:
            if len(self.text) - self.at <= RECORD_BYTES and (
                more := self._file.read(4 * RECORD_BYTES)
            ):
                self.text, self.at = self.text[self.at :] + more, 0
            blanks = _SKIP_BLANKS(self.text, self.at)
            if blanks is None or blanks.end() == self.at:
                return self.text[self.at : self.at + 1]
            self.move_to(blanks.end())

    def take(self, expected: str) -> bool:
        if found := self.peek() == expected:
            self.move_to(self.at + 1)
        return found


def _document(source: Source, encoding: str) -> Iterator[Record]:
    with source.text(encoding, _KEEP_BYTES) as file:
        cursor = _Cursor(file)
        in_array = cursor.take("[")
        while cursor.peek() not in ("", "]"):
            yield cursor.line, _value(cursor, source.name), None
            if in_array and not cursor.take(",") and cursor.peek() != "]":
                break
        if (in_array and not cursor.take("]")) or cursor.peek():
            found = repr(cursor.peek()) if cursor.peek() else "the end of the file"
            raise UsageError(f"{source.name}, line {cursor.line}: not valid JSON, at {found}.")


def _value(cursor: _Cursor, name: str) -> bytes:
    try:
        _, end = _SCANNER.raw_decode(cursor.text, cursor.at)
    except json.JSONDecodeError as error:
        line = cursor.line + cursor.text.count("\n", cursor.at, error.pos)
        raise UsageError(f"{name}, line {line}: not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise UsageError(f"{name}, line {cursor.line}: the record is nested too deep.") from None
    record = cursor.text[cursor.at : end].encode(errors=_KEEP_BYTES)
    if len(record) > RECORD_BYTES:
        raise UsageError(f"{name}, line {cursor.line}: the record is over {RECORD_BYTES:,} bytes.")
    cursor.move_to(end)
    return record
