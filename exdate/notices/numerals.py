"""Numbers in English and Italian styles."""

import re
from collections.abc import Iterable
from decimal import Decimal

from .prose import pattern

NUMBER = r"(?<![\w.,])\d{1,9}(?:[.,]\d{1,10}){0,3}(?![.,]?\d)"
_WORDS = {
    word: number
    for words in (
        "one two three four five six seven eight nine ten",
        "una due tre quattro cinque sei sette otto nove dieci",
    )
    for number, word in enumerate(words.split(), 1)
} | {"uno": 1, "twenty": 20, "venti": 20, "fifty": 50, "cinquanta": 50, "cento": 100}
COUNT = rf"(?:{NUMBER}|\b(?:{'|'.join(_WORDS)})\b(?! hundred| thousand))"
CURRENCY = r"(?:[€£]|(?<![a-z])(?:euros?|eur|chf|gb[px]|usd|sek|nok|dkk|pln|pence)(?![a-z]))"
_MONEY = pattern(rf"{CURRENCY} ?{NUMBER}|{NUMBER} ?{CURRENCY}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3}){0,2}")
_TELLING = pattern(r"\d([.,])\d{1,2} ?(?:%|€|eur)|(?<![\d.,])0([.,])\d")


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark in the percentages and amounts, if they all have the same."""
    marks = {match[1] or match[2] for text in texts for match in _TELLING.finditer(text)}
    return marks.pop() if len(marks) == 1 else None


def per_share(text: str) -> Decimal:
    """A price, dividend, percentage or K. None is in the thousands, so the last mark is decimal."""
    whole, mark, decimals = text.replace(",", ".").rpartition(".")
    return Decimal(whole.replace(".", "") + mark + decimals)


def count(text: str) -> Decimal:
    """A number of shares, so `1.000` and `1,000` are a thousand."""
    if not text[0].isdigit():
        return Decimal(next(n for word, n in _WORDS.items() if pattern(word).fullmatch(text)))
    return Decimal(re.sub("[.,]", "", text)) if _GROUPED.fullmatch(text) else per_share(text)


def either(text: str, mark: str | None) -> Decimal | None:
    """A number of any size. `1.200` is None unless the decimal `mark` is known."""
    grouped = _GROUPED.fullmatch(text)
    if not grouped or text.count(grouped[1]) > 1:
        return count(text)
    if mark is None:
        return None
    return per_share(text) if grouped[1] == mark else count(text)


def currency(text: str) -> str:
    """The code for what `CURRENCY` has matched."""
    if text == "GBp" or text.lower() in ("gbx", "pence"):
        return "GBX"
    return {"€": "EUR", "£": "GBP"}.get(text, text[:3].upper())


def without_money(text: str) -> str:
    """Each sum becomes words of the same length, so that it is not taken for a count."""
    return _MONEY.sub(lambda match: re.sub(r"\S", "x", match[0]), text)
