"""What a PositionReport says."""

from collections.abc import Mapping

from .message import BadMessage, Fields
from .subjects import account_of, no_account, series_of, underlying_of
from .trades import Event

_MOMENTS = {"SOD": "start", "FIN": "end"}
_TAKEN = {"EX": "exercise", "AS": "assignment"}
_BACKOUT, _CHANGES_ONLY, _REJECTED = "5", "6", "2"
_NONE_TAKEN = {"quantity": 1, "cancelled": True}


def position_events(message: Fields, constants: Mapping[str, str]) -> list[Event]:
    """None unless it has a holding at the start or the end of the day."""
    if message.get(724) == _BACKOUT:
        raise BadMessage("it backs out an earlier report (724=5). Send the right position instead")
    if message.get(728) not in ("", "0") or message.get(724) == _CHANGES_ONLY:
        return []
    quantities = _quantities(message)
    if message.get(716) == "ITD":
        quantities.pop("FIN", None)  # the day is not over
    if not quantities.keys() & _MOMENTS:
        return []
    if not (account := account_of(message) or constants.get("account")):
        raise no_account()
    underlying, day = underlying_of(message, constants), message.day(715)
    series = series_of(message, underlying)
    shared: Event = {"underlying": underlying, "date": day, "account": account, **series}
    shared["revision"] = 2 * message.first_sent()
    events = []
    for type_, (long, short) in quantities.items():
        if type_ in _MOMENTS:
            held = {"as_of": _MOMENTS[type_], "long": long, "short": short}
            events.append({"type": "position", **shared, **held})
        elif "FIN" in quantities:  # only then are they sure to be the whole day's
            if long and short:
                raise BadMessage(f"PosType (703) {type_} has both LongQty and ShortQty")
            id_ = "/".join([day, account, *series.values()])
            # A correction to zero must withdraw what an earlier report said.
            taken = {"quantity": long + short} if long or short else _NONE_TAKEN
            events.append({"type": _TAKEN[type_], "id": id_, **shared, **taken})
    return events


def _quantities(message: Fields) -> dict[str, tuple[int, int]]:
    quantities = {}
    for entry in message.group(702, 703):
        if (type_ := entry.get(703)) in _MOMENTS | _TAKEN and entry.get(706) != _REJECTED:
            if type_ in quantities:
                raise BadMessage(f"PosType (703) {type_} is given more than once")
            long, short = (entry.whole(tag) if entry.get(tag) else 0 for tag in (704, 705))
            quantities[type_] = long, short
    return quantities
