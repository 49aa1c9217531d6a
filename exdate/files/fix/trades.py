"""What one TradeCaptureReport says, taken alone."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from .message import BadMessage, Fields
from .subjects import (
    LEG,
    account_of,
    is_derivative,
    no_account,
    series_of,
    stated_underlying,
    underlying_of,
)

Event = dict[str, Any]
Action = Literal["new", "replace", "cancel", "pending", "rejected"]
MOST_TRADES = 200


def _actions(**codes: str) -> dict[str, Any]:
    return {"": "new"} | {code: action for action, some in codes.items() for code in some.split()}


_ACTIONS: dict[int, dict[str, Action]] = {
    487: _actions(new="0 N", cancel="1 4 5 C", replace="2 R", pending="3"),
    856: _actions(
        new="0 2", replace="4 5", cancel="6 7", rejected="3 8 9", pending="1 10 11 12 13 14 15"
    ),
    150: _actions(new="0 F I J K", replace="5 D G", cancel="4 H", rejected="8", pending="6 A E"),
}
_STRONGEST_FIRST: tuple[Action, ...] = ("rejected", "pending", "cancel", "replace", "new")
_SIDES = {"1": "buy", "2": "sell", "3": "buy", "4": "sell", "5": "sell", "6": "sell"}
_OPPOSITE = {"buy": "sell", "sell": "buy"}
_EFFECTS = {"O": "open", "C": "close", "N": "close"} | dict.fromkeys(("", "F", "R", "D"))


@dataclass(frozen=True, slots=True)
class Report:
    action: Action
    report_id: str
    trade_id: str
    earlier_report: str
    earlier_trade: str
    day: str
    earlier_day: str
    sent: int
    is_resent: bool
    underlying: str
    trades: dict[str, Event]
    """By their place in the report, such as `buy`. A cancel may have none, or only the places."""

    @property
    def name(self) -> str:
        return self.trade_id or self.report_id

    @property
    def earlier_name(self) -> str:
        return self.earlier_trade or self.trade_id or self.earlier_report or self.report_id

    def ids(self) -> list[str]:
        """With the day, since many senders start their ids again each morning."""
        return [f"{self.day}/{self.name}/{place}" for place in self.trades]

    def earlier_ids(self) -> list[str]:
        return [f"{self.earlier_day}/{self.earlier_name}/{place}" for place in self.trades]


def action_of(message: Fields) -> Action:
    if message.get(939) == "1":
        return "rejected"
    said = {message.choice(tag, meanings) for tag, meanings in _ACTIONS.items()}
    return next(action for action in _STRONGEST_FIRST if action in said)


def is_leg(message: Fields) -> bool:
    return "2" in (message.get(442), *message.values.get(752, ()))


def is_strategy(message: Fields) -> bool:
    if is_leg(message):
        return False
    said = {message.get(442), *message.values.get(752, ())}
    has_legs = message.get(555) not in ("", "0", "1") and "1" not in said
    return "3" in said or message.get(167) == "MLEG" or has_legs


def legs_of(message: Fields) -> list[Fields]:
    return [leg for leg in message.group(555, 600, 602) if is_derivative(leg, LEG)]


def read_report(message: Fields, action: Action, constants: Mapping[str, str]) -> Report:
    if not (message.get(1003) or (action == "cancel" and message.get(572))):
        message.need(571)
    try:
        day, underlying = message.day(75, 715), underlying_of(message, constants)
        trades = _placed(message, _trades(message, underlying, constants))
    except BadMessage:
        if action != "cancel":
            raise
        day = message.day(75, 715) if message.get(75, 715) else ""
        underlying = stated_underlying(message, constants) or message.get(55)
        sides = [side.get(54) for side in message.group(552, 54) or [message]]
        is_plain = not (is_leg(message) or is_strategy(message))
        trades = {_SIDES[side]: {} for side in sides if side in _SIDES and is_plain}
    return Report(
        action,
        report_id=message.get(571),
        trade_id=message.get(1003),
        earlier_report=message.get(572),
        earlier_trade=message.get(1126),
        day=day,
        earlier_day=message.day(1125) if message.get(1125) else day,
        sent=message.first_sent(),
        is_resent="Y" in (message.get(43), message.get(97)),
        underlying=underlying,
        trades=trades,
    )


def _placed(message: Fields, trades: Iterator[Event]) -> dict[str, Event]:
    """Sides and legs often share an id."""
    placed, seen = dict[str, Event](), Counter[str]()
    has_legs = is_leg(message) or is_strategy(message)
    for trade in trades:
        series = (trade[name] for name in ("series", "kind", "expiry", "strike") if name in trade)
        place = "/".join([trade["side"], *(series if has_legs else ())])
        seen[place] += 1
        placed[place if seen[place] == 1 else f"{place}/{seen[place]}"] = trade
        if len(placed) > MOST_TRADES:
            raise BadMessage(f"its sides and legs make more than {MOST_TRADES} trades")
    return placed


def _trades(message: Fields, underlying: str, constants: Mapping[str, str]) -> Iterator[Event]:
    if message.get(854) not in ("", "1"):
        raise BadMessage("QtyType (854) says that its quantity is not in contracts")
    sides = message.group(552, 54) or [message]
    accounts = [account_of(side) for side in sides]
    if accounts == [""]:
        accounts = [constants.get("account", "")]
    if not any(accounts):
        raise no_account()
    for side, account in zip(sides, accounts, strict=True):
        if not account:
            continue  # the counterparty's
        quantity = side.whole(1009) if side.get(1009) else message.whole(32)
        trade = {"account": account, "effect": side.choice(77, _EFFECTS)}
        if is_strategy(message):
            is_opposite = _is_opposite(side, sides[0], constants.get("legs"))
            yield from (trade | leg for leg in _legs(message, underlying, quantity, is_opposite))
        else:
            trade |= series_of(message, underlying)
            yield trade | {"side": side.choice(54, _SIDES), "quantity": quantity}


def _is_opposite(side: Fields, first: Fields, legs: str | None) -> bool:
    """Senders differ on whether LegSide is what was done, or what a buyer would do."""
    meanings = _SIDES | {"B": "buy", "C": "opposite"}
    own, firsts = side.choice(54, meanings), first.choice(54, meanings)
    if firsts != "sell" or legs == "defined":
        return own != "buy"
    if legs == "traded":
        return own != "sell"
    raise BadMessage(
        "the strategy is sold, so LegSide (624) has two readings. Give --set legs=traded if it is "
        "each leg's real side, or --set legs=defined if it is the side for a buyer"
    )


def _legs(message: Fields, underlying: str, strategies: int, is_opposite: bool) -> Iterator[Event]:
    if not (legs := legs_of(message)):
        raise BadMessage("it is a strategy, but lists no option or future in NoLegs (555)")
    for leg in legs:
        if leg.get(1418) or (leg.get(687) and not leg.get(623)):
            quantity = leg.whole(1418, 687)
        else:
            quantity = leg.whole(623) * strategies
            if leg.get(687) and leg.whole(687) != quantity:
                raise BadMessage("LegQty (687) is not LegRatioQty (623) times LastQty (32)")
        side = leg.choice(624, _SIDES)
        trade: Event = {"side": _OPPOSITE[side] if is_opposite else side, "quantity": quantity}
        if leg.get(564):
            # With two sides, it does not say whose effect it is.
            is_ours = message.get(552) in ("", "1")
            trade |= {"effect": leg.choice(564, _EFFECTS)} if is_ours else {}
        yield trade | series_of(leg, underlying, LEG)
