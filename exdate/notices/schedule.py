"""The ex date, and every other date checked against it."""

from datetime import date

from ..domain.rules.venues import IDEM
from ..errors import UsageError
from .dates import Mention, Role
from .findings import Findings, listed

_FRIDAY = 4
_SESSIONS = IDEM.trading_calendar


def settle_ex_date(mentions: list[Mention], findings: Findings) -> date:
    stated = {each.day: each.quote for each in reversed(mentions) if each.role == "ex"}
    implied = {_SESSIONS.shift(m.day, 1): m.quote for m in reversed(mentions) if m.role == "cum"}
    candidates = stated or implied
    if not candidates:
        raise UsageError("The notice gives neither an ex date nor a cum date, with its year.")
    if len(candidates) > 1:
        witnesses = {_SESSIONS.shift(m.day, 1) for m in mentions if m.role == "suspension"}
        confirmed = candidates.keys() & (witnesses | set(implied) if stated else witnesses)
        if len(confirmed) != 1:
            raise UsageError(
                f"The notice disagrees on the ex date: {listed(candidates.values())}. "
                "Correct a copy of its text."
            )
        candidates = {day: candidates[day] for day in confirmed}
    [(day, quote)] = candidates.items()
    findings.found("ex_date", day, quote)
    if not stated:
        findings.warn(f"no ex date is stated; {day} is the trading day after the cum date", quote)
    elif not _SESSIONS.is_open(day):
        findings.warn(
            f"the market is closed on the ex date; it opens on {IDEM.ex_date(day)}", quote
        )
    _check_against(day, mentions, findings)
    return day


def _check_against(announced: date, mentions: list[Mention], findings: Findings) -> None:
    ex, cum = IDEM.ex_date(announced), IDEM.cum_date(announced)
    eve = _SESSIONS.shift(cum, -1)
    expected: dict[Role, tuple[str, list[date]]] = {
        "ex": ("the ex date that the cum date confirms", [announced]),
        "cum": ("the cum date", [cum]),
        "suspension": ("the day on which exercise is suspended", [cum]),
        "cut-off": ("the exercise cut-off", [eve, cum]),
        "report": ("the report's date", [cum, ex]),  # the clearing house has used both
        "availability": ("the day on which the report is available", [ex]),
        "pay": ("the pay date", [IDEM.pay_date(ex)]),
    }
    for day, role, quote in mentions:
        if role and day not in expected[role][1]:
            name, days = expected[role]
            findings.warn(f"{name} is {' or '.join(map(str, days))}, not {day}", quote)
    cut_offs = {each.day: each.quote for each in mentions if each.role == "cut-off"}
    # Series that expire on the cum date can still be exercised on it, so both days are right.
    if len(cut_offs) > 1 and not (cut_offs.keys() == {eve, cum} and _is_expiry_day(cum)):
        findings.warn("the notice gives more than one exercise cut-off day", *cut_offs.values())


def _is_expiry_day(day: date) -> bool:
    third_friday = day.replace(day=15 + (_FRIDAY - day.replace(day=15).weekday()) % 7)
    return day == _SESSIONS.on_or_before(third_friday)
