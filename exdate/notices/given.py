"""What the user says, where a notice is silent or wrong."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from ..errors import UsageError
from ..schemas.complaints import quoted
from .numerals import per_share


@dataclass(frozen=True)
class Given:
    underlying: str | None = None
    k: str | None = None
    id: str | None = None
    ex_date: str | None = None
    into: str | None = None

    def official_k(self) -> Decimal | None:
        if (text := self.k) is None:
            return None
        if not re.fullmatch(r"[0-9]{1,9}(?:[.,][0-9]{1,12})?", text) or not per_share(text):
            raise UsageError(f"--k must be a number above 0, such as 0.963109, not {quoted(text)}.")
        return per_share(text)

    def day(self) -> date | None:
        if (text := self.ex_date) is None:
            return None
        if re.fullmatch(r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}", text):
            with suppress(ValueError):
                return date.fromisoformat(text)
        raise UsageError(f"--ex-date must be a date such as 2024-05-20, not {quoted(text)}.")
