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


def _rewrites(*rules: tuple[str, str]) -> list[tuple[re.Pattern[str], str]]:
    return [(re.compile(pattern, re.I), replacement) for pattern, replacement in rules]


_MARKUP = _rewrites(
    (r"<sup>[^<>]{0,4}</sup>|\^\{?\d\}?", ""),
    (r"</t[dh]>", "\t"),
    (r"<br ?/?>", " "),
    (r"</?[a-z][a-z0-9]{0,9}(?: [^<>]{0,200})?/?>", ""),
    (r"\\times|\\cdot", "×"),
    (r"\}\{", " / "),
    (r"\\[a-z]{1,12}|[{}$\\]|\*\*(?=\w)|(?<=[\w.:%)])\*\*|__", ""),
    (r"&#\d{9}", ""),  # Python refuses to convert an entity with thousands of digits
)
# NFKC would make digits of footnote marks and fractions, and so change the figure beside them.
_BEFORE_NFKC = _rewrites(
    (r"[¹²³⁰⁴-⁹₀-₉①-⒛\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff]", ""),
    (r"\d{0,9} ?[¼-¾⅐-⅟]", " ?"),
    (r"º", "°"),
    (r"[’‘´`ʼ]", "'"),
)
_AFTER_NFKC = _rewrites(
    (r"[‐-―−]", "-"),
    (r"[→⟶]", "->"),
    (r"[^\S\t\n]", " "),
    (r"(?<=share)\(s\)", "s"),
)
_THOUSANDS = re.compile(r"(?<=\d)['\u00a0\u2009\u202f](?=\d{3}(?!\d))")
_HTML_ROW = re.compile(r"<tr\b", re.I)
_HTML_BREAK = re.compile(r"<br ?/?>(?=.)|</(?:p|div|li|h\d)>", re.I)
_RULE = re.compile(r"[-=+:| \t]+")
_SPACED_CELL = re.compile(r"\S+(?: \S+)*")


def plain(text: str) -> str:
    text = _rewritten(html.unescape(_rewritten(text, _MARKUP)), _BEFORE_NFKC)
    if not re.search("->|→|⟶", text):  # there, a space parts a version from the next strike
        text = _THOUSANDS.sub("", text)
    return _rewritten(unicodedata.normalize("NFKC", text), _AFTER_NFKC)


def _rewritten(text: str, rules: list[tuple[re.Pattern[str], str]]) -> str:
    for pattern, replacement in rules:
        text = pattern.sub(replacement, text)
    return text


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
            pieces = [raw] if "|" in raw or "\t" in raw.strip() else _HTML_BREAK.split(raw)
            lines += [_line(number, piece) for piece in pieces]
    return lines + [_line(number - len(open_row) + at, raw) for at, raw in enumerate(open_row, 1)]


def _line(number: int, raw: str) -> Line:
    text = plain(raw)
    if "|" in text:
        return delimited(number, text.strip().removeprefix("|").removesuffix("|").split("|"))
    if "\t" in text:
        return delimited(number, text.split("\t"))
    return Line(number, tuple(Cell(each[0], *each.span()) for each in _SPACED_CELL.finditer(text)))
