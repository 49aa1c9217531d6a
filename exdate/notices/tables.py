"""The rows of the class and margin tables, with each cell under its heading."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from .findings import Findings, Quote
from .lines import Cell, Line
from .prose import pattern

MOST_COLUMNS = 30
_HEADINGS = {
    "class_group": pattern(r"class group|gruppo (?:di |della )?class[ei]"),
    "product_group": pattern(r"product|prodott"),
    "margin_interval": pattern(r"interval"),
    "straddle_margin": pattern(r"straddle|spread"),
    "minimum_margin": pattern(r"\bmin(?:imum|imo)?\b"),
    "short_option_adjustment": pattern(r"short|\bsoa\b|corte"),
    "lot": pattern(r"number|numero|\bno?\.|multiplier|moltiplicatore|\blot|underlying shares"),
    "description": pattern(r"descri"),
    "class": pattern(r"class|s[iy]mbol"),
}
_HEADING_WORD = pattern(
    r"class[ei]?|group|gruppo|product|prodott[oi]|margin[ei]?|interval(?:lo)?|futures?|straddle"
    r"|min(?:imum|imo)?|short|options?|opzion[ei]|adjustment|aggiustamento|corte|number|numero"
    r"|of|d[ie]l?|underlying|sottostanti|shares?|azion[ei]|multiplier|moltiplicatore|lot(?:to)?"
    r"|descri[pz]t?ione?|s[iy]mbolo?|eur|size|spread|soa|adj|new|old"
)
_SYMBOL = r"\d?[A-Z][A-Z0-9]{0,9}"
_SYMBOLS = re.compile(rf"{_SYMBOL}(?:[ ,/]{{1,3}}{_SYMBOL}){{0,7}}")
_NAMED = re.compile(r"[A-Z]{3}")
_LOOKS_LIKE_A_ROW = re.compile(rf"{_SYMBOL} .{{0,40}}\d ?%")


class Row(NamedTuple):
    classes: list[str]
    values: dict[str, str]
    """Of two columns with one heading, the later: it describes the ex side."""
    descriptions: list[str]
    quote: Quote


def symbols(text: str) -> list[str]:
    text = text.replace("E/A", "").strip("*() ")
    return re.findall(_SYMBOL, text) if _SYMBOLS.fullmatch(text) else []


def read_rows(lines: list[Line], findings: Findings) -> Iterator[Row]:
    heading, in_heading = Line(0, ()), False
    above: Row | None = None
    begun: list[str] = []  # a wrapped description may begin on the line before its row
    lines = [line for line in lines if line.text and len(line.cells) <= MOST_COLUMNS]
    for line, below in pairwise([*lines, Line(0, ())]):
        # The tallest of several wrapped headings has the first line to itself.
        if _is_heading(line, in_heading or _is_heading(below, False)):
            joins = in_heading and not line.is_delimited and not heading.is_delimited
            heading, in_heading, above = _stacked(heading, line) if joins else line, True, None
            continue
        in_heading, quote = False, Quote(line.number, line.text[:200])
        cells = [
            (_field(column.text), text.strip("* "))
            for column, text in zip(heading.cells, _placed(line, heading), strict=False)
        ]
        values = dict(cells)
        descriptions = [text for name, text in cells if name == "description"]
        if not (classes := symbols(values.get("class", ""))):
            if _LOOKS_LIKE_A_ROW.match(line.text):
                findings.warn("the columns of this row cannot be told, so it is left out", quote)
            begun = [] if line.is_delimited else [t for t in descriptions if _NAMED.match(t)]
            continue
        if any(not name and text[:1].isdigit() for name, text in cells):
            findings.warn("a figure under an unknown heading is left out", quote)
        is_wrapped = (
            not line.is_delimited and values.get("lot") == values.get("product_group") == ""
        )
        if above and is_wrapped and above.quote.line == line.number - 1:
            values["product_group"] = above.values["product_group"]
        above, begun = Row(classes, values, begun + descriptions, quote), []
        yield above


def _field(heading: str) -> str:
    return next((name for name, words in _HEADINGS.items() if words.search(heading)), "")


def _is_heading(line: Line, continues: bool) -> bool:
    words = re.findall(r"\w+", line.text)
    known = sum(bool(_HEADING_WORD.fullmatch(word)) for word in words)
    if words and known == len(words) and (continues or len(line.cells) > 1):
        return True
    if continues and len(line.cells) > 1 and known > len(words) * 0.7 and "".join(words).isalpha():
        return True
    fields = {_field(cell.text) for cell in line.cells if len(cell.text) < 50} - {""}
    return "class" in fields and len(fields) > 1 and not re.search(r"\d", line.text)


def _overlap(one: Cell, other: Cell) -> int:
    return min(one.end, other.end) - max(one.start, other.start)


def _stacked(heading: Line, line: Line) -> Line:
    """Headings that were wrapped over lines, put together again."""
    columns = list(heading.cells)
    for cell in line.cells:
        at = next((at for at, column in enumerate(columns) if _overlap(cell, column) > 0), None)
        if at is None:
            columns.append(cell)
        else:
            text, start, end = columns[at]
            columns[at] = Cell(
                f"{text} {cell.text}"[:99], min(start, cell.start), max(end, cell.end)
            )
    return Line(heading.number, tuple(sorted(columns, key=lambda c: c.start)[:MOST_COLUMNS]))


def _placed(line: Line, heading: Line) -> list[str]:
    """A text for each column, or nothing if the line is no row of this table."""
    columns, texts = heading.cells, [cell.text for cell in line.cells]
    if len(texts) < 2 or not columns or line.is_delimited != heading.is_delimited:
        return []
    if line.is_delimited or len(texts) == len(columns):
        return texts + [""] * (len(columns) - len(texts))
    places = [
        max(range(len(columns)), key=lambda at: _overlap(cell, columns[at])) for cell in line.cells
    ]
    if not all(_lines_up(cell, columns[at]) for cell, at in zip(line.cells, places, strict=True)):
        places = _counted_places(line, heading) or places
    if len(set(places)) < len(places):
        return []
    placed = dict(zip(places, texts, strict=True))
    return [placed.get(at, "") for at in range(len(columns))]


def _lines_up(cell: Cell, column: Cell) -> bool:
    left, right = cell.start - column.start, cell.end - column.end
    return left == 0 or right == 0 or abs(left + right) <= 1


def _counted_places(line: Line, heading: Line) -> list[int]:
    """Where a fixed run of spaces stands for a tab, a double run is an empty cell."""
    widths = {right.start - left.end for left, right in pairwise(heading.cells)}
    if len(widths) != 1 or (width := widths.pop()) < 1:
        return []
    gaps = [right.start - left.end for left, right in pairwise(line.cells)]
    places = [(line.cells[0].start - heading.cells[0].start) // width]
    for gap in gaps:
        places.append(places[-1] + gap // width)
    fits = places[0] >= 0 and places[-1] < len(heading.cells)
    return places if fits and not any(gap % width for gap in gaps) else []
