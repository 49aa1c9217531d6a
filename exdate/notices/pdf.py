"""A PDF's text as lines. Ruled tables keep their cells; other words keep their places."""

import io
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pdfplumber
from pdfminer.pdfdocument import PDFEncryptionError
from pdfplumber.page import Page
from pdfplumber.utils.clustering import cluster_objects

from ..errors import UsageError
from .lines import Cell, Line, delimited, plain

MOST_PAGES = 30
MOST_UNPACKED, _STEP = 100 << 20, 1024
MOST_EDGES = 3000
"""Finding ruled tables compares edges in pairs. Past this, a page is read as if unruled."""
_CELL_GAP = 0.55
"""Of the text's height: about two spaces."""


def lines_of_pdf(data: bytes, most_characters: int) -> list[Line]:
    lines: list[Line] = []
    characters = 0
    _check_unpacked_size(data)
    try:
        with pdfplumber.open(io.BytesIO(data)) as pdf:
            if len(pdf.pages) > MOST_PAGES:
                raise UsageError(f"A notice may have {MOST_PAGES} pages, and this has more.")
            for page in pdf.pages:
                characters += len(page.chars)
                if characters > most_characters:
                    raise UsageError(f"A notice may have {most_characters:,} characters.")
                lines += _page_lines(page)
                page.close()
    except UsageError:
        raise
    except Exception as error:  # a damaged file can make the parser raise anything
        if any(isinstance(cause, PDFEncryptionError) for cause in (error, *error.args)):
            raise UsageError("The PDF is encrypted. Save a copy without the password.") from None
        raise UsageError("The PDF is damaged, and cannot be read.") from None
    if not any(line.text for line in lines):
        raise UsageError("The PDF has no text, so it may be a scan. Run it through OCR first.")
    numbered, count = [], 0
    for line in lines:
        count += bool(line.cells)
        numbered.append(line._replace(number=count))
    return numbered


def _check_unpacked_size(data: bytes) -> None:
    """The parser unpacks a stream whole, however large it turns out to be."""
    room = MOST_UNPACKED
    for start in re.finditer(rb"(?<!end)stream\r?\n", data):
        unpacker, at = zlib.decompressobj(), start.end()
        with suppress(zlib.error):
            while at < len(data) and not unpacker.eof:
                room -= _STEP + len(unpacker.decompress(data[at : at + _STEP]))
                at += _STEP
                if room < 0:
                    raise UsageError(f"The PDF unpacks to more than {MOST_UNPACKED >> 20} MiB.")


def _page_lines(page: Page) -> list[Line]:
    placed: list[tuple[float, Line]] = []
    words = page.extract_words(x_tolerance_ratio=0.15)
    for table in page.find_tables() if len(page.edges) <= MOST_EDGES else ():
        if len(table.columns) < 2:  # a frame around prose
            continue
        left, top, right, bottom = table.bbox
        words = [w for w in words if not (left <= w["x0"] <= right and top <= w["top"] <= bottom)]
        for row, texts in zip(table.rows, table.extract(), strict=True):
            placed.append((row.bbox[1], delimited(0, [plain(text or "") for text in texts])))
    last_bottom = None
    for row_words in cluster_objects(words, "bottom", 3):
        top, bottom = row_words[0]["top"], row_words[0]["bottom"]
        if last_bottom is not None and top - last_bottom > 1.2 * (bottom - top):
            placed.append((top, Line(0, ())))
        placed.append((top, Line(0, tuple(_cells(row_words)))))
        last_bottom = bottom
    return [line for _, line in sorted(placed, key=lambda each: each[0])]


def _cells(words: list[dict[str, Any]]) -> Iterator[Cell]:
    runs: list[list[dict[str, Any]]] = []
    for word in sorted(words, key=lambda each: each["x0"]):
        if runs and word["x0"] - runs[-1][-1]["x1"] < _CELL_GAP * (word["bottom"] - word["top"]):
            runs[-1].append(word)
        else:
            runs.append([word])
    for run in runs:
        text = " ".join(plain(" ".join(word["text"] for word in run)).split())
        yield Cell(text, round(run[0]["x0"]), round(run[-1]["x1"]))
