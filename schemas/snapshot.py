"""The snapshot's container: lines of JSON, compressed and cut into chunks that Kafka accepts.

A chunk is a JSON header, a newline and a piece of the compressed stream. The last one carries the
hash of the whole, so a snapshot that is damaged or half written is never mistaken for a good one.
"""

import zlib
from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

CHUNK_BYTES = 512 * 1024


class Label(BaseModel, frozen=True):
    """Which journal entry the snapshot was taken after."""

    version: Literal[1] = 1
    rules: int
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
        unpacker, rest = zlib.decompressobj(), b""
        for piece in self.pieces:
            *whole, rest = (rest + unpacker.decompress(piece)).split(b"\n")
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


def whole_snapshots(chunks: Iterable[bytes]) -> list[Snapshot]:
    """Those that are complete, undamaged and of a known version; the newest first."""
    found, current = [], None
    for chunk in chunks:
        if (header := _header(chunk)) is None:
            continue
        if header.index == 0:
            current = Snapshot(header.label, [])
        if current is None or (header.label, header.index) != (current.label, len(current.pieces)):
            continue
        current.pieces.append(chunk.partition(b"\n")[2])
        if header.sha256 and header.sha256 == sha256(b"".join(current.pieces)).hexdigest():
            found.append(current)
            current = None
    return found[::-1]


def _header(chunk: bytes) -> _Header | None:
    try:
        return _Header.model_validate_json(chunk[:1024].partition(b"\n")[0])
    except ValidationError:
        return None
