"""The messages in a file, if that is what it holds."""

import re

from ...errors import UsageError
from ...files.dialect import Dialect
from ...files.source import Source
from .message import Aside, Message
from .mt564 import read_mt
from .seev import read_xml
from .tree import Malformed

MOST_BYTES = 10_000_000
_MT = re.compile(r"\{1:F[02]1|\{2:[IO][0-9]{3}|^[ \t]*:16R:GENL", re.MULTILINE)
_XML = re.compile(r"[<:]CorpActn(?:Ntfctn|CxlAdvc)\b|urn:iso:std:iso:20022:")


def read_messages(source: Source, dialect: Dialect) -> list[Message | Aside] | None:
    """None for any other kind of file, such as a notice in prose."""
    if b"%PDF-" in source.start[:1024]:
        return None
    with source.binary() as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise UsageError(f"A file may have {MOST_BYTES:,} bytes, and {source.name} has more.")
    # Codes and figures are ASCII, so a name in another encoding does no harm.
    text = data.decode(source.marked_encoding(dialect) or "utf-8", errors="replace")
    return messages_of(text, source.name)


def messages_of(text: str, name: str) -> list[Message | Aside] | None:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    is_mt, is_xml = _MT.search(text), _XML.search(text)
    if not (is_mt or is_xml):
        return None
    if is_mt and is_xml:
        raise UsageError(f"{name} has both MT and XML messages. Give each kind its own file.")
    try:
        messages = list((read_mt if is_mt else read_xml)(text, name))
    except Malformed as error:
        raise UsageError(f"{name}, {error}.") from None
    if not messages:
        raise UsageError(f"{name} has no MT564, seev.031 or seev.039.")
    return messages
