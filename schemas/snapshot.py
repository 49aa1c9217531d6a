"""The snapshot's container: lines of JSON, compressed and cut into chunks that Kafka accepts.

A chunk is a JSON header, a newline and a piece of the compressed stream. The last one carries the
hash of the whole, so a snapshot that is damaged or half written is never mistaken for a good one.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator
from hashlib import sha256
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from .entries import FIRST_RELEASE

FORMAT_VERSION = 2
CHUNK_BYTES = 512 * 1024


class Label(BaseModel, frozen=True):
    """Which journal entry the snapshot was taken after."""

    version: int = FORMAT_VERSION
    rules: int
    release: str = FIRST_RELEASE
    entry: int
    hash: str
    offset: int


class _Header(BaseModel):
    label: Label
    index: int
    sha256: str | None = None


class Snapshot(NamedTuple):
    label: Label
    pieces: list[bytes]

    def lines(self) -> Iterator[bytes]:
        return unpacked_lines(self.pieces)


def unpacked_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    unpacker, rest = zlib.decompressobj(), b""
    for piece in pieces:
        for start in range(0, len(piece), CHUNK_BYTES):
            more = unpacker.decompress(piece[start : start + CHUNK_BYTES])
            *whole, rest = (rest + more).split(b"\n")
            yield from whole


def pack(label: Label, lines: Iterable[bytes]) -> Iterator[bytes]:
    packer, digest, index = zlib.compressobj(level=1), sha256(), 0
    pending = bytearray()

    def chunk(is_last: bool) -> bytes:
        piece = bytes(pending[:CHUNK_BYTES])
        del pending[:CHUNK_BYTES]
        digest.update(piece)
        header = _Header(label=label, index=index, sha256=digest.hexdigest() if is_last else None)
        return header.model_dump_json().encode() + b"\n" + piece

    for line in lines:
        pending += packer.compress(line + b"\n")
        while len(pending) > CHUNK_BYTES:
            yield chunk(is_last=False)
            index += 1
    pending += packer.flush()
    while pending:
        yield chunk(is_last=len(pending) <= CHUNK_BYTES)
        index += 1


def starts_a_snapshot(chunk: bytes) -> bool:
    header = _header(chunk)
    return header is not None and header.index == 0


def whole_snapshots(
    chunks: Iterable[bytes], warn: Callable[[str], object] = lambda line: None
) -> list[Snapshot]:
    """Those that are complete, undamaged and of a known format; the newest first."""
    found, current, unused, later = [], None, 0, None
    for chunk in chunks:
        unused += 1
        if (header := _header(chunk)) is None:
            continue
        if header.label.version > FORMAT_VERSION:
            later = header.label.version
            continue
        if header.index == 0:
            current = Snapshot(header.label, [])
        if current is None or (header.label, header.index) != (current.label, len(current.pieces)):
            continue
        current.pieces.append(chunk.partition(b"\n")[2])
        if header.sha256 and header.sha256 == sha256(b"".join(current.pieces)).hexdigest():
            found.append(current)
            unused, current = unused - len(current.pieces), None
    if unused:
        what = f"of format {later}, from a later release" if later else "damaged"
        warn(f"A snapshot is {what}, so it is passed over. The journal has all that it held.")
    return found[::-1]


def _header(chunk: bytes) -> _Header | None:
    try:
        return _Header.model_validate_json(chunk[:1024].partition(b"\n")[0])
    except ValidationError:
        return None
