"""From a notice's lines to a valid announcement."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from ..domain.rules.terms import Terms
from ..errors import UsageError
from ..schemas.complaints import explain, quoted
from ..schemas.inputs import validate
from ..schemas.terms import AnyTerms
from .classes import read_classes
from .coefficient import check_adjusted_lot, k_of, read_k, read_standard_lot
from .company import check_names, read_underlying
from .dates import read_dates
from .findings import Findings, Quote
from .lines import Line
from .numerals import per_share
from .prose import Sentence, pattern, sentences_of
from .schedule import settle_ex_date
from .tables import read_rows
from .terms import named_kinds, read_terms

_DERIVATIVES = pattern(r"\boptions?\b|\bfutures?\b|opzion|derivat|\bIDEM\b")
_ADJUSTMENT = pattern(r"adjust|rettific")
_TERMS: TypeAdapter[AnyTerms] = TypeAdapter(AnyTerms)


class Draft(NamedTuple):
    event: dict[str, Any]
    findings: Findings


def draft_announcement(
    lines: list[Line], underlying: str | None = None, k: str | None = None, id: str | None = None
) -> Draft:
    """Raises `UsageError` if the lines are no notice, or lack the share or the ex date."""
    findings, sentences = Findings(), sentences_of(lines)
    kinds = named_kinds(sentences)
    if not _mentions(_DERIVATIVES, sentences) or not (kinds or _mentions(_ADJUSTMENT, sentences)):
        raise UsageError("This is not a notice of a corporate action on options or futures.")
    rows = list(read_rows(lines, findings))
    ex_date = settle_ex_date(read_dates(sentences, findings), findings)
    underlying = read_underlying(sentences, rows, underlying, findings)
    if not kinds.keys() & {"merger", "demerger"}:  # these rightly name two companies
        check_names(sentences, rows, underlying, findings)
    terms = read_terms(sentences, underlying, findings)
    event = {
        "type": "announcement",
        "underlying": underlying,
        "id": f"{underlying}-{ex_date}" if id is None else id,
        "ex_date": ex_date.isoformat(),
        **_terms_and_k(sentences, terms, _given_k(k), findings),
        "standard_lot": read_standard_lot(sentences, rows, underlying, findings),
        "classes": read_classes(rows, underlying, findings) or None,
    }
    event = {name: value for name, value in event.items() if value is not None}
    try:
        validate(event)
    except ValidationError as error:
        raise UsageError(f"The draft would not be valid: {explain(error)}.") from None
    return Draft(event, findings)


def _mentions(words: re.Pattern[str], sentences: list[Sentence]) -> bool:
    return any(words.search(sentence.text) for sentence in sentences)


def _given_k(text: str | None) -> Decimal | None:
    if text is None:
        return None
    if not re.fullmatch(r"[0-9]{1,9}(?:[.,][0-9]{1,12})?", text) or not per_share(text):
        raise UsageError(f"--k must be a number above 0, such as 0.963109, not {quoted(text)}.")
    return per_share(text)


def _terms_and_k(
    sentences: list[Sentence],
    terms: dict[str, str] | None,
    given: Decimal | None,
    findings: Findings,
) -> dict[str, Any]:
    action = _usable(terms, findings)
    derived, stated = k_of(action), read_k(sentences, findings)
    if stated and derived is not None and stated[0] != derived:
        ratio = (at for name, _, at in findings.sources if name.startswith("terms.new"))
        findings.warn(f"the terms give a K of {derived:f}, so both are left out", *ratio, stated[1])
        action = derived = stated = None
    if given:
        option = Quote(0, f"--k {given:f}")
        if stated and stated[0] != given:
            findings.warn("--k replaces the notice's K", option, stated[1])
        elif derived and derived != given:
            findings.warn(f"the terms give a K of {derived:f}, but --k wins", option)
        stated = given, option
    if action is None:
        findings.sources = [each for each in findings.sources if not each[0].startswith("terms.")]
    if stated:
        findings.found("k", f"{stated[0]:f}", stated[1])
    elif action:
        findings.gaps.append("K, which will be worked out from the terms")
    else:
        findings.gaps.append("K. Give it with --k, or send a revision once it is known")
    if k := stated[0] if stated else derived:
        check_adjusted_lot(sentences, k, findings)
    return {"terms": terms if action else None, "k": f"{stated[0]:f}" if stated else None}


def _usable(terms: dict[str, str] | None, findings: Findings) -> Terms | None:
    try:
        return _TERMS.validate_python(terms).to_domain() if terms else None
    except ValidationError as error:
        quotes = (at for name, _, at in findings.sources if name.startswith("terms."))
        findings.warn(f"the terms are left out ({explain(error)})", *quotes)
        return None
