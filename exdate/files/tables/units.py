"""The currency, or what is counted, as a heading or a cell gives it for its figure."""

import re
import unicodedata
from functools import lru_cache

from ...domain.rules.money import fixed_rate

_TRADED = """AED ARS AUD BDT BGN BHD BMD BRL BWP CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP GBX
GEL GHS HKD HRK HUF IDR ILA ILS INR ISK JOD JPY KES KRW KWD KZT LKR MAD MUR MXN MYR NAD NGN NOK NZD
OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TND TRY TWD UAH USD VND ZAC ZAR"""
_OTHER_NAMES = {
    "EUR": "€ euro euros",
    "GBP": "£ pound pounds sterling",
    "GBX": "p pence",
    "USD": "us$",
    "CAD": "c$ ca$",
    "AUD": "a$ au$",
    "HKD": "hk$",
    "JPY": "¥ yen",
    "INR": "₹",
    "$": "$ dollar dollars",
}
_CODES = {code.casefold(): code for code in _TRADED.split()}
_CODES |= {name: code for code, names in _OTHER_NAMES.items() for name in names.split()}
_CASED = ("GBp", "ZAc")
_DOLLARS = ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "TWD", "BMD", "NAD")
_ANY = "|".join(map(re.escape, sorted(_CODES, key=len, reverse=True)))
_BESIDE_A_NUMBER = re.compile(
    rf"^[-+(]? ?({_ANY}) ?(?=[-+(.,\d])|(?<=[\d).,-]) ?({_ANY})\)?$", re.I
)
_IN_WORDS = re.compile(rf"(?:(?<![a-z])in )?(?<![a-z])(?!p[.&])({_ANY})(?![a-z])", re.I)
_SCALE = re.compile(
    r"[%¢]|000|(?<![a-z])(c|cts?|cps|cents?|centesimi|[öø]re|rappen|agorot|k|m|mn|mln|bn|bps?"
    r"|thousands?|millions?|pct|percent)(?![a-z])",
    re.I,
)
_COUNT = re.compile(
    r"(?:(?<![a-z])in )?(?<![a-z])(?:(?P<shares>shares?|shs|azioni)"
    r"|(?P<contracts>contracts?|lots?|contratti|lotti))(?![a-z])",
    re.I,
)


def counted_in(text: str) -> str | None:
    """`shares` or `contracts`."""
    found = _COUNT.search(text)
    return found.lastgroup if found else None


def without_count(text: str) -> str:
    return _COUNT.sub("", text).strip()


def currency_named(text: str) -> str | None:
    """A code, or `$` for a dollar of no particular country."""
    return text if text in _CASED else _CODES.get(text.casefold())


@lru_cache(maxsize=1 << 16)
def split_cell(text: str) -> tuple[str, str | None]:
    """`-£0.30` is `-0.30` and GBP."""
    text = " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())
    if (found := _BESIDE_A_NUMBER.search(text)) is None:
        return text, None
    start, end = found.span(found.lastindex or 0)
    return text[:start].strip() + text[end:].strip(), currency_named(text[start:end])


def without_currency(heading: str) -> str:
    return _IN_WORDS.sub("", heading)


def currencies_in(heading: str) -> list[str]:
    return [code for name in _IN_WORDS.findall(heading) if (code := currency_named(name))]


def scale_in(heading: str) -> str | None:
    """A sign that the figures are not in whole units, such as `cents`."""
    found = _SCALE.search(without_currency(heading))
    return found[0] if found else None


def agreed(*currencies: str) -> str:
    """The one currency that all of them mean. Raises `ValueError` if there are two."""
    first = next((each for each in currencies if each != "$"), "USD")
    for each in currencies:
        if not (first in _DOLLARS if each == "$" else fixed_rate(each, first) == 1):
            raise ValueError(f"{first} and {each}")
    return first
