"""Options as brokers spell them in one cell."""

import re
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from .spelling import date_readings

_ROOT, _STRIKE = r"(?P<root>[A-Z][A-Z0-9.]{0,9})", r"(?P<strike>\d{1,7}(\.\d{1,6})?)"
_KIND, _DAY = r"(?P<kind>C|P|CALL|PUT)", r"(?P<day>\d\d?[A-Z]{3}\d\d)"
_SPELLINGS = [
    re.compile(pattern, re.A)
    for pattern in (
        rf"{_ROOT} *(?P<day>\d{{6}}){_KIND}(?P<thousandths>\d{{8}})",
        rf"{_ROOT} (?P<day>\d\d/\d\d/\d{{4}}) {_STRIKE} {_KIND}",
        rf"{_ROOT} {_DAY} {_STRIKE} {_KIND}",
        rf"{_ROOT} {_KIND}{_STRIKE} {_DAY}",
    )
]


class OptionSymbol(NamedTuple):
    root: str
    kind: str
    expiry: date
    strike: Decimal

    def as_fields(self) -> dict[str, Any]:
        """As an OSI symbol if it can be one, since the root tells an adjusted class apart."""
        thousandths = self.strike * 1000
        if re.fullmatch(r"\w{1,6}", self.root) and thousandths % 1 == 0 and thousandths < 10**8:
            kind = self.kind[0].upper()
            return {"series": f"{self.root}{self.expiry:%y%m%d}{kind}{int(thousandths):08}"}
        return {"kind": self.kind, "expiry": self.expiry, "strike": self.strike}


@lru_cache(maxsize=1 << 14)
def option_symbol(text: str) -> OptionSymbol | None:
    """`ACME  260918C00010000`, `ACME 09/18/2026 10.00 C`, `ACME 18SEP26 10 C` or the like."""
    for spelling in _SPELLINGS:
        if found := spelling.fullmatch(text.upper()):
            parts = found.groupdict()
            day = re.sub("([A-Z]+)", r" \1 ", parts["day"])
            # Only American brokers put slashes in a symbol.
            if expiry := date_readings(f"20{day}" if day.isdigit() else day).get("mdy"):
                strike = parts.get("strike") or f"{parts['thousandths']}E-3"
                kind = "call" if parts["kind"][0] == "C" else "put"
                return OptionSymbol(parts["root"], kind, expiry, Decimal(strike))
    return None
