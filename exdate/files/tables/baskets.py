"""What a contract delivers, in one cell: `33 ACME + cash in lieu of 0.5 ACME + 850 in cash`."""

import re
from decimal import Decimal
from typing import Any

_LINES = {
    "cash": r"{} (?:in )?cash",
    "cash_in_lieu_of": r"cash in lieu of {} (?P<share>\S+)",
    "quantity": r"{} (?P<share>\S+)",
}


def basket_lines(text: str, decimal_mark: str) -> list[dict[str, Any]]:
    """Raises `ValueError` with the cause."""
    number = rf"(?P<amount>[0-9]{{1,18}}({re.escape(decimal_mark)}[0-9]{{1,18}})?)"
    lines = []
    for part in text.split("+"):
        for kind, pattern in _LINES.items():
            if found := re.fullmatch(pattern.format(number), " ".join(part.split()), re.I):
                line: dict[str, Any] = found.groupdict()
                line[kind] = Decimal(line.pop("amount").replace(",", "."))
                lines.append(line)
                break
        else:
            raise ValueError(f"must be like 100 ACME + 12{decimal_mark}5 SPIN + 850 in cash")
    return lines
