"""Each date in a notice, and the part that the words around it give it."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from typing import Literal, NamedTuple

from .findings import Findings, Quote
from .prose import Sentence, pattern

Role = Literal["ex", "cum", "suspension", "cut-off", "report", "availability", "pay"]
RoleOf = Callable[[str, str, str], Role | None]

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAYS = [
    pattern(f"{name[:3]}(?:{name[3:]})?|{italian}")
    for name, italian in zip(
        WEEKDAYS,
        [
            *(f"{d}d[ìií]'?" for d in ("lune", "marte", "mercole", "giove", "vener")),
            "sabato",
            "domenica",
        ],
        strict=True,
    )
]
_MONTHS = [
    pattern(names)
    for names in (
        "jan(?:uary)?|gen(?:naio)?",
        "feb(?:ruary|braio)?",
        "mar(?:ch|zo)?",
        "apr(?:ile?)?",
        "may|mag(?:gio)?",
        "june?|giu(?:gno)?",
        "july?|lug(?:lio)?",
        "aug(?:ust)?|ago(?:sto)?",
        "sep(?:t|tember)?|set(?:t|tembre)?",
        "oct(?:ober)?|ott(?:obre)?",
        "nov(?:ember|embre)?",
        "dec(?:ember)?|dic(?:embre)?",
    )
]
_MONTH = "|".join(month.pattern for month in _MONTHS)
_NTH = r"(?:st|nd|rd|th|°|o)?"
_DATE = pattern(
    rf"(?:\b(?P<weekday>{'|'.join(day.pattern for day in _WEEKDAYS)})\.?,? (?:the )?)?(?<![\w/])(?:"
    rf"(?:(?P<day>\d\d?){_NTH},?[ -](?:of )?(?P<month>{_MONTH})\b"
    rf"|(?P<month_first>{_MONTH})\.? (?P<day_second>\d\d?){_NTH}(?!\w))"
    r"(?:\.?,?[ -](?P<year>(?:19|20)\d\d)\b)?"
    r"|(?P<iso>(?:19|20)\d\d-\d\d-\d\d)\b"
    r"|(?<!\.)(?P<a>\d\d?)(?P<mark>[/.-])(?P<b>\d\d?)(?P=mark)(?P<c>(?:19|20)?\d\d)\b)"
)
_CITATION = pattern(
    r"(?:(?:\bn[ro]?[.°]{0,2}|notice|avviso|\band|\be) ?\d[\d/]{1,9},?|notice|avviso) "
    r"(?:of|del|dated|(?:issued|published) on)(?: the|l')? ?$"
)
_EXERCISED = pattern(r"exercis|assign|esercitat|assegna|esercizi\b")
_UP_TO = pattern(r"\b(?:up to|until|through|by|on or before|no later|fino|sino|entro)\b.{0,40}$")
_SUSPENDED = pattern(r"suspen|sospe[sn]|not (?:be )?(?:allowed|permitted|possible)|no early")
_REPORT = pattern(r"mc ?10|\b(?:report|tabulato)\b.{0,60}\b(?:dated|datato|del)\b")
_AVAILABLE = pattern(r"available|disponibil")
_PAID = pattern(r"\bpaid|\bsettled|pay(?:ment|able| date)|liquida[tz]|regolat[oaie]\b|paga[tm]")
_CASH = pattern(r"differen[tz]ial|cash|margin|ammontare|import[oi]|giornalier|ms ?1[12]")
_CUES: dict[Role | None, re.Pattern[str]] = {
    "cum": pattern(
        r"\bcum\b|\b(?:close|end) of\b|after the close|\b(?:termine|chiusura|fine) d(?:el|i\b)"
        r"|last (?:trading )?day|ultimo giorno|fine (?:giornata|seduta)"
    ),
    "ex": pattern(
        r"\bex\b|effective|\beffect\b|efficac|effetto|decorre|stacc|a partire da|\bstarting\b"
        r"|\bas (?:of|from)\b|\b(?:from|dal|da)(?: the)? ?$|\bdall'$"
    ),
    None: pattern(
        r"record date|meeting|assemblea|\bboard\b|consiglio|approv|deliber|expir|scaden|period"
        r"|pay(?:ment|able)|\bpaid|pagament|godimento|publish|pubblicat"
    ),
}
_HAPPENS = pattern(
    r"executed|distribut|carr(?:y|ied) out|takes? (?:effect|place)|effective|\bex\b|efficac"
    r"|effetto|stacc|av(?:rà|ra'?) (?:luogo|inizio)|eseguit|effettuat|will (?:be )?(?:split|start)"
)


class Mention(NamedTuple):
    day: date
    role: Role | None
    quote: Quote


def read_dates(
    sentences: list[Sentence], findings: Findings, role_of: RoleOf | None = None
) -> list[Mention]:
    """Also warns of days that do not exist, or that fall on another weekday than is said."""
    written = [each for sentence in sentences for each in _written(sentence, role_of or _role)]
    month_first = any(m["a"] and int(m["a"]) <= 12 < int(m["b"]) for m, _, _ in written)
    whole = [(role is None, _day(match, month_first, None)) for match, role, _ in written]
    near = next((day for _, day in sorted(whole, key=lambda each: each[0]) if day), None)
    mentions = []
    for match, role, quote in written:
        if (day := _day(match, month_first, near)) is None:
            if role and near:
                findings.warn("there is no such day", quote)
            continue
        if match["weekday"] and not _WEEKDAYS[day.weekday()].fullmatch(match["weekday"]):
            findings.warn(f"{day} is a {WEEKDAYS[day.weekday()]}", quote)
        mentions.append(Mention(day, role, quote))
    return mentions


def _written(
    sentence: Sentence, role_of: RoleOf
) -> Iterator[tuple[re.Match[str], Role | None, Quote]]:
    text, last_end = sentence.text, 0
    for match in _DATE.finditer(text):
        start, end = match.span()
        before = text[max(0, start - 250) : start]
        lead = text[max(last_end, start - 120) : start]
        yield match, role_of(before, lead, text[end : end + 150]), sentence.quote(start, end, 50)
        last_end = end


def _role(before: str, lead: str, after: str) -> Role | None:
    """`lead` is the part of `before` that follows any earlier date."""
    around = f"{before} {after}"
    if _REPORT.search(before) and not _PAID.search(lead):
        return "availability" if _AVAILABLE.search(lead) else "report"
    if _CITATION.search(lead):
        return None
    if _EXERCISED.search(before) and _UP_TO.search(lead):
        return None if re.search(r"(?i)\brights\b|diritt|warrant", before) else "cut-off"
    if _SUSPENDED.search(around) and re.search(r"(?i)exercis|eserciz", around):
        return "suspension"
    if _PAID.search(around) and _CASH.search(around) and "dividend" not in around.lower():
        return "pay"
    cues = [(m.end(), role) for role, cue in _CUES.items() for m in cue.finditer(lead)]
    if cues:
        return max(cues, key=lambda each: each[0])[1]
    if re.match(r"(?i),? (?:is|will be|è|sarà|\().{0,30}\bcum\b", after):
        return "cum"
    introduced = re.search(r"(?i)\b(?:on|il|giorno|data) $", lead)
    if (introduced and _HAPPENS.search(lead)) or (
        (introduced or not before) and _HAPPENS.search(after) and not after[:2].istitle()
    ):
        return "ex"
    return None


def _day(match: re.Match[str], month_first: bool, near: date | None) -> date | None:
    """A date without a year is the one nearest to `near`."""
    if match["iso"]:
        year, month, day = map(int, match["iso"].split("-"))
    elif match["a"]:
        day, month = (int(match[name]) for name in ("ba" if month_first else "ab"))
        year = int(match["c"]) + (2000 if len(match["c"]) == 2 else 0)
    else:
        name = match["month"] or match["month_first"]
        month = next(n for n, names in enumerate(_MONTHS, 1) if names.fullmatch(name))
        day, year = int(match["day"] or match["day_second"]), int(match["year"] or 0)
    if not year and near:
        year = near.year + round((near.month - month) / 12)
    with suppress(ValueError):
        return date(year, month, day)
    return None
