"""ISO 15022's corporate action notification."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal

from .fin import split_messages
from .message import (
    Aside,
    Figure,
    Function,
    Message,
    Money,
    Movement,
    Option,
    Ratio,
    Security,
    Unknown,
)
from .tree import Node

_FUNCTIONS: dict[str, Function] = {
    "NEWM": "new",
    "REPL": "replacement",
    "REPE": "replacement",
    "RMDR": "replacement",
    "CANC": "withdrawal",
    "WITH": "withdrawal",
}
_FIGURES = {"XDTE", "EFFD", "NEWO", "ADEX", "RTUN", "PRPP", "OFFR", "GRSS", "CINL"}
_NUMBER = r"(N?[0-9]{1,15},[0-9]{0,15})"
_SUM = rf"(?P<currency>[A-Z]{{3}}){_NUMBER}"
_SUMS = {
    "90B": rf"(?P<status>[A-Z]{{4}})/{_SUM}",
    "92F": _SUM,
    "92H": rf"{_SUM}/(?P<status>[A-Z]{{4}})",
    "92J": rf"(?:\w{{1,8}}/)?\w{{4}}/{_SUM}(?:/(?P<status>[A-Z]{{4}}))?",
}
_MOMENT = re.compile(r"([0-9]{8})(?:([0-9]{6})(?:,[0-9]{1,3})?(?:/(N?)([0-9]{2}(?:[0-9]{2})?))?)?")
_SENT = re.compile(r"\{2:O564([0-9]{4})([0-9]{6})([A-Z0-9]{8})")


def read_mt(text: str, name: str) -> Iterator[Message | Aside]:
    for root in split_messages(text):
        origin, function = f"{name}, line {root.line}", root.value("GENL/23G")[:4]
        stated = re.search(r"\{2:[IO]([0-9]{3})", root.text)
        if stated and stated[1] != "564":
            yield Aside(origin, f"an MT{stated[1]}")
        elif not stated and root.all("CAINST", "CACONF", "STAT"):
            yield Aside(origin, "an instruction, a confirmation or a status")
        elif function == "ADDB" or (function == "CANC" and _is_of_a_payment(root)):
            yield Aside(origin, "about a payment, and leaves the event as it is")
        elif not (stated or root.all("GENL/PROC", "CADETL") or function in ("CANC", "WITH")):
            yield Aside(origin, "no MT564: it has neither :25D::PROC nor CADETL")
        elif re.match(r"0*(?:[2-9]|1[0-9])", root.value("GENL/28E")):
            yield Aside(origin, "a further page")
        else:
            yield _message(root, origin)


def _is_of_a_payment(root: Node) -> bool:
    return any(each.name == "ADDB" and each.text == "CAPA" for each in root.leaves())


def _message(root: Node, origin: str) -> Message:
    function = _FUNCTIONS.get(root.needed("GENL/23G", "function (:23G:)").partition("/")[0])
    if function is None:
        raise root.one("GENL/23G").refused(f"is none of {', '.join(_FUNCTIONS)}")
    # A copy may bear the time of its copying, and must not undo what has followed its original.
    is_copy_of_first = root.value("GENL/23G").startswith("NEWM/")
    sent, terminal = _SENT.search(root.text), re.search(r"\{1:F01(\w{8})", root.text)
    return Message(
        origin=origin,
        sender=sent[3] if sent else terminal[1] if terminal else "",
        reference=root.value("GENL/SEME"),
        previous=root.value("GENL/LINK/PREV"),
        prepared=None if is_copy_of_first else _prepared(root, sent),
        function=function,
        event=root.needed("GENL/CORP", "event reference (:20C::CORP)"),
        code=root.needed("GENL/CAEV", "event code (:22F::CAEV)"),
        share=_security(root.one("USECU")),
        linked_events=tuple(each.text for each in root.all("GENL/LINK/CORP")),
        is_mandatory=root.value("GENL/CAMV") == "MAND",
        is_confirmed=root.value("GENL/PROC") not in ("PREU", "COMU"),
        has_more_pages=root.value("GENL/28E").endswith("MORE"),
        dividend_type=root.value("CADETL/DIVI"),
        rights_type=root.value("CADETL/RHDI"),
        right=_security(root.one("INTSEC")) if root.all("INTSEC") else None,
        figures=[*_figures(root.one("CADETL")), *_figures(root.one("INTSEC"))],
        options=[_option(each) for each in root.all("CAOPTN")],
    )


def _prepared(root: Node, sent: re.Match[str] | None) -> datetime | date | None:
    field = root.one("GENL/PREP")
    stated = _moment(field) if field.name else None
    if sent and not isinstance(stated, datetime):
        input_ = _moment(Node("block 2", root.line, f"20{sent[2]}{sent[1]}00"))
        if stated is None or stated.toordinal() == input_.toordinal():
            return input_
    return stated


def _moment(field: Node) -> datetime | date:
    try:
        if found := _MOMENT.fullmatch(field.text):
            day, time, west, offset = found.groups()
            if not time:
                return date.fromisoformat(day)
            moment = datetime.fromisoformat(f"{day}T{time}{'-' if west else '+'}{offset or '00'}")
            return moment if field.name != "PREP" else moment.astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    raise field.refused("is not a date, such as 20240520")


def _option(node: Node) -> Option:
    movements = [
        Movement(
            each.name == "CASHMOVE", each.value("CRDB") != "DEBT", _security(each), _figures(each)
        )
        for each in node.all("SECMOVE", "CASHMOVE")
    ]
    is_default = node.value("DFLT") == "Y"
    return Option(node.value("CAOP"), is_default, _security(node), _figures(node), movements)


def _security(holder: Node) -> Security:
    text = holder.value("35B")
    isins = re.findall(r"\AISIN ?([A-Z0-9]{12})\b", text)
    others = re.findall(r"^/([A-Z]{2,4})/(\S+)", text, re.MULTILINE)
    ticker = next((id_ for scheme, id_ in others if scheme == "TS"), None)
    return Security((*isins, *(id_ for _, id_ in others)), ticker)


def _figures(holder: Node) -> list[Figure]:
    # 19B is what one account receives in all.
    fields = (e for e in holder.children if e.name in _FIGURES and e.form[:2] in ("90", "92", "98"))
    return [Figure(each.name, _value(each), each.quote) for each in fields]


def _value(field: Node) -> Ratio | Money | date | Unknown:
    if field.form in ("98B", "90E", "92K") or field.text == "UKWN":
        return Unknown()
    if field.form.startswith("98"):
        return date.fromordinal(_moment(field).toordinal())
    if field.form == "92D":
        if not (found := re.fullmatch(f"{_NUMBER}/{_NUMBER}", field.text)):
            raise field.refused("is not a ratio with decimal commas, such as 3,/2,")
        return Ratio(_number(found[1]), _number(found[2]))
    if field.form not in _SUMS:
        return Unknown("is neither a sum in a currency for one share, nor a ratio of shares")
    if not (found := re.fullmatch(_SUMS[field.form], field.text)):
        raise field.refused("is not a sum with a decimal comma, such as EUR0,75")
    if (status := found.groupdict().get("status")) not in (None, "ACTU"):
        return Unknown(f"is not an actual amount, but {status}")
    return Money(_number(found[found.re.groupindex["currency"] + 1]), found["currency"])


def _number(text: str) -> Decimal:
    return Decimal(text.replace("N", "-").replace(",", "."))
