"""Columns that are known by their cells, since their headings vary too much or mislead."""

from collections.abc import Callable, Collection, Sequence

from .cells import Cell
from .columns import Vocabulary, squeezed
from .fields import COUNTS
from .symbols import option_symbol
from .values import known_word

_FREE_TEXT = ("note", "notes", "comment", "comments", "remarks")


def _are_sides(cells: set[str]) -> bool:
    # A column of A, or of B, could be anything.
    is_telling = max(map(len, cells)) > 2 or {each.upper() for each in cells} == {"B", "S"}
    return is_telling and all(known_word(each, "side") for each in cells)


# A field, those that make it needless, and how its cells look.
_LOOKS: tuple[tuple[str, set[str], Callable[[set[str]], bool]], ...] = (
    ("side", set(), _are_sides),
    ("quantity_unit", set(), lambda cells: all(known_word(c, "quantity_unit") for c in cells)),
    ("symbol", {"series", "expiry"}, lambda cells: any(map(option_symbol, cells))),
)


def fields_by_content(
    header: list[Cell], sample: Sequence[list[Cell]], vocabulary: Vocabulary, given: Collection[str]
) -> dict[int, str]:
    """By column. `given` are the fields that the user has set."""
    meanings = {
        index: (meaning[1] if (meaning := vocabulary.meaning(str(heading))) else None)
        for index, heading in enumerate(header)
        if not vocabulary.ignores(str(heading))
    }
    present, found = {*given, *meanings.values()}, {}
    for index, meant in meanings.items():
        cells = {str(row[index]) for row in sample if index < len(row) and row != header} - {""}
        if vocabulary.is_mapped(heading := str(header[index])) or squeezed(heading) in _FREE_TEXT:
            continue
        if meant == "as_of" and cells and not any(known_word(each, "as_of") for each in cells):
            found[index] = "date"
        elif cells and meant in (None, "kind", "type") and present & {*COUNTS}:
            for field, instead, looks_so in _LOOKS:
                if field in vocabulary.fields and not present & {field, *instead}:
                    if looks_so(cells):
                        found[index] = field
    return found
