"""The ex date, and every other date checked against it."""

from datetime import date

from ..domain.rules.rulebook import Rulebook
from ..domain.rules.venues import IDEM
from ..errors import UsageError
from .dates import Mention, Role
from .findings import Findings, Quote, listed

_FRIDAY = 4


def settle_ex_date(
    mentions: list[Mention],
    findings: Findings,
    given: date | None = None,
    rulebook: Rulebook = IDEM,
) -> date:
    sessions = rulebook.trading_calendar
    if given:
        day, quote = given, Quote(0, "--ex-date")
    else:
        day, quote = _from_notice(mentions, rulebook)
    findings.found("ex_date", day, quote)
    if not given and all(each.role != "ex" for each in mentions):
        findings.warn(f"no ex date is stated; {day} is the trading day after the cum date", quote)
    elif not sessions.is_open(day):
        opens = rulebook.ex_date(day)
        findings.warn(f"the market is closed on the ex date; it opens on {opens}", quote)
    _check_against(day, mentions, findings, rulebook)
    return day


def _from_notice(mentions: list[Mention], rulebook: Rulebook) -> tuple[date, Quote]:
    shift = rulebook.trading_calendar.shift
    stated = {each.day: each.quote for each in reversed(mentions) if each.role == "ex"}
    implied = {shift(m.day, 1): m.quote for m in reversed(mentions) if m.role == "cum"}
    candidates = stated or implied
    if not candidates:
        raise UsageError(
            "The notice gives neither an ex date nor a cum date, with its year. Give --ex-date."
        )
    if len(candidates) > 1:
        witnesses = {shift(m.day, 1) for m in mentions if m.role == "suspension"}
        confirmed = candidates.keys() & (witnesses | set(implied) if stated else witnesses)
        if len(confirmed) != 1:
            raise UsageError(
                f"The notice disagrees on the ex date: {listed(candidates.values())}. Give "
                "--ex-date or, if these are two actions, save the text of each as a file."
            )
        candidates = {day: candidates[day] for day in confirmed}
    [(day, quote)] = candidates.items()
    return day, quote


def _check_against(
    announced: date, mentions: list[Mention], findings: Findings, rulebook: Rulebook
) -> None:
    ex, cum = rulebook.ex_date(announced), rulebook.cum_date(announced)
    eve = rulebook.trading_calendar.shift(cum, -1)
    expected: dict[Role, tuple[str, list[date]]] = {
        "ex": ("the ex date that is taken", [announced]),
        "cum": ("the cum date", [cum]),
        "suspension": ("the day on which exercise is suspended", [cum]),
        "cut-off": ("the exercise cut-off", [eve, cum]),
        "report": ("the report's date", [cum, ex]),  # the clearing house has used both
        "availability": ("the day on which the report is available", [ex]),
        "pay": ("the pay date", [rulebook.pay_date(ex)]),
    }
    for day, role, quote in mentions:
        if role and day not in expected[role][1]:
            name, days = expected[role]
            findings.warn(f"{name} is {' or '.join(map(str, days))}, not {day}", quote)
    cut_offs = {each.day: each.quote for each in mentions if each.role == "cut-off"}
    # Series that expire on the cum date can still be exercised on it, so both days are right.
    expires = cum == rulebook.trading_calendar.on_or_before(_third_friday(cum))
    if len(cut_offs) > 1 and not (cut_offs.keys() == {eve, cum} and expires):
        findings.warn("the notice gives more than one exercise cut-off day", *cut_offs.values())


def _third_friday(day: date) -> date:
    return day.replace(day=15 + (_FRIDAY - day.replace(day=15).weekday()) % 7)
