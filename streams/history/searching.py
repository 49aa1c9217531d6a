"""Finds records by their bytes, so that the others need not be parsed.

An escape, or an accent or unseen character that reading normalises, can spell any word. So whatever
has one is found too.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate


def plain_start(text: str) -> bytes:
    """The word to search for: as far as JSON has no short escape for it."""
    return re.split(r'["/\\\x00-\x1f]', text)[0].encode(errors="replace")


def line_may_spell(line: bytes, word: bytes) -> bool:
    """Whether any record in a line of the journal may, where they are escaped once more."""
    return not line.isascii() or any(each in line for each in (word, b"\\u", b'"base64":"'))


def spelling(records: Sequence[bytes | None], words: Iterable[bytes]) -> set[int]:
    """The indexes of the records that may have one of the words."""
    texts = [each or b"" for each in records]
    whole, found = b"".join(texts), set[int]()
    if not whole.isascii():
        found.update(index for index, each in enumerate(texts) if not each.isascii())
    ends: list[int] = []
    for word in (*words, b"\\"):
        start = 0
        while start < len(whole) and (at := whole.find(word, start)) >= 0:
            ends = ends or list(accumulate(map(len, texts)))
            found.add(index := bisect_right(ends, at))
            start = ends[index]
    return found
