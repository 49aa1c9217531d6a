"""From the text of a Eurex page to announcements."""

import re
from datetime import date
from decimal import Decimal
from functools import partial

from ...domain.rules.money import fixed_rate
from ...domain.rules.rulebook import Rulebook
from ...domain.rules.terms import Terms, WithMoney
from ...domain.rules.venues import EUREX
from ...errors import UsageError
from ..actions import (
    Action,
    Event,
    announce,
    head_of,
    main_actions,
    overriding_k,
    read_actions,
    unnamed,
)
from ..coefficient import k_of_day
from ..company import same_company
from ..dates import Role, read_dates
from ..findings import Findings, Quote
from ..given import Given
from ..kinds import KIND, OF_TWO_COMPANIES, named_kinds
from ..lines import Line
from ..numerals import NUMBER, count
from ..part import Part
from ..prose import Sentence, matches, mentions, pattern, sentences_of
from ..schedule import settle_ex_date
from ..subjects import MOST_SUBJECTS
from ..terms import Reading
from .checks import check_changes
from .products import adjusted_codes, read_exempt, read_products
from .results import R_FACTOR, STRIKE, Closing, is_a_result, read_changes, read_closing, read_factor

_EUREX = pattern(r"\bEurex\b|\bXEUR\b")
_IDEM = pattern(r"\bIDEM\b|CC&G|Euronext Clearing")
_TITLE = pattern(
    r"(?:XEUR ?: ?)?(?:adjustment results? ?: ?)?(?P<company>[^:]{2,70}?) ?: ?(.{4,90})"
)
_LABEL = pattern(
    r"corporate action|subject|topic|summary|details?|event|note|update|adjust|measure"
)
_FOOTER = pattern(r"market status")
# Its pages date their updates, offers and delistings with words that IDEM keeps for an ex date.
_CUES: dict[Role, re.Pattern[str]] = {
    "ex": pattern(
        r"(?:\bex[- ]?(?:date|day)|\b(?:go|goes|trades?|traded) ex\b|effective date"
        r"|into effect|adjust[^.]{0,100}(?:takes? effect|effective))[^\d.]{0,25}$"
    ),
    "cum": pattern(r"\bcum[- ](?:trading )?(?:date|day)[^\d.]{0,15}$"),
}
_STANDARD_LOT = pattern(
    rf"standard contract size[^.]{{0,80}}?(?:\bto|will be|\bis) ({NUMBER})(?= shares|\.? ?$)"
)


def is_from_eurex(sentences: list[Sentence]) -> bool:
    if mentions(R_FACTOR, sentences) or mentions(STRIKE, sentences):
        return True
    return bool(mentions(_EUREX, sentences)) and not mentions(_IDEM, sentences)


def eurex_parts(lines: list[Line]) -> list[Part]:
    parts = []
    for company, page in _pages(lines):
        label = next(iter(_codes(page, Findings())), company)
        parts.append(Part(label, partial(_draft, company, page)))
    return parts


def _pages(lines: list[Line]) -> list[tuple[str, list[Line]]]:
    """A title starts another, if it is another company's or follows a result and leads to one."""
    pages: list[tuple[str, list[Line]]] = [("", [])]
    last_factor = max((at for at, e in enumerate(lines) if R_FACTOR.search(e.text)), default=0)
    in_footer = has_factor = False
    for at, line in enumerate(lines):
        company, page = pages[-1]
        if name := _title(line):
            in_footer = False
            is_another = company and not same_company(company, name)
            if is_another or (has_factor and at < last_factor):
                pages.append((name, []))
                has_factor = False
            elif not company:
                pages[-1] = name, page
        if len(pages) > MOST_SUBJECTS:
            raise UsageError(f"A notice may be about {MOST_SUBJECTS} shares, and this has more.")
        has_factor = has_factor or bool(R_FACTOR.search(line.text))
        in_footer = in_footer or bool(has_factor and _FOOTER.fullmatch(line.text))
        if not in_footer or R_FACTOR.search(line.text):
            pages[-1][1].append(line)
    return pages


def _prose(lines: list[Line]) -> list[Sentence]:
    """A page's title is a sentence by itself, and its figures are none."""
    lines = [each._replace(is_delimited=True) if _title(each) else each for each in lines]
    return sentences_of(line._replace(cells=()) if is_a_result(line) else line for line in lines)


def _title(line: Line) -> str | None:
    """The company, if the line is a title."""
    title = _TITLE.fullmatch(line.text)
    is_title = title and KIND.search(title[2]) and not _LABEL.match(title["company"])
    return title["company"] if title and is_title and title["company"][0].isalnum() else None


def _codes(lines: list[Line], findings: Findings) -> dict[str, Quote]:
    tabled = {each.code: each.quote for each in read_products(lines, findings)}
    return adjusted_codes(lines, _prose(lines)) or tabled


