"""What a profile says that a column's values mean."""

from collections.abc import Mapping
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from .cells import Cell
from .columns import Column, typed
from .symbols import option_symbol

Meaning = dict[str, Any] | str
"""The fields that a value gives its row, or else one of `VERDICTS`."""
VERDICTS = ("skip", "refuse", "skip shares")


class ValueMap:
    def __init__(self, column: Column, meanings: Mapping[str, Meaning]) -> None:
        self.column = column
        self.fields = {f for each in meanings.values() if isinstance(each, dict) for f in each}
        self._meanings = {typed(value): meaning for value, meaning in meanings.items()}
        self._look_up = lru_cache(4096)(self._first_match)

    def meaning(self, cells: list[Cell]) -> Meaning | None:
        meaning = self._look_up(str(self.column.cell(cells)))
        if meaning == "skip shares":
            return "refuse" if any(option_symbol(str(cell)) for cell in cells) else "skip"
        return meaning

    def _first_match(self, cell: str) -> Meaning | None:
        if (text := typed(cell)) in self._meanings:
            return self._meanings[text]
        for value, meaning in self._meanings.items():
            if "*" in value and fnmatchcase(text, value.replace("[", "[[]").replace("?", "[?]")):
                return meaning
        return None
