"""What calamine does not tell of an ODS workbook: its size, its errors and its number formats."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from ...errors import UsageError
from .cells import column_letter
from .currency_formats import Shown

_MOST_SPACES = 1 << 10


def inspect_ods(
    name: str, archive: zipfile.ZipFile, most_cells: int
) -> tuple[bool, dict[str, Shown]]:
    """Whether a format pads with zeros, and each sheet's currencies. Refuses what is unsafe."""
    by_sheet: dict[str, Shown] = defaultdict(lambda: defaultdict(dict))
    pads_with_zeros = False
    for part in {"styles.xml", "content.xml"} & {*archive.namelist()}:
        shown: Shown = defaultdict(dict)
        line, width, height, filled = 1, 0, 0, 0
        for tag, element, said in _elements(archive, part):
            if tag == "number":
                pads_with_zeros |= int(said.get("min-integer-digits", 0)) > 1
            elif tag == "s" and int(said.get("c", 1)) > _MOST_SPACES:
                raise UsageError(f"{name} has a cell with more than {_MOST_SPACES:,} spaces.")
            elif tag == "table-row":
                lines = range(line, line + max(int(said.get("number-rows-repeated", 1)), 1))
                # A few bytes can repeat a cell, and its text, any number of times.
                for columns, cell, size in _filled_cells(element):
                    width, height = max(width, columns.stop), lines.stop - 1
                    filled += len(columns) * len(lines) * (1 + size // 32)
                    if max(width * height, filled) > most_cells:
                        raise UsageError(f"{name} spans more than {most_cells:,} cells.")
                    if cell.get("value-type") == "error":
                        raise UsageError(
                            f"{name}: cell {column_letter(columns.start)}{line} holds an error, "
                            "such as #N/A. Correct it."
                        )
                    for index in columns if "currency" in cell else ():
                        shown[column_letter(index)] |= dict.fromkeys(lines, cell["currency"])
                line = lines.stop
                element.clear()
            elif tag == "table":
                by_sheet[said.get("name", "")], shown = shown, defaultdict(dict)
                line, most_cells, width, height, filled = 1, most_cells - width * height, 0, 0, 0
    return pads_with_zeros, by_sheet


def _filled_cells(row: Element) -> Iterator[tuple[range, dict[str, str], int]]:
    index = 0
    for cell in row:
        said = _attributes(cell)
        columns = range(index, index + max(int(said.get("number-columns-repeated", 1)), 1))
        if len(cell) or any("value" in each for each in said):
            yield columns, said, sum(map(len, (*cell.itertext(), *said.values())))
        index = columns.stop


def _elements(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, Element, dict[str, str]]]:
    with archive.open(part) as file:
        for _, element in iterparse(file):
            yield element.tag.rpartition("}")[2], element, _attributes(element)


def _attributes(element: Element) -> dict[str, str]:
    said: dict[str, str] = {}
    for name, value in element.items():
        if said.get(bare := name.rpartition("}")[2]) != "error":  # two namespaces give a type
            said[bare] = value
    return said
