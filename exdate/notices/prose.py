"""Sentences, however they were wrapped, that know which lines they came from.

Spaces are single here, and patterns over sentences repeat only a bounded number of times, so
matching takes linear time.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from .findings import Quote
from .lines import Line

_STARTS_AFRESH = re.compile(
    r"[-*#•]|\d{1,2}(?:\.\d)?[.)]? [A-Z][a-z]{1,20} [a-z]|\d[.)] |[A-Z][A-Za-z' -]{1,30}:"
)
_FULL_STOP = re.compile(r"(?<!\b[Nn])(?<!\b[Nn][ro])(?<!\bp)[.;] (?=[A-Z])")


def pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Sentence:
    text: str
    offset: int
    line_starts: list[int]
    line_numbers: list[int]

    def quote(self, start: int, end: int, lead: int = 0) -> Quote:
        """The words from `start` to `end`, with whole words of up to `lead` characters before."""
        line = self.line_numbers[bisect_right(self.line_starts, self.offset + start) - 1]
        first = self.text.find(" ", start - lead, start) + 1 if start > lead else 0
        return Quote(line, self.text[first if first or start <= lead else start : end].strip())

    def between(self, start: int, end: int | None = None) -> "Sentence":
        return replace(self, text=self.text[start:end], offset=self.offset + start)


def mentions(wanted: re.Pattern[str], sentences: Iterable[Sentence]) -> Quote | None:
    """Where it is first found."""
    return next((quote for _, quote in matches(wanted, sentences)), None)


def matches(
    wanted: re.Pattern[str], sentences: Iterable[Sentence]
) -> Iterator[tuple[re.Match[str], Quote]]:
    for sentence in sentences:
        for match in wanted.finditer(sentence.text):
            yield match, sentence.quote(*match.span())


def sentences_of(lines: Iterable[Line]) -> list[Sentence]:
    paragraphs: list[list[Line]] = []
    previous, is_closed = "", True
    for line in lines:
        if not (text := line.text):
            is_closed = True
            continue
        afresh = line.is_delimited or _STARTS_AFRESH.match(text)
        is_labelled = previous.endswith(":") and len(previous) < 40
        if afresh or (is_closed and not is_labelled) or ("=" in previous and "=" in text[1:]):
            paragraphs.append([])
        paragraphs[-1].append(line)
        previous, is_closed = text, line.is_delimited or text.startswith("#")
    return [sentence for paragraph in paragraphs for sentence in _split(paragraph)]


def _split(paragraph: list[Line]) -> Iterator[Sentence]:
    texts = [" ".join(line.text.replace("*", " ").split()) for line in paragraph]
    starts, numbers = [0], [line.number for line in paragraph]
    for each in texts[:-1]:
        starts.append(starts[-1] + len(each) + 1)
    text, start = " ".join(texts), 0
    for end in [*(stop.end() for stop in _FULL_STOP.finditer(text)), len(text)]:
        yield Sentence(text[start:end], start, starts, numbers)
        start = end
