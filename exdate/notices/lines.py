"""Text without its markup, as lines of cells."""

import html
import re
import unicodedata
from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    start: int
    end: int


class Line(NamedTuple):
    number: int
    cells: tuple[Cell, ...]
    is_delimited: bool = False
    """Whether cells are placed by counting them. Otherwise, by where they lie on the line."""

    @property
    def text(self) -> str:
        return " ".join(cell.text for cell in self.cells if cell.text)


_MARKUP = [
    (re.compile(pattern, re.I), replacement)
    for pattern, replacement in (
        (r"<sup>[^<>]{0,4}</sup>|[¹²³⁴]|\^\{?\d\}?", ""),
        (r"</t[dh]>", "\t"),
        (r"<br ?/?>", " "),
        (r"</?[a-z][a-z0-9]{0,9}(?: [^<>]{0,200})?/?>", ""),
        (r"\\times|\\cdot", "×"),
        (r"\}\{", " / "),
        (r"\\[a-z]{1,12}|[{}$\\\u00ad\u200b\ufeff]|\*\*(?=\w)|(?<=[\w.:%)])\*\*|__", ""),
        (r"[’‘]", "'"),
        (r"[–—−‑]", "-"),
        (r"º", "°"),
    )
]
_HTML_ROW = re.compile(r"<tr\b", re.I)
_RULE = re.compile(r"[-=+:| \t]+")
_SPACED_CELL = re.compile(r"\S+(?: \S+)*")


def plain(text: str) -> str:
    for pattern, replacement in _MARKUP:
        text = pattern.sub(replacement, text)
    # Python refuses to convert an entity with thousands of digits.
    return unicodedata.normalize("NFKC", html.unescape(re.sub(r"&#\d{9}", "", text)))


def delimited(number: int, texts: list[str]) -> Line:
    cells = (Cell(" ".join(text.split()), at, at + 1) for at, text in enumerate(texts))
    return Line(number, tuple(cells), is_delimited=True)


def lines_of_text(text: str) -> list[Line]:
    lines: list[Line] = []
    open_row: list[str] = []  # an HTML row may be spread over many lines
    for number, raw in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
        if open_row or _HTML_ROW.search(raw):
            open_row.append(raw.strip())
            if "</tr>" in raw.lower():
                rows = re.split(r"(?i)</tr>", " ".join(open_row))
                lines += [_line(number - len(open_row) + 1, row) for row in rows if row]
                open_row = []
        elif not _RULE.fullmatch(raw) or raw.isspace():
            lines.append(_line(number, raw))
    return lines + [_line(number - len(open_row) + at, raw) for at, raw in enumerate(open_row, 1)]


def _line(number: int, raw: str) -> Line:
    text = plain(raw)
    if "|" in text:
        return delimited(number, text.strip().removeprefix("|").removesuffix("|").split("|"))
    if "\t" in text:
        return delimited(number, text.split("\t"))
    return Line(number, tuple(Cell(each[0], *each.span()) for each in _SPACED_CELL.finditer(text)))
