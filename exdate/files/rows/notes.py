"""What is said about a table once it is read: each thing once, with the lines that it is about."""

from collections.abc import Iterator

_MOST_LINES, _MOST_NOTES = 5, 50


class Notes:
    def __init__(self, table: str) -> None:
        self._table = table
        self._lines: dict[str, list[int]] = {}
        self._counts: dict[str, int] = {}

    def add(self, line: int, sentence: str) -> None:
        if sentence in self._lines or len(self._lines) < _MOST_NOTES:
            self._counts[sentence] = self._counts.get(sentence, 0) + 1
            if len(lines := self._lines.setdefault(sentence, [])) < _MOST_LINES:
                lines.append(line)

    def __iter__(self) -> Iterator[str]:
        for sentence, lines in self._lines.items():
            where = f"line{'s' * (len(lines) > 1)} {', '.join(map(str, sorted(lines)))}"
            if more := self._counts[sentence] - len(lines):
                where += f" and {more:,} more"
            yield f"{self._table}, {where}: {sentence}."
