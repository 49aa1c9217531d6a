"""Whether cost follows the work: CPU seconds of the engine alone, at one size and at ten times."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from itertools import islice
from statistics import mean, median
from time import process_time

from exdate.adjuster import run_entries
from exdate.domain.rules.calendar import BORSA_ITALIANA
from exdate.schemas.batches import Batch, cut_into_entries
from exdate.schemas.entries import Inputs
from exdate.streams.clock import utc_now
from exdate.streams.engine import Engine

from .workload import CUM_DATE, EX_DATE, Event, Workload, event

SHARE, SERIES = Workload().names(0)
_DIVIDEND = {"kind": "special_dividend", "amount": "0.75"}
Case = tuple[list[Event], list[Event]]
"""What comes first, and what is timed."""


def _share(series: int) -> Workload:
    return Workload(trades=0, underlyings=1, series=series, accounts=1)


def _adjusted(series: int) -> list[Event]:
    work = _share(series)
    return [*work.listings(), *work.action(), event("session_close", None, date=CUM_DATE)]


def _held(account: str, series: str) -> Event:
    return event(
        "position", SHARE, date=CUM_DATE, account=account, series=series, long=10**6, short=7
    )


def _taken(type_: str, number: int, day: str) -> Event:
    fields = {"id": str(number), "date": day, "account": "A", "series": SERIES, "quantity": 1}
    return event(type_, SHARE, **fields)


def assignments_on_a_cum_date(times: int) -> Case:
    return _adjusted(1), [_taken("assignment", n, CUM_DATE) for n in range(300 * times)]


def exercises_of_one_account(times: int) -> Case:
    first = [*_share(1).listings(), _held("A", SERIES)]
    return first, [_taken("exercise", n, CUM_DATE) for n in range(500 * times)]


def late_positions_of_a_depositor(times: int) -> Case:
    work = _share(200 * times)
    fields = {"id": "D", "date": CUM_DATE, "account": "A", "class": SHARE, "shares": 1000}
    first = [*_adjusted(work.series), event("deposit", SHARE, **fields)]
    return first, [_held("A", work.names(n)[1]) for n in range(work.series)]


def announcements_on_100_series(times: int) -> Case:
    days = (date.fromisoformat(EX_DATE) + timedelta(weeks=n) for n in range(25 * times))
    terms = ({"kind": "special_dividend", "amount": f"{n + 1}.25"} for n in range(25 * times))
    return [*_share(100).listings()], [
        event("announcement", SHARE, id=str(day), ex_date=day, terms=each)
        for day, each in zip(days, terms, strict=True)
    ]


def series_after_an_adjustment(times: int) -> Case:
    return _adjusted(1), [*_share(30 * times).listings()]


def late_prices(times: int) -> Case:
    work = _share(100 * times)
    actions = list(work.action())
    prices = [each for each in actions if b'"series"' in each[2]]
    first = [*work.listings(), *(each for each in actions if b'"series"' not in each[2])]
    first += [_held("A", work.names(n)[1]) for n in range(work.series)]
    return [*first, event("session_close", None, date=CUM_DATE)], prices


CASES: list[Callable[[int], Case]] = [
    assignments_on_a_cum_date,
    exercises_of_one_account,
    late_positions_of_a_depositor,
    announcements_on_100_series,
    series_after_an_adjustment,
    late_prices,
]
MODES = {"one by one": True, "in batches": False}
NAMES = [f"{case.__name__.replace('_', ' ')}, {mode}" for case in CASES for mode in MODES]


def ten_times() -> dict[str, float]:
    found, names = {}, iter(NAMES)
    for case in CASES:
        for stepwise in MODES.values():
            # Ten small runs around the large one take as long as it, and meet as much noise.
            seconds = [_seconds_of(case(times), stepwise) for times in (*[1] * 5, 10, *[1] * 5)]
            name = next(names)
            found[f"{name} 10×"], found[f"{name} 1×"] = seconds.pop(5), mean(seconds)
    return found


def old_age() -> dict[str, float]:
    """The same day's work at two ages, in turns, so that both meet the same noise."""
    young, old = islice(_days(), 25, None), islice(_days(), 250, None)
    seconds = [(next(young), next(old)) for _ in range(7)][1:]
    return dict(zip(("day 25", "day 250"), map(median, zip(*seconds, strict=True)), strict=True))


def _days() -> Iterator[float]:
    engine, day = Engine(), date(2022, 1, 3)
    work = Workload(trades=2000, underlyings=10, series=100, accounts=10)
    # One of the ten shares trades on behind an action that is blocked from the first day.
    blocked = event("announcement", SHARE, id="A", ex_date="2022-01-04", terms=_DIVIDEND)
    _feed(engine, [*work.listings(), blocked])
    while True:
        following = BORSA_ITALIANA.shift(day, 1)
        facts = [*work.day(day.isoformat()), *_debris(day, following)]
        yield _feed(engine, [*facts, event("session_close", None, date=day)])
        day = following


def _debris(day: date, following: date) -> Iterator[Event]:
    """A share that lives for a day, an action that never gets its price, and a stray position."""
    for share in f"DEAD{day}", f"BLOCKED{day}":
        terms = {"class": share, "kind": "call", "lot": "100", "strike": "10"}
        yield event("series", share, id=share, expiry=following, **terms)
        yield event("position", share, date=day, account="A", series=share, long=1, short=0)
    yield event("announcement", f"BLOCKED{day}", id="A", ex_date=following, terms=_DIVIDEND)
    yield event("position", "U01", date=day, account="A", series=f"STRAY{day}", long=1, short=0)


def _seconds_of(case: Case, stepwise: bool) -> float:
    engine, (first, timed) = Engine(), case
    _feed(engine, first)
    return _feed(engine, timed, stepwise)


def _feed(engine: Engine, events: Iterable[Event], stepwise: bool = False) -> float:
    records: list[bytes | None] = [record for *_, record in events]
    batch = Batch("facts", list(range(len(records))), records, is_file=True)
    started = process_time()
    entries = cut_into_entries([batch])
    inputs = (Inputs(time=utc_now(), batches=each, stepwise=stepwise) for each in entries)
    deque(run_entries(engine, inputs), maxlen=0)
    seconds = process_time() - started
    assert not any(kind == "rejected" for kind, _ in engine.seen), engine.seen
    return seconds
