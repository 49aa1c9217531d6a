"""Each class's groups and margin parameters."""

import re
from collections import defaultdict
from collections.abc import Iterator

from pydantic import ValidationError

from ..domain.rules.rounding import figure
from ..schemas.inputs import ClassParameters
from .findings import Findings, Quote
from .numerals import NUMBER, decimal_mark, either, per_share
from .prose import pattern
from .tables import Row, symbols

_PERCENTAGES = ("margin_interval", "short_option_adjustment")
_FIGURE = pattern(rf"(?:€|euro?)? ?({NUMBER}) ?(%|€|euro?)?")
_EMPTY = pattern(r"-{0,3}|n\.?[/.]?[ad]\.?")


def is_class_of(underlying: str, symbol: str) -> bool:
    return bool(re.fullmatch(rf"\d?{re.escape(underlying)}(?:\d{{1,3}}|[A-Z])?", symbol))


def read_classes(rows: list[Row], underlying: str, findings: Findings) -> dict[str, dict[str, str]]:
    mark = decimal_mark(row.quote.words for row in rows)
    readings: defaultdict[tuple[str, str], list[tuple[str, Quote]]] = defaultdict(list)
    for row in rows:
        for at, symbol in enumerate(row.classes):
            if not is_class_of(underlying, symbol):
                findings.warn(f"{symbol} is no class of {underlying}, and is left out", row.quote)
                continue
            for name, value in _parameters(row, at, mark, findings):
                readings[symbol, name].append((value, row.quote))
    classes: defaultdict[str, dict[str, str]] = defaultdict(dict)
    sources: defaultdict[tuple[str, Quote], list[str]] = defaultdict(list)
    for (symbol, name), each in readings.items():
        if agreed := findings.agreed(f"{name} of {symbol}", each):
            classes[symbol][name] = agreed[0]
            sources[symbol, agreed[1]].append(f"{name} {agreed[0]}")
    for (symbol, quote), values in sources.items():
        findings.found(f"classes.{symbol}", ", ".join(values), quote)
    for name, what in ("class_group", "groups"), ("margin_interval", "margin parameters"):
        lacking = [symbol for symbol, values in classes.items() if name not in values]
        if lacking or not classes:
            findings.gaps.append(f"the {what} of {', '.join(lacking) or 'any class'}")
    return dict(classes)


def _parameters(
    row: Row, at: int, mark: str | None, findings: Findings
) -> Iterator[tuple[str, str]]:
    for name in ClassParameters.model_fields:
        if _EMPTY.fullmatch(text := row.values.get(name, "")):
            continue
        if name.endswith("group"):
            groups = symbols(text)
            groups *= len(row.classes) if len(groups) == 1 else 1
            value = groups[at] if len(groups) == len(row.classes) else ""
        else:
            value = _figure(text, name in _PERCENTAGES, mark)
        try:
            ClassParameters.model_validate({name: value})
        except ValidationError:
            findings.warn(f"{name} {text[:40]!r} is unclear, and is left out", row.quote)
        else:
            yield name, value


def _figure(text: str, is_percentage: bool, mark: str | None) -> str:
    """Empty if the text is not a figure of that sort."""
    if not (match := _FIGURE.fullmatch(text)):
        return ""
    if is_percentage:
        number = per_share(match[1])
        # A bare 0.2 could be 20% or 0.2%.
        return f"{figure(number.scaleb(-2)):f}" if match[2] == "%" or number > 3 else ""
    amount = None if match[2] == "%" else either(match[1], mark)
    return "" if amount is None else f"{figure(amount):f}"
