"""ISO 20022's notification (seev.031) and cancellation advice (seev.039), in any version."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime
from decimal import Decimal

from .markup import parse_xml
from .message import Aside, Figure, Message, Money, Movement, Option, Ratio, Security, Unknown
from .tree import Node

_BODIES = ("CorpActnNtfctn", "CorpActnCxlAdvc")
_FIGURES = {
    "DtDtls/ExDvddDt": "XDTE",
    "DtDtls/FctvDt": "EFFD",
    "IntrmdtSctiesToUndrlygRatio": "RTUN",
    "RateDtls/NewToOd": "NEWO",
    "RateDtls/AddtlQtyForExstgScties": "ADEX",
    "RateAndAmtDtls/AddtlQtyForExstgScties": "ADEX",
    "RateAndAmtDtls/GrssDvddRate": "GRSS",
    "RateAndAmtDtls/GrssDstrbtnRate": "GRSS",
    "PricDtls/GncCshPricPdPerPdct": "PRPP",
    "PricDtls/GncCshPricRcvdPerPdct": "OFFR",
    "PricDtls/CshInLieuOfShrPric": "CINL",
}
_IS_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,18}(?:\.[0-9]{0,18})?|\.[0-9]{1,18})").fullmatch
_YES = ("true", "1")


def read_xml(text: str, name: str) -> Iterator[Message | Aside]:
    parts = list(_parts(parse_xml(text)))
    # An envelope puts each header before its document, or each after it.
    if parts and parts[0].name != "AppHdr" and _alternate(parts):
        parts = [each for at in range(0, len(parts), 2) for each in (parts[at + 1], parts[at])]
    header = absent = Node("", 0)
    for part in parts:
        if part.name == "AppHdr":
            header = part
            continue
        origin = f"{name}, line {part.line}"
        if part.name not in _BODIES:
            yield Aside(origin, f"a {part.name[:40]}")
        elif part.value("Pgntn/PgNb").lstrip("0") not in ("", "1"):
            yield Aside(origin, "a further page")
        else:
            yield _message(part, header, origin)
        header = absent


def _alternate(parts: list[Node]) -> bool:
    return [each.name == "AppHdr" for each in parts] == [False, True] * (len(parts) // 2)


def _parts(node: Node) -> Iterator[Node]:
    for child in node.children:
        if child.name in ("AppHdr", *_BODIES):
            yield child
        elif inner := list(_parts(child)):
            yield from inner
        elif child.name == "Document":
            yield from child.children[:1]


def _message(body: Node, header: Node, origin: str) -> Message:
    is_advice = body.name == "CorpActnCxlAdvc"
    function = "" if is_advice else body.needed("NtfctnGnlInf/NtfctnTp", "NtfctnTp")
    if function not in ("", "NEWM", "REPL", "RMDR"):
        raise body.one("NtfctnGnlInf/NtfctnTp").refused("is none of NEWM, REPL, RMDR")
    general, details = body.one("CorpActnGnlInf"), body.one("CorpActnDtls")
    is_copy_of_first = function == "NEWM" and bool(header.value("CpyDplct"))
    right, status = body.one("IntrmdtScty"), body.one("NtfctnGnlInf/PrcgSts")
    return Message(
        origin=origin,
        sender=header.value("Fr/FIId/FinInstnId/BICFI")[:8],
        reference=header.value("BizMsgIdr"),
        previous=body.value("PrvsNtfctnId/Id"),
        prepared=None if is_copy_of_first else _prepared(header.one("CreDt")),
        function="withdrawal" if is_advice else "new" if function == "NEWM" else "replacement",
        event=general.needed("CorpActnEvtId", "CorpActnEvtId"),
        code=general.value("EvtTp/Prtry/Id") or general.needed("EvtTp/Cd", "EvtTp"),
        share=_security(general),
        linked_events=tuple(each.text for each in body.all("EvtsLkg/EvtId/LkdCorpActnId")),
        is_mandatory=general.value("MndtryVlntryEvtTp/Cd") == "MAND",
        is_confirmed=all(each.text != "UCON" for each in status.leaves()),
        has_more_pages=body.value("Pgntn/LastPgInd") not in ("", *_YES),
        dividend_type=details.value("DvddTp/Cd"),
        rights_type=details.value("IntrmdtSctiesDstrbtnTp/Cd"),
        right=_security(right) if right.name else None,
        figures=[*_figures(details), *_figures(right)],
        options=[_option(each) for each in body.all("CorpActnOptnDtls")],
    )


def _prepared(field: Node) -> datetime | date | None:
    if not field.name:
        return None
    try:
        if "T" not in field.text:
            return date.fromisoformat(field.text)
        moment = datetime.fromisoformat(field.text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        raise field.refused("is not a time, such as 2024-05-02T09:30:00Z") from None


def _option(node: Node) -> Option:
    movements = [
        Movement(
            is_cash=each.name == "CshMvmntDtls",
            is_credit=each.value("CdtDbtInd") != "DBIT",
            security=_security(each),
            figures=_figures(each),
        )
        for each in node.all("SctiesMvmntDtls", "CshMvmntDtls")
    ]
    is_default = node.value("DfltPrcgOrStgInstr/DfltOptnInd") in _YES
    return Option(node.value("OptnTp/Cd"), is_default, _security(node), _figures(node), movements)


def _security(holder: Node) -> Security:
    within = holder.one("UndrlygScty", "SctyDtls")
    node = (within if within.name else holder).one("FinInstrmId", "SctyId", "UndrlygSctyId")
    others = node.all("OthrId")
    ticker = next((each.value("Id") for each in others if each.value("Tp/Cd") == "TIKR"), None)
    ids = node.value("ISIN", "Id/ISIN"), *(each.value("Id") for each in others)
    return Security(tuple(filter(None, ids)), ticker)


def _figures(holder: Node) -> list[Figure]:
    return [
        Figure(name, _value(each), each.quote)
        for path, name in _FIGURES.items()
        for each in holder.all(path)
    ]


def _value(field: Node) -> Ratio | Money | date | Unknown:
    leaves = {each.name: each for each in field.leaves()}
    if day := leaves.get("Dt") or leaves.get("DtTm"):
        try:
            return date.fromisoformat(day.text[:10])
        except ValueError:
            raise field.refused("is not a date, such as 2024-05-20") from None
    if "Qty1" in leaves and "Qty2" in leaves:
        return Ratio(_number(leaves["Qty1"]), _number(leaves["Qty2"]))
    if field.all("DtCd") or any(name.startswith("NotSpcfd") for name in leaves):
        return Unknown()
    for each in leaves.values():
        if each.text in ("INDI", "DISC", "PLOT", "PREM"):
            return Unknown(f"is not an actual amount, but {each.text}")
    amount = field.one("Amt", "AmtPric/PricVal", "AmtAndRateSts/Amt", "RateTpAndAmtAndRateSts/Amt")
    if re.fullmatch("[A-Z]{2}[A-Za-z]", amount.form):
        return Money(_number(amount), amount.form)
    return Unknown("is neither a sum in a currency for one share, nor a ratio of shares")


def _number(field: Node) -> Decimal:
    if not _IS_NUMBER(field.text):
        raise field.refused("is not a number with a decimal point, such as 0.75")
    return Decimal(field.text)
