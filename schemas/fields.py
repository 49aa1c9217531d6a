"""The values that events are made of, each read strictly and exactly."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from ..domain.rules.rounding import figure
from . import limits

_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_LONGEST_NUMBER = 100
_IS_NUMBER = re.compile(_NUMBER).fullmatch
_IS_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}").fullmatch

_UNSEEN = str.maketrans("\u00a0\u2007\u202f", "   ", "\u200b\u2060\ufeff")


def are_plain_texts(texts: Sequence[str]) -> bool:
    """If so, `Text` takes each, and leaves it as it is."""
    whole = "".join(texts)
    fit = all(texts) and max(map(len, texts)) <= limits.TEXT_LENGTH
    return fit and whole.isascii() and whole.isprintable() and " " not in whole


@dataclass(frozen=True, slots=True)
class BareNumber:
    """A JSON number as it was written, so that it never passes through a float."""

    text: str

    def __repr__(self) -> str:
        return self.text


def read_decimal(value: object) -> Decimal:
    if isinstance(value, BareNumber):
        value = value.text
    elif type(value) is int or isinstance(value, Decimal):
        value = str(value)
    too_long = ValueError(
        f"may have {limits.WHOLE_DIGITS} digits before the point and {limits.DECIMALS} after it"
    )
    if isinstance(value, str) and len(value) > _LONGEST_NUMBER:
        raise too_long
    if not isinstance(value, str) or not (match := _IS_NUMBER(value)):
        raise ValueError('must be a finite decimal number, such as "2.15"')
    if match[2] and abs(int(match[2][1:])) > _LONGEST_NUMBER:
        raise too_long
    # One spelling for each value, so that "9.90" repeats "9.9" and gives the same outputs.
    number = Decimal(figure(Decimal(value))) or Decimal(0)
    too_fine = -int(number.as_tuple().exponent) > limits.DECIMALS
    if too_fine or number.adjusted() >= limits.WHOLE_DIGITS:
        raise too_long
    return number


def read_date(value: object) -> date:
    if isinstance(value, str) and _IS_ISO_DATE(value):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise ValueError("is not a day of the calendar") from None
    if type(value) is not date:
        raise ValueError("must be a date written as YYYY-MM-DD")
    if value < limits.EARLIEST_DATE:
        raise ValueError(f"must not be before {limits.EARLIEST_DATE}")
    return value


def _positive(number: Decimal) -> Decimal:
    if number <= 0:
        raise ValueError("must be above 0")
    return number


def _not_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise ValueError("must not be negative")
    return number


def _fraction(number: Decimal) -> Decimal:
    if number > 3:
        raise ValueError("must be a fraction: write 27.25% as 0.2725")
    return number


def _one_spelling(text: str) -> str:
    """Padding, a special space or an accent stored apart must not make a second account."""
    text = unicodedata.normalize("NFC", text).translate(_UNSEEN).strip(" ")
    if not text or text.isspace():
        raise ValueError("must not be blank")
    if len(text) > limits.TEXT_LENGTH:
        raise ValueError(f"must have at most {limits.TEXT_LENGTH} characters")
    return text


def _without_point_zero(value: object) -> object:
    """Data frames write 50 as 50.0."""
    whole = isinstance(value, BareNumber) and re.fullmatch(r"(-?[0-9]{1,20})\.0+", value.text)
    return int(whole[1]) if whole else value


def plain(number: Any) -> str:
    """A decimal without an exponent, as it goes on the wire."""
    if not isinstance(number, Decimal):
        raise TypeError(f"{type(number).__name__} has no place on the wire")
    return f"{number:f}"


Number = Annotated[
    Decimal,
    PlainValidator(read_decimal),
    PlainSerializer(plain, when_used="json"),
    WithJsonSchema({"type": ["string", "number"], "pattern": f"^{_NUMBER}$"}),
]
Positive = Annotated[Number, AfterValidator(_positive)]
NotNegative = Annotated[Number, AfterValidator(_not_negative)]
Share = Annotated[NotNegative, AfterValidator(_fraction)]
Day = Annotated[
    date, PlainValidator(read_date), WithJsonSchema({"type": "string", "format": "date"})
]
Text = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=limits.TEXT_LENGTH),
    AfterValidator(_one_spelling),
]
WHOLE = BeforeValidator(_without_point_zero)
Contracts = Annotated[int, Field(strict=True, ge=0, le=limits.CONTRACTS), WHOLE]
Quantity = Annotated[int, Field(strict=True, gt=0, le=limits.CONTRACTS), WHOLE]
Revision = Annotated[int, Field(strict=True, ge=1, le=limits.REVISION), WHOLE]
Currency = Annotated[str, Field(strict=True, pattern="^[A-Z]{2}[A-Za-z]$")]
Flag = Annotated[bool, Field(strict=True)]
