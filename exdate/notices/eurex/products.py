"""Product codes: which are adjusted, which are left alone, and their new codes and ISINs."""

import re
from typing import NamedTuple

from ..company import NOT_TICKERS
from ..findings import Findings, Quote
from ..lines import Line
from ..prose import Sentence, pattern

_CODE = re.compile(r"(?:\b|(?<=size))(?=\d{0,3}[A-Z])[A-Z0-9]{2,5}\b(?![.,]\d|-)")
_NOT_CODES = NOT_TICKERS | {
    "AG",
    "SE",
    "SA",
    "NV",
    "PLC",
    "GBX",
    "XEUR",
    "SSF",
    "SSD",
    "SSDF",
    "OI",
}
_MATURITY = re.compile(r"(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)\d\d")
_ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_NAMES_PRODUCTS = pattern(r"^options?:|adjusted (?:contract ?size|series|exercise price)")
_CONTRACTS = pattern(r"(?:options?|futures?|contracts?) \(([^()]{2,40})\)|contracts on (\w{2,5})\b")
_LEFT_ALONE = pattern(r"\bno adjustment|not (?:be )?adjusted")
_FOR_WANT_OF_INTEREST = pattern(r"open (?:interest|position)")


class Product(NamedTuple):
    code: str
    new_code: str
    isins: list[str]
    """The share's, old and new, and then the product's."""
    quote: Quote


def codes_in(text: str) -> list[str]:
    return [c for c in _CODE.findall(text) if c not in _NOT_CODES and not _MATURITY.fullmatch(c)]


def read_products(lines: list[Line], findings: Findings) -> list[Product]:
    """The table of ISINs. Copied from a page, it may have each cell on a line of its own."""
    products: list[Product] = []
    codes: list[str] = []
    row: Product | None = None
    for line in lines:
        words = re.findall(r"\w+", line.text)
        if not all(_ISIN.fullmatch(each) or codes_in(each) for each in words):
            codes, row = [], None
            continue
        for word in words:
            if not _ISIN.fullmatch(word):
                codes, row = [*codes[-1:], word], None
                continue
            if row is None and codes:
                row = Product(codes[0], codes[-1], [], Quote(line.number, line.text[:200]))
                products.append(row)
                codes = []
            if row:
                row.isins.append(word)
    for product in products:
        findings.found(f"ISINs of {product.code}", " ".join(product.isins[:4]), product.quote)
    return products


def adjusted_codes(lines: list[Line], sentences: list[Sentence]) -> dict[str, Quote]:
    """Those of the results, or else of the prose. The shortest, an option's, comes first."""
    codes: dict[str, Quote] = {}
    for line in lines:
        if _NAMES_PRODUCTS.search(line.text) and not _LEFT_ALONE.search(line.text):
            for code in codes_in(line.text.rpartition(": adjusted")[2]):
                codes.setdefault(code, Quote(line.number, line.text[:200]))
    for sentence in sentences if not codes else ():
        for match in (
            () if _LEFT_ALONE.search(sentence.text) else _CONTRACTS.finditer(sentence.text)
        ):
            for code in codes_in(match[1] or match[2]):
                codes.setdefault(code, sentence.quote(*match.span()))
    return {code: codes[code] for code in sorted(codes, key=len)}


def read_exempt(lines: list[Line], adjusted: list[str], findings: Findings) -> list[str]:
    exempt: dict[str, Quote] = {}
    for at, line in enumerate(lines):
        if not (match := _LEFT_ALONE.search(line.text)):
            continue
        text = line.text[:600]
        if not _FOR_WANT_OF_INTEREST.search(text, match.end()) and not text.endswith("."):
            text = " ".join(each.text[:600] for each in lines[at : at + 2])  # it is wrapped
        start = text.rfind(". ", 0, match.start()) + 1
        why = _FOR_WANT_OF_INTEREST.search(text, match.end())
        words = text[start : why.end() if why else None].strip()
        # After "Futures on" comes the company, which may be written like a code.
        named = re.sub(r"(?i)(?<=futures on )[^(]{1,60}(?=\()", "", words)
        quote, codes = Quote(line.number, words[:200]), codes_in(named)
        if not why or not codes or set(codes) & set(adjusted):
            findings.warn("something is not adjusted. Add its class to exempt_classes", quote)
        else:
            exempt |= dict.fromkeys(codes, quote)
    for code, quote in exempt.items():
        findings.found("exempt_classes", code, quote)
    return [*exempt]
