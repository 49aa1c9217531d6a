"""An output's key: its type, underlying, any ex date, and what it is about, with `/` between."""

from datetime import date
from urllib.parse import quote, unquote

from ..domain.publications import Section


def escaped(text: str) -> str:
    """Keys are plain ASCII whatever users call things, so they are safe in a header."""
    return quote(text, safe="@:")


def spell_key(underlying: str, section: Section) -> str:
    day = [section.ex_date.isoformat()] if section.ex_date else []
    return "/".join(map(escaped, [section.type, underlying, *day, *section.about]))


def read_key(key: str) -> Section:
    type_, _, *about = map(unquote, key.split("/"))
    if about[0][0].isdigit():  # otherwise it is an alert's reason
        return Section(type_, date.fromisoformat(about[0]), tuple(about[1:]))
    return Section(type_, None, tuple(about))
