"""The model's own calendars and rounding. Dates are ISO strings, and numbers are fractions."""

from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from math import floor


def number(value):
    return None if value is None else Fraction(str(value))


def rounded(value, decimals):
    """Half away from zero."""
    size = Fraction(floor(abs(value) * 10**decimals + Fraction(1, 2)), 10**decimals)
    return size if value >= 0 else -size


def easter(year):
    """Gauss's method, with the constants for 1900 to 2099."""
    moon = (19 * (year % 19) + 24) % 30
    sunday = (2 * (year % 4) + 4 * (year % 7) + 6 * moon + 5) % 7
    a_week_early = sunday == 6 and (moon == 29 or (moon == 28 and year % 19 > 10))
    return date(year, 3, 22) + timedelta(moon + sunday - 7 * a_week_early)


@cache
def is_target_day(day):
    when = date.fromisoformat(day)
    return (
        when.weekday() < 5
        and day[5:] not in ("01-01", "05-01", "12-25", "12-26")
        and (when - easter(when.year)).days not in (-2, 1)
    )


def is_trading_day(day):
    return is_target_day(day) and day[5:] not in ("08-15", "12-24", "12-31")


@cache
def shift(day, count, is_open=is_trading_day):
    for _ in range(abs(count)):
        while True:
            day = (date.fromisoformat(day) + timedelta(1 if count > 0 else -1)).isoformat()
            if is_open(day):
                break
    return day


def on_or_after(day):
    return day if is_trading_day(day) else shift(day, 1)