def _draft(company: str, lines: list[Line], given: Given, findings: Findings) -> list[Event]:
    sentences, codes = _prose(lines), _codes(lines, Findings())
    stated, closing = read_factor(lines, findings), read_closing(lines, findings)
    changes = list(read_changes(lines, findings))
    if not (stated or changes or mentions(KIND, sentences) or mentions(R_FACTOR, sentences)):
        raise UsageError("This Eurex notice names no corporate action, and has no R factor.")
    ex_date = _ex_date(sentences, given, findings)
    underlying, rulebook = _underlying(codes, given, findings), EUREX.as_of(ex_date)
    products = read_products(lines, findings)
    symbols = {each.code: each.new_code for each in products if each.code != each.new_code}
    known: tuple[Reading, ...] = ()
    price = closing[0] if closing else None
    if closing:
        findings.found("closing price", f"{closing[0].price:f}", closing[1])
        known = (("acquirer_price", closing[0].price, closing[1]),)
    # Brackets hold product codes here, and never another share's ticker: only --into names that.
    if given.into is None:
        is_renamed = [*named_kinds(sentences)] == ["rename"]
        into = symbols.get(underlying) if is_renamed else None
        known += (("into", into, Quote(0, "the table of products")),)
    home = (price and price.currency) or "EUR"
    actions = read_actions(sentences, underlying, "", given, known, home) or [unnamed(findings)]
    k, is_explained = _settle_k(main_actions(actions), stated, price, rulebook, given, findings)
    head = head_of(underlying, ex_date, given) | {"rulebook": "eurex"}
    first, *rest = announce(actions, sentences, head, findings, is_explained)
    lots = [(count(m[1]), quote) for m, quote in matches(_STANDARD_LOT, sentences)]
    if lot := findings.agreed("standard_lot", lots):
        first["standard_lot"] = f"{lot[0]:f}"
        findings.found("standard_lot", *lot)
    for product in products:
        if product.code in symbols:
            findings.found(f"symbols.{product.code}", product.new_code, product.quote)
    first["symbols"] = symbols or None
    first["exempt_classes"] = read_exempt(lines, [*adjusted_codes(lines, [])], findings) or None
    if k:
        is_acquirers = any(each.kind == "merger" for each in actions)
        check_changes(
            changes, k, None if is_acquirers or not price else price.price, rulebook, findings
        )
    elif changes:
        findings.warn("without a K, the notice's figures are not checked", changes[0].quote)
    return [first, *rest]


def _ex_date(sentences: list[Sentence], given: Given, findings: Findings) -> date:
    dates = read_dates(sentences, findings, _role)
    if not (given.ex_date or any(each.role for each in dates)):
        dated = [each.day for each in dates[:1] if len(each.quote.words.split()) <= 5]
        hint = f" Its own date, {dated[0]}, need not be that." if dated else ""
        raise UsageError(f"The notice states no ex date.{hint} Give it with --ex-date.")
    return settle_ex_date(dates, findings, given.day(), EUREX)


def _role(before: str, lead: str, after: str) -> Role | None:
    return next((role for role, cue in _CUES.items() if cue.search(lead)), None)


def _underlying(codes: dict[str, Quote], given: Given, findings: Findings) -> str:
    if given.underlying is not None:
        underlying, quote = given.underlying, Quote(0, "--underlying")
    elif codes:
        underlying, quote = next(iter(codes.items()))
        findings.gaps.append(
            f"the share's ticker, so the product code {underlying} stands for it. If your series "
            "have another underlying, give that with --underlying"
        )
    else:
        raise UsageError("The notice names no adjusted product. Give the share with --underlying.")
    findings.found("underlying", underlying, quote)
    for code, at in codes.items():
        findings.found("product", code, at)
    return underlying


def _settle_k(
    actions: list[Action],
    stated: tuple[Decimal, Quote] | None,
    closing: Closing | None,
    rulebook: Rulebook,
    given: Given,
    findings: Findings,
) -> tuple[Decimal | None, bool]:
    """The K that will apply, and whether the terms bear out the R factor, which is the day's."""
    adjusting = [each for each in actions if each.kind not in ("takeover", "rename")]
    read = [each for each in adjusting if each.terms]
    terms = [_in_currency_of(closing, each.domain) for each in read]
    price = closing.price if closing else None
    derived = k_of_day([e for e in terms if e], price, rulebook) if all(terms) else None
    official = overriding_k(given, stated, derived, findings) or stated
    if official and not adjusting:
        raise UsageError(f"A takeover for cash or a rename has no K, yet there is {official[1]}.")
    if official is stated and stated and derived not in (None, stated[0]):
        # Terms that name another share do more than give a K, so they stay.
        loose = [each for each in read if each.kind not in OF_TWO_COMPANIES]
        fate = "they are left out" if loose else "the R factor wins"
        quotes = (at for each in read for at in each.figures)
        findings.warn(f"the terms give a K of {derived:f}, so {fate}", stated[1], *quotes)
        for action in loose:
            action.leave_out()
    for action in adjusting:
        action.k = official
    return official[0] if official else derived, stated is not None and stated[0] == derived


def _in_currency_of(closing: Closing | None, terms: Terms) -> Terms | None:
    """None if that needs a rate of exchange."""
    if not isinstance(terms, WithMoney) or terms.currency is None:
        return terms
    rate = fixed_rate(terms.currency, closing.currency) if closing and closing.currency else None
    return terms.at_rate(rate) if rate else None
