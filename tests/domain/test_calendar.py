from datetime import date, timedelta

import exchange_calendars
import pytest

from exdate.domain.rules.calendar import BORSA_ITALIANA
from tests.support.consumer import pick
from tests.support.events import announce, split
from tests.support.market import Market


def test_borsa_italiana_opens_on_the_days_that_exchange_calendars_gives():
    first, last = date(2010, 1, 4), date(2027, 12, 30)
    sessions = exchange_calendars.get_calendar("XMIL", start=first, end=last).sessions
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    assert [day for day in days if BORSA_ITALIANA.is_open(day)] == [s.date() for s in sessions]


@pytest.mark.parametrize(
    ("announced", "cum", "ex", "pay"),
    [
        ("2022-10-15", "2022-10-14", "2022-10-17", "2022-10-18"),  # a Saturday
        ("2022-04-15", "2022-04-14", "2022-04-19", "2022-04-20"),  # Easter
        ("2022-08-15", "2022-08-12", "2022-08-16", "2022-08-17"),
        ("2023-08-14", "2023-08-11", "2023-08-14", "2023-08-15"),  # TARGET is open, Milan is not
    ],
)
def test_the_dates_of_an_adjustment(announced, cum, ex, pay):
    adjustment = Market(announce(split(), ex_date=announced)).one("adjustment")
    assert pick(adjustment, "cum_date", "ex_date", "pay_date") == (cum, ex, pay)
