"""What should stand for the accounts in one series: positions, deliveries and cash."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal

from ..handover import Undelivered
from ..outputs import Alert, CashDifferential, ClosedOut, DeliveryCarried, Output, PositionAdjusted
from ..publications import Section, Wanted
from ..rules.rounding import EXACT
from ..rules.step import Step
from ..state.lineage import Lineage
from .holdings import Holdings

_new = tuple.__new__
"""A named tuple's own constructor takes three times as long, and a close makes millions."""


def positions_section(step: Step, lineage_id: str) -> Section:
    return Section("position_adjusted", step.ex_date, (lineage_id,))


def overdrawn_section(lineage: Lineage) -> Section:
    # With the expiry, the key is never used twice, even if a later series takes the same id.
    return Section("alert", None, ("overdrawn", lineage.id, lineage.first.expiry.isoformat()))


def definitions(lineage: Lineage | None) -> Wanted:
    return {
        Section("series_defined", step.ex_date, (lineage.id,)): {"": step.definition}
        for step in (lineage.steps if lineage else ())
        if lineage and step.definition is not None
    }


def position_outputs(
    lineage: Lineage, holdings: Holdings, inherited: Collection[Undelivered]
) -> tuple[Wanted, set[str]]:
    """With the accounts that hold it when it is closed out, whether or not that has a price."""
    wanted, closed = Wanted(), set[str]()
    for ex_date, cum_date in lineage.unlisted:
        holdings.advance_through(cum_date)
        wanted[Section("alert", ex_date, ("held_before_listed", lineage.id))] = {
            account: _held_early(lineage, account, cum_date)
            for account in holdings.open_positions()
        }
    for step in lineage.steps:
        if step.definition is None and step.cum is None and not step.outcome.closes:
            continue
        holdings.advance_through(step.cum_date)
        # It belongs to the adjustment, so that it stands for as long as the position does.
        wanted[Section("alert", step.ex_date, ("overdrawn", lineage.id))] = _overdrawn(
            holdings, f"{step.before.id} at the close of {step.cum_date}", step.cum_date
        )
        positions = holdings.open_positions()
        if step.definition is not None:
            terms, times = step.definition.terms, step.outcome.times
            wanted[positions_section(step, lineage.id)] = {
                account: _new(PositionAdjusted, (terms, long * times, short * times))
                for account, (long, short) in positions.items()
            }
        closed.update(positions if step.outcome.closes else ())
        if (closing := step.closing) is not None:
            wanted[Section("close_out", step.ex_date, (lineage.id, closing.currency))] = {
                account: ClosedOut(closing, _times(closing.per_contract, long - short), long, short)
                for account, (long, short) in positions.items()
            }
        if step.cash is not None:
            section = Section("cash_differential", step.ex_date, (lineage.id, step.cash.currency))
            wanted[section] = _cash(step, positions)
        if step.cum is not None:
            if step.before.is_option:
                positions = holdings.exercised(filter(step.is_undelivered, holdings.days))
                for each in (each for each in inherited if step.is_undelivered(each.day)):
                    long, short = positions.get(each.account, (0, 0))
                    positions[each.account] = long + each.long, short + each.short
            wanted[Section("delivery_carried", step.ex_date, (lineage.id,))] = {
                account: DeliveryCarried(step.cum, long, short)
                for account, (long, short) in positions.items()
            }
    if lineage.departure is None and lineage.closed_on is None:
        holdings.advance_through(date.max)
        wanted[overdrawn_section(lineage)] = _overdrawn(holdings, lineage.legs[-1].contract.id)
    return wanted, closed


def _times(per_contract: Decimal, count: int) -> Decimal:
    amount = EXACT.multiply(per_contract, count)
    return amount or amount.copy_abs()


def _cash(step: Step, positions: Mapping[str, tuple[int, int]]) -> dict[str, Output]:
    terms, rulebook = step.cash, step.rulebook
    assert terms is not None
    times = EXACT.multiply
    amounts = {
        account: times(terms.per_contract, short - long)
        for account, (long, short) in positions.items()
    }
    if rulebook.cash_rounded_per == "position":
        rounded = rulebook.rounding(rulebook.cash_decimals)
        amounts = {account: rounded(amount) for account, amount in amounts.items()}
    return {
        account: _new(CashDifferential, (terms, due)) for account, due in amounts.items() if due
    }


def _held_early(lineage: Lineage, account: str, cum_date: date) -> Alert:
    message = (
        f"{account} holds {lineage.id} at the close of {cum_date}, but it is listed only from "
        f'{lineage.first.listed}, so it is not adjusted. Correct "listed", or the holding.'
    )
    return Alert("held_before_listed", message, cum_date, cum_date)


def _overdrawn(holdings: Holdings, where: str, cum_date: date | None = None) -> dict[str, Output]:
    alerts: dict[str, Output] = {}
    for account in holdings.overdrawn():
        long, short, _ = holdings.gross[account]
        message = (
            f"{account} is overdrawn in {where}: long {long}, short {short}. More was closed, "
            "exercised or assigned than it held. Send the missing position or trade."
        )
        alerts[account] = Alert("overdrawn", message, cum_date or date.max, cum_date or date.min)
    return alerts
