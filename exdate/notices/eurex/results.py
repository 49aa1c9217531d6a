"""The figures of an adjustment's result: price, R factor, lots, strikes and futures prices."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from ..findings import Findings, Quote
from ..lines import Line
from ..numerals import CURRENCY, NUMBER, count, currency, per_share
from ..prose import pattern

R_FACTOR = pattern(rf"\bR ?-? ?Fa[ck]tor(?: ?:){{0,2}}(?: ?=| is| of)? ?({NUMBER})(?! ?[/×*])")
STRIKE = re.compile(r"(?<![\w.,])(\d{1,9}) (\d{1,3}) ?--?> ?(\d{1,9}) (\d{1,3})(?![\w.,])")
_CLOSING = pattern(
    rf"^closing (?:auction )?price\b(?:[^:]{{0,80}}:|[^\d:]{{0,80}}?) ?(?P<before>{CURRENCY})? ?"
    rf"(?P<price>{NUMBER}) ?(?P<after>{CURRENCY})?\.?$"
)
_ARROW = re.compile(r"--?>")
_MATURITY = pattern(
    r"\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec) ?(?:20)?\d\d\b(?![.,]\d)"
)
_VERSION = pattern(r"\(?\bversion:? ?\d{1,3}\b(?![.,]\d)\)?")
_FIGURE = re.compile(NUMBER + r"(?!\w)")
_LOTS = pattern(r"adjusted contract ?size|contract sizes?\b.{0,30}$")
_PRICES = pattern(r"settlement ?price")
_NEW_LOT = pattern(rf"adjusted contract ?size.{{0,60}}?({NUMBER})$")


class Change(NamedTuple):
    what: Literal["lot", "option lot", "LEPO lot", "strike", "futures price"]
    old: Decimal | None
    new: Decimal
    quote: Quote


class Closing(NamedTuple):
    price: Decimal
    currency: str | None


def is_a_result(line: Line) -> bool:
    text = line.text
    return bool(_ARROW.search(text) or _CLOSING.match(text) or _NEW_LOT.search(text))


def read_factor(lines: list[Line], findings: Findings) -> tuple[Decimal, Quote] | None:
    stated = [(m, line.number) for line in lines for m in R_FACTOR.finditer(line.text)]
    # The result's own line wins over the prose before it, which may give a forecast.
    stated = [each for each in stated if ":" in each[0][0]] or stated
    factors = [(per_share(match[1]), Quote(number, match[0])) for match, number in stated]
    return findings.agreed("the R factor", [each for each in factors if each[0]])


def read_closing(lines: list[Line], findings: Findings) -> tuple[Closing, Quote] | None:
    prices = []
    for line in lines:
        if (match := _CLOSING.match(line.text)) and (price := per_share(match["price"])):
            unit = match["before"] or match["after"]
            prices.append((Closing(price, unit and currency(unit)), Quote(line.number, match[0])))
    return findings.agreed("the closing price", prices)


def read_changes(lines: list[Line], findings: Findings) -> Iterator[Change]:
    under_prices, under_options, unread = False, False, []
    for line in lines:
        text, quote = line.text, Quote(line.number, line.text[:200])
        if _PRICES.search(text) or _LOTS.search(text):
            under_prices = bool(_PRICES.search(text))
        if section := re.match(r"(?i)(option|future)s?\b", text):
            under_options = section[1].lower() == "option"
        arrows = len(_ARROW.findall(text))
        strikes = [] if _VERSION.search(text) else [*STRIKE.finditer(text)]
        for match in strikes:
            old, new = (Decimal(match[at]).scaleb(-2) for at in (1, 3))
            yield Change("strike", old, new, Quote(line.number, match[0]))
        if strikes or not (arrows or _NEW_LOT.search(text)):
            unread += [quote] * (arrows > len(strikes))
            continue
        bare = _MATURITY.sub(" ", _VERSION.sub(" ", text))
        *olds, news = sides = [_FIGURE.findall(each) for each in _ARROW.split(bare)]
        if arrows > 1 or any(len(each) != 1 for each in sides):
            unread += [quote] * bool(arrows and any(sides))
        elif olds and (_MATURITY.search(text) or (under_prices and not _VERSION.search(text))):
            yield Change("futures price", per_share(olds[0][0]), per_share(news[0]), quote)
        else:
            lots = count(olds[0][0]) if olds else None, count(news[0])
            if "lepo" in text.lower():
                yield Change("LEPO lot", *lots, quote)
            else:
                yield Change(
                    "option lot" if under_options and _VERSION.search(text) else "lot", *lots, quote
                )
    if unread:
        findings.warn("some figures cannot be read, and are not checked", *unread)
