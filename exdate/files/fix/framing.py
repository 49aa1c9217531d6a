"""Finds the messages in a log, whatever surrounds and separates them."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..dialect import Dialect
from ..source import Source

MESSAGE_BYTES = 64 * 1024
_CHUNK = 1 << 20
# Whatever stands between the first two fields is the separator.
_START = re.compile(rb"8=FIXT?\.\d\.\d([^=\r\n]{1,6}?)9=(\d{0,9})")
_LONE_END = re.compile(rb"(?:\x01|\||\^A)10=\d{3}")
_OF_OTHER_FORMATS = (".csv", ".tsv", ".json", ".jsonl", ".ndjson")


@dataclass(frozen=True, slots=True)
class Frame:
    line: int
    text: bytes
    """From BeginString to the value of CheckSum."""
    separator: bytes
    damage: str = ""


def is_fix(source: Source, dialect: Dialect | None = None) -> bool:
    """A table or a JSON record that quotes a message is not a log."""
    if source.start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return False
    head = next(_chunks(source, dialect or Dialect()), b"").removeprefix(codecs.BOM_UTF8).lstrip()
    if source.suffix in _OF_OTHER_FORMATS or re.match(rb"(\[\s*)?\{", head):
        return bool(_START.match(head))
    return bool(_START.search(head))


def frames(source: Source, dialect: Dialect) -> Iterator[Frame]:
    chunks, text, at, line, has_more = _chunks(source, dialect), b"", 0, 1, True
    while has_more or at < len(text):
        if has_more and len(text) - at < 3 * MESSAGE_BYTES:
            more = next(chunks, None)
            text, at, has_more = text[at:] + (more or b""), 0, more is not None
            continue
        start = _START.search(text, at, at + 2 * MESSAGE_BYTES)
        end = min(start.start() if start else len(text), at + MESSAGE_BYTES)
        if start and start.start() == at:
            end, damage = _end(text, start)
            yield Frame(line, text[at:end], start[1], damage)
        elif lone := _LONE_END.search(text, at, end):
            end = lone.end()
            rest = text[at:end].rpartition(b"\n")[2]
            yield Frame(line + text.count(b"\n", at, end), rest, b"\x01", "its start is missing")
        line, at = line + text.count(b"\n", at, end), end


def _end(text: bytes, start: re.Match[bytes]) -> tuple[int, str]:
    """By BodyLength where that is right, since a data field may hold anything."""
    trailer, limit = start[1] + b"10=", start.start() + MESSAGE_BYTES
    at = start.end() + int(start[2] or 0)
    if at > limit or not text.startswith(trailer, at):
        following = _START.search(text, start.end(), limit)
        stop = following.start() if following else min(limit, len(text))
        if (at := text.find(trailer, start.end(), stop)) < 0:
            too_long = f"it has no CheckSum (10) within {MESSAGE_BYTES:,} bytes"
            return stop, too_long if stop == limit else "it is cut off before its CheckSum (10)"
    at += len(trailer)
    return at + (3 if text[at : at + 3].isdigit() else 0), ""


def _chunks(source: Source, dialect: Dialect) -> Iterator[bytes]:
    """Lengths and sums are of the bytes as sent, so only wide text is converted."""
    encoding = source.marked_encoding(dialect)
    with source.binary() as file:
        chunks = iter(lambda: file.read(_CHUNK), b"")
        if encoding and is_wide(encoding):
            texts = codecs.iterdecode(chunks, encoding, "replace")
            chunks = (text.encode(errors="replace") for text in texts)
        yield from chunks


def is_wide(encoding: str) -> bool:
    return 0 in "8".encode(encoding)
