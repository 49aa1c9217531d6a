"""The things that are worked out separately. Each can be stale, and owns what it publishes."""

from dataclasses import dataclass
from datetime import date
from typing import dataclass_transform

from ..rules.lanes import Place


@dataclass_transform(frozen_default=True, order_default=True)
class Subject:
    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, order=True)(cls)


class Adjustments(Subject):
    """The timeline."""


class Classes(Subject):
    """What every adjustment makes of the classes."""


class NotRunAt(Subject):
    """The series that the adjustment there would touch, while it has not run."""

    place: Place


class LineageOf(Subject):
    series: str
    """Its first id."""


class HoldingsOf(Subject):
    series: str
    """Its first id."""


class CoverOf(Subject):
    account: str


class DepositsIn(Subject):
    symbol: str


class SheetOf(Subject):
    name: str
    day: date


class CancellationOf(Subject):
    type: str
    id: str


class StatusOf(Subject):
    ex_date: date


class SeriesFact(Subject):
    id: str


class FamilyOf(Subject):
    kind: str
    expiry: date


class IdentityOf(Subject):
    """The alerts about who a series is."""

    series: str


class RefusalsOf(Subject):
    type: str
    reason: str
    day: date


class Share(Subject):
    """What concerns the share as a whole: its tickers, and what other shares are to expect."""


class UsersOf(Subject):
    """In a registry."""

    name: str


class AlertsOf(Subject):
    """Those of the announcements of one ex date. They go stale with its status."""

    ex_date: date
