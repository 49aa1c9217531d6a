"""A file or a pipe, as bytes or as text, any number of times."""

import codecs
import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, TextIO

from ..errors import UsageError
from .dialect import Dialect

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Western text has an accent here and there; other scripts have whole words beyond ASCII.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


class Source:
    def __init__(self, path: Path) -> None:
        """`-` is standard input. Raises `UsageError` if it cannot be read."""
        self.name = os.fsencode(path).decode(errors="replace")
        self.suffix, self._path = path.suffix.lower(), path
        self._spool: IO[bytes] | None = None
        try:
            if self.name == "-":
                self._spool_from(sys.stdin.buffer)
            elif not path.is_file():
                with path.open("rb") as pipe:
                    self._spool_from(pipe)
            with self.binary() as file:
                self.start = file.read(4096)
        except OSError as error:
            raise UsageError(f"Cannot read {self.name}: {error.strerror}.") from None

    def _spool_from(self, pipe: IO[bytes]) -> None:
        self._spool = tempfile.NamedTemporaryFile(prefix="exdate-")  # noqa: SIM115 - lives as we do
        shutil.copyfileobj(pipe, self._spool)
        self._spool.flush()
        self._path = Path(self._spool.name)

    def binary(self) -> IO[bytes]:
        return self._path.open("rb")

    @contextmanager
    def text(self, encoding: str, errors: str = "strict") -> Iterator[TextIO]:
        """With every kind of line end as a newline."""
        try:
            with io.TextIOWrapper(self.binary(), encoding, errors) as file:
                yield file
        except UnicodeError:
            raise UsageError(
                f"{self.name} is not {encoding}. Name its encoding with --encoding."
            ) from None

    def marked_encoding(self, dialect: Dialect) -> str | None:
        """What the user or the file's first bytes say, if either does."""
        for mark, encoding in _MARKS:
            # Wide text has zero bytes. Without any, what looks like its mark is just bad bytes.
            if self.start.startswith(mark) and (0 in self.start or mark == codecs.BOM_UTF8):
                return encoding
        if dialect.encoding:
            return dialect.encoding
        for offset, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
            zeros, others = self.start[offset::2], self.start[1 - offset :: 2]
            if zeros.count(0) > len(zeros) / 2 > others.count(0) * 4:
                return encoding
        return None

    def encoding(self, dialect: Dialect) -> str:
        """Windows-1252 only if the whole file looks like it and not at all like UTF-8."""
        if marked := self.marked_encoding(dialect):
            return marked
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            with self.binary() as file:
                while chunk := file.read(_CHUNK):
                    decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            self._check_is_western()
            dialect.warn(
                f"{self.name} is not UTF-8, so it is read as Windows-1252 (see --encoding)."
            )
            return "cp1252"
        return "utf-8"

    def _check_is_western(self) -> None:
        for number, line in self._lines_beyond_ascii():
            is_utf8 = line.decode(errors="ignore").encode() == line
            if is_utf8 or _NOT_WESTERN.search(line):
                from charset_normalizer import from_bytes

                sample = b"".join(each for _, each in islice(self._lines_beyond_ascii(), 200))
                guess = None if is_utf8 else from_bytes(sample).best()
                hint = f", perhaps {guess.encoding}" if guess else ""
                raise UsageError(
                    f"{self.name}, line {number}: the file is neither all UTF-8 nor Windows-1252. "
                    f"Name its encoding with --encoding{hint}."
                )

    def _lines_beyond_ascii(self) -> Iterator[tuple[int, bytes]]:
        with self.binary() as file:
            lines = enumerate(iter(lambda: file.readline(_CHUNK), b""), 1)
            yield from (each for each in lines if not each[1].isascii())
