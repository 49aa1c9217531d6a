"""The stated K and lots, checked against the terms and each other."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from ..domain.facts import Announcement
from ..domain.rules.factor import work_out
from ..domain.rules.rulebook import Rulebook
from ..domain.rules.terms import Terms
from ..domain.rules.venues import IDEM
from .findings import Findings, Quote
from .numerals import COUNT, NUMBER, count, per_share
from .prose import Sentence, matches, pattern
from .tables import Row

_ANY_DAY = date(2000, 1, 3)  # K does not depend on it
_NO_FORMULA = r"(?! ?(?:[/×*%€+]|x\b|- ?[\dP(]|eur))"
_K = pattern(
    r"(?<![/×] )(?<![/×])(?<! x )(?:\bK\b\)?|adjustment (?:factor|coefficient)"
    r"|(?:coefficiente|fattore) di rettifica)"
    r"(?: ?= ?(?:(?P<formula>[^=;:]{1,160})= ?)??|(?: [^\W\d]{1,14},?){0,7}?"
    r"(?: ?[:=]| is| be| of| at| to| a| in| è| di) ?| )"
    rf"(?P<k>{NUMBER}){_NO_FORMULA}(?P<next> [a-z])?"
)
_NOT_A_FORMULA = pattern(
    r"where|dove|\bwith\b|\bcon\b|,\D|(?:dividend\w{0,9}|amount|(?<!/)(?<!/ )\bP\w{0,5}) $"
)
_OLD_LOT = pattern(rf"\bA ?= ?({NUMBER}){_NO_FORMULA}|= ?({NUMBER}) ?[×x] ?1 ?/ ?K")
_ADJUSTED_LOT = pattern(
    rf"/ ?K ?= ?({NUMBER}){_NO_FORMULA}|(?:adjusted lot(?: size)?|lotto rettificato)"
    rf"(?: [^\W\d]{{1,9}}){{0,4}}[ :=]{{1,3}}({NUMBER}){_NO_FORMULA}"
)
_NEW_SERIES = pattern(
    r"\bnew(?:ly)?(?: \w{1,12})? (?:series|lot)|nuova (?:generazione|emissione)|nuove serie"
    r"|nuovo lotto|standard lot|lotto standard|series (?:listed|generated)"
)
_LOT = pattern(
    rf"\blot(?:to)?\b(?: [^\W\d]{{1,14}}\.?){{0,12}}?[ :=]{{1,3}}({COUNT})"
    rf"(?: (?:[^\W\d]{{1,15}} ){{0,5}}(?:shares?|azion[ei])|\.? ?$)"
)
_PENDING = pattern(
    r"\blot(?:to)?\b.{0,100}?(?:be (?:communicated|announced|published|notified|determined)"
    r"|(?:sarà|verrà|sara'?) (?:comunicato|reso noto|indicato)|(?:later|subsequent) notice"
    r"|successivo avviso)"
)


def read_k(sentences: list[Sentence], findings: Findings) -> tuple[Decimal, Quote] | None:
    return findings.agreed("K", _stated_k(sentences))


def _stated_k(sentences: list[Sentence]) -> Iterator[tuple[Decimal, Quote]]:
    for match, quote in matches(_K, sentences):
        # A bare whole number may be a footnote's mark, or count the decimals that K is given to.
        is_loose = match["k"].isdigit() and "=" not in match[0]
        if is_loose and (match["next"] or match[0].upper() == f"K {match['k']}"):
            continue
        if not _NOT_A_FORMULA.search(match["formula"] or "") and (k := per_share(match["k"])):
            yield k, quote._replace(words=match[0].removesuffix(match["next"] or ""))


def k_of(terms: Terms | None) -> Decimal | None:
    """K, if the terms give it without the share's price."""
    return k_of_day([terms], None, IDEM) if terms else None


def k_of_day(actions: Sequence[Terms], price: Decimal | None, rulebook: Rulebook) -> Decimal | None:
    """What the terms of one day give together, if they give a K."""
    announcements = [
        Announcement(id=str(at), ex_date=_ANY_DAY, terms=terms) for at, terms in enumerate(actions)
    ]
    k = work_out(announcements, price, rulebook).k if actions else None
    return None if k is None else Decimal(k)


def check_adjusted_lot(sentences: list[Sentence], k: Decimal, findings: Findings) -> None:
    old_lots = {count(m[1] or m[2]): quote for m, quote in matches(_OLD_LOT, sentences)}
    if len(old_lots) != 1:
        return
    [(old, old_at)] = old_lots.items()
    expected = IDEM.rounding(IDEM.option_lot_decimals)(Fraction(old) / Fraction(k))
    for match, quote in matches(_ADJUSTED_LOT, sentences):
        if count(match[1] or match[2]) != expected:
            findings.warn(f"a lot of {old} and a K of {k:f} give {expected}", old_at, quote)


def read_standard_lot(
    sentences: list[Sentence], rows: list[Row], underlying: str, findings: Findings
) -> str | None:
    about_new_series = [each for each in sentences if _NEW_SERIES.search(each.text)]
    readings = [("pending", quote) for _, quote in matches(_PENDING, about_new_series)]
    # While the lot is pending, the tables go on showing the old one.
    tabled = [] if readings else [row for row in rows if underlying in row.classes]
    readings += [(f"{count(m[1]):f}", quote) for m, quote in matches(_LOT, about_new_series)]
    for row in tabled:
        lot = pattern(rf"(?:\w{{1,9}} )?({NUMBER})(?: [a-z ]{{1,30}})?").fullmatch(
            row.values.get("lot", "")
        )
        if lot:
            readings.append((f"{count(lot[1]):f}", row.quote))
    if agreed := findings.agreed("standard_lot", readings):
        findings.found("standard_lot", *agreed)
        return agreed[0]
    findings.gaps.append("the standard lot, so it stays as it is")
    return None
