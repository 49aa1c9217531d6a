"""A notice's file as lines, or the reason why it cannot be one."""

from ..errors import UsageError
from ..files.dialect import Dialect
from ..files.source import Source
from .lines import Line, lines_of_text

MOST_BYTES = 10_000_000
MOST_CHARACTERS = 200_000


def read_document(source: Source, dialect: Dialect) -> list[Line]:
    with source.binary() as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise UsageError(f"A notice may have {MOST_BYTES:,} bytes, and {source.name} has more.")
    is_binary = _is_pdf(data) or (b"\0" in source.start and not source.marked_encoding(dialect))
    return lines_of(data, "latin-1" if is_binary else source.encoding(dialect))


def lines_of(data: bytes, encoding: str = "utf-8") -> list[Line]:
    if _is_pdf(data):
        from .pdf import lines_of_pdf

        return lines_of_pdf(data, MOST_CHARACTERS)
    try:
        text = data.decode(encoding)
    except UnicodeError:
        raise UsageError(f"The notice is not {encoding}. Name its --encoding.") from None
    if "\0" in text:
        raise UsageError("This is neither text nor PDF. Save the notice as one of them.")
    if len(text) > MOST_CHARACTERS:
        raise UsageError(f"A notice may have {MOST_CHARACTERS:,} characters, and this has more.")
    return lines_of_text(text)


def _is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:1024]
