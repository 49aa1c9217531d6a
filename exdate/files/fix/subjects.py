"""Whose contracts a report is about, and in which series of which share."""

from collections.abc import Mapping
from typing import NamedTuple

from .message import BadMessage, Fields

# Position account, customer account, clearing account.
_ACCOUNT_ROLES = ("38", "24", "83")
_DERIVATIVES = ("", "OPT", "FUT", "OOF", "OOP", "MLEG")


class Tags(NamedTuple):
    symbol: int
    id: int
    type: int
    cfi: int
    put_or_call: int
    maturity: int
    month: int
    strike: int


INSTRUMENT = Tags(55, 48, 167, 461, 201, 541, 200, 202)
LEG = Tags(600, 602, 609, 608, 1358, 611, 610, 612)


def is_derivative(fields: Fields, tags: Tags = INSTRUMENT) -> bool:
    """Unless it says that it is a share, a bond or the like."""
    type_, cfi = fields.get(tags.type), fields.get(tags.cfi)
    return type_ in _DERIVATIVES if type_ else not cfi.startswith(("E", "D", "C", "R"))


def account_of(fields: Fields) -> str:
    if account := fields.get(1):
        return account
    parties = fields.group(453, 448)
    for role in _ACCOUNT_ROLES:
        accounts = {party.get(448) for party in parties if party.get(452) == role}
        if len(accounts) > 1:
            raise BadMessage(f"several parties have PartyRole (452) {role}, and there is no tag 1")
        if accounts:
            return accounts.pop()
    return ""


def no_account() -> BadMessage:
    return BadMessage(
        "it has no Account (1), nor a party with PartyRole (452) 38, 24 or 83. "
        "For reports of one side, give --set account=NAME"
    )


def stated_underlying(message: Fields, constants: Mapping[str, str]) -> str:
    return message.get(311) or constants.get("underlying", "")


def underlying_of(message: Fields, constants: Mapping[str, str]) -> str:
    if underlying := stated_underlying(message, constants) or message.get(55):
        return underlying
    raise BadMessage("it has no UnderlyingSymbol (311) or Symbol (55). Give --set underlying=NAME")


def series_of(fields: Fields, underlying: str, tags: Tags = INSTRUMENT) -> dict[str, str]:
    """Its id, or else its description, or else its name."""
    if id_ := fields.get(tags.id):
        return {"series": id_}
    kind, strike = _kind(fields, tags), fields.get(tags.strike)
    has_day = fields.get(tags.maturity) or (fields.get(tags.month)[6:].isdigit())
    if kind and has_day and (strike or kind == "future"):
        described = {"kind": kind, "expiry": fields.day(tags.maturity, tags.month)}
        return described if kind == "future" else described | {"strike": strike}
    if fields.get(tags.symbol) not in ("", underlying):
        return {"series": fields.get(tags.symbol)}
    raise BadMessage(
        f"it names no series. That needs an id ({tags.id}); or a kind, the day of expiry "
        f"({tags.maturity}) and a strike; or a name ({tags.symbol}) with the share in "
        "UnderlyingSymbol (311) or --set underlying=NAME"
    )


def _kind(fields: Fields, tags: Tags) -> str:
    cfi = fields.get(tags.cfi)
    kinds = {
        "future" if fields.get(tags.type) == "FUT" or cfi.startswith("F") else "",
        {"OC": "call", "OP": "put"}.get(cfi[:2], ""),
    } - {""}
    if kinds != {"future"}:  # some senders fill in PutOrCall for everything
        kinds |= {fields.choice(tags.put_or_call, {"": "", "0": "put", "1": "call"})} - {""}
    if len(kinds) > 1:
        raise BadMessage(f"it describes both a {' and a '.join(sorted(kinds))}")
    return kinds.pop() if kinds else ""
