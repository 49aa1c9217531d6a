"""The notices of Borsa Italiana and its clearing house."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import partial

from ..domain.rules.venues import IDEM
from ..errors import UsageError
from .actions import (
    Action,
    Event,
    announce,
    head_of,
    main_actions,
    overriding_k,
    read_actions,
    sentences_by_kind,
    unnamed,
)
from .attribution import NOBODY
from .classes import is_class_of, read_classes
from .coefficient import check_adjusted_lot, k_of, k_of_day, read_k, read_standard_lot
from .company import check_names, read_underlying
from .dates import read_dates
from .findings import Findings, Quote
from .given import Given
from .kinds import OF_TWO_COMPANIES, named_kinds
from .lines import Line
from .part import Part
from .prose import Sentence, mentions, pattern
from .schedule import settle_ex_date
from .subjects import Subject, read_subjects
from .tables import Row, read_rows

_DERIVATIVES = pattern(r"\boptions?\b|\bfutures?\b|opzion|derivat|\bIDEM\b")
_ADJUSTMENT = pattern(r"adjust|rettific")


def idem_parts(lines: list[Line], sentences: list[Sentence], findings: Findings) -> list[Part]:
    is_an_action = named_kinds(sentences) or mentions(_ADJUSTMENT, sentences)
    if not (is_an_action and mentions(_DERIVATIVES, sentences)):
        raise UsageError("This is not a notice of a corporate action on options or futures.")
    subjects, opening = read_subjects(sentences, findings)
    rows: defaultdict[str, list[Row]] = defaultdict(list)
    for row in read_rows(lines, findings):
        owners = [each for each in subjects if is_class_of(each.label, row.classes[0])]
        owners = owners or [each for each in subjects if _has(each.sentences, row)] or subjects
        rows[max((each.label for each in owners), key=len)].append(row)
    return [Part(e.label, partial(_draft, e, opening, rows[e.label])) for e in subjects]


def _has(sentences: list[Sentence], row: Row) -> bool:
    return any(each.quote(0, 0).line == row.quote.line for each in sentences)


def _draft(
    subject: Subject, opening: list[Sentence], rows: list[Row], given: Given, findings: Findings
) -> list[Event]:
    days = _by_ex_date(subject.sentences)
    if len(days) > 1 and (given.k or given.ex_date):
        raise UsageError(
            "The notice has actions on several ex dates, and --k and --ex-date are for one. "
            "Leave them out, and edit the drafts."
        )
    ex_dates = []
    for sentences in days:
        dates = read_dates(sentences, findings)
        if not any(each.role in ("ex", "cum") for each in dates):
            dates += read_dates(opening, Findings())
        ex_dates.append(settle_ex_date(dates, findings, given.day()))
    ticker = subject.ticker
    underlying = read_underlying(subject.sentences, rows, given.underlying, findings, ticker)
    if not named_kinds(subject.sentences).keys() & OF_TWO_COMPANIES:
        check_names(subject.sentences, rows, underlying, findings)
    events = []
    for sentences, ex_date in zip(days, ex_dates, strict=True):
        actions = read_actions(sentences, underlying, subject.name, given) or [unnamed(findings)]
        is_explained = _settle_k(actions, sentences, given, findings)
        head = head_of(underlying, ex_date, given)
        first, *rest = announce(actions, sentences, head, findings, is_explained)
        if any(each.kind not in ("takeover", "rename") for each in actions):
            tabled = [row for row in rows if len(days) == 1 or _has(sentences, row)]
            first["standard_lot"] = read_standard_lot(sentences, tabled, underlying, findings)
            first["classes"] = read_classes(tabled, underlying, findings) or None
        events += [first, *rest]
    return events


def _by_ex_date(sentences: list[Sentence]) -> list[list[Sentence]]:
    """All in one, unless each action states one ex date and they differ."""
    days: defaultdict[date, list[Sentence]] = defaultdict(list)
    for kind, own in sentences_by_kind(sentences).items():
        stated = {each.day for each in read_dates(own, Findings()) if each.role == "ex"}
        if kind != NOBODY:
            if len(stated) != 1:
                return [sentences]
            days[stated.pop()] += own
    return [days[day] for day in sorted(days)] if len(days) > 1 else [sentences]


def _settle_k(
    actions: list[Action], sentences: list[Sentence], given: Given, findings: Findings
) -> bool:
    """Gives each action its official K. True if the terms bear out a K stated for them all."""
    named = [each for each in actions if each.kind not in ("takeover", "rename")]
    adjusting = [each for each in main_actions(actions) if each in named]
    derived = k_of_day([each.domain for each in adjusting if each.terms], None, IDEM)
    stated: tuple[Decimal, Quote] | None = None
    if len(named) > 1 and any(each.terms for each in named):
        stated = _share_out_ks(named, derived, findings)
    elif adjusting:
        stated = read_k(sentences, findings)
        if stated and not _agrees(adjusting[0], stated, findings):
            stated = derived = None
    if whole := overriding_k(given, stated, derived, findings) or stated:
        if not adjusting:
            raise UsageError("A takeover for cash or a rename has no K. Leave out --k.")
        for action in adjusting:  # the same K on each is that of the whole day
            action.k = whole
    if k := whole[0] if whole else derived:
        check_adjusted_lot(sentences, k, findings)
    return stated is not None and stated[0] == derived


def _share_out_ks(
    actions: list[Action], derived: Decimal | None, findings: Findings
) -> tuple[Decimal, Quote] | None:
    """Returns the K of the whole day, if one is stated."""
    ks = [read_k(each.sentences, findings) for each in actions]
    if whole := next((k for k in ks if k and k[0] == derived), None):
        return whole
    each_has_its_own = len({k[0] for k in ks if k}) == len(actions)
    for action, k in zip(actions, ks, strict=True):
        if k and action.terms and (each_has_its_own or k[0] == k_of(action.domain)):
            action.k = k if _agrees(action, k, findings) else None
        elif k:
            findings.warn(
                "this K may be for one action or for the day, and is left out. If it is the "
                "day's, give it with --k",
                k[1],
            )
    return None


def _agrees(action: Action, stated: tuple[Decimal, Quote], findings: Findings) -> bool:
    derived = k_of(action.domain) if action.terms else None
    if derived in (None, stated[0]):
        return True
    at = *action.figures, stated[1]
    findings.warn(f"the terms give a K of {derived:f}, so both are left out", *at)
    action.leave_out()
    return False
