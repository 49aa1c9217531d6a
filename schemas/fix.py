"""Outputs as FIX 5.0 SP2 messages. docs/margin-engine.md has the table of tags."""

import string
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import count
from typing import Any
from urllib.parse import quote

import simplefix

Event = Mapping[str, Any]
Fields = Iterator[tuple[int, object]]

# All else, the separator and line ends included, is percent-encoded.
_AS_IT_IS = " " + string.punctuation.replace("%", "")
_VERSIONS = string.digits + string.ascii_uppercase  # tag 206 holds one character
_NO_SYMBOL = "[N/A]"
_CORPORATE_ACTIONS = {
    "reverse_split": "I",
    "bonus": "G",
    "rights": "N",
    "special_dividend": "F",
    "demerger": "P",
    "merger": "M",
    "takeover": "M",
    "rename": "T",
}
_SPECIAL_ACTION, _WHOLE_SPLIT, _FRACTIONAL_SPLIT = "S", "J", "H"


class FixWriter:
    """Kafka keeps no order between topics, so the messages have one of their own: `definitions`,
    then each `report`, then `deletions`. No report names a series that its reader lacks."""

    def __init__(self, sender: str, target: str, sent: datetime, outputs: Iterable[Event]) -> None:
        """`outputs` has every `adjustment` and `series_defined`, with each key's in order."""
        self._parties, self._sent, self._numbers = (sender, target), sent, count(1)
        self._adjustments: dict[tuple[str, str, str | None], Event] = {}
        self._revisions: dict[str, list[Event]] = {}
        self._classes: dict[tuple[str, str], str] = {}
        self.left_out = 0
        """Reports whose series is not among `outputs`."""
        for each in outputs:
            if each["type"] == "adjustment":
                for venue in (each["rulebook"], None):  # the first release's outputs name none
                    self._adjustments[each["underlying"], each["ex_date"], venue] = each
            elif each["type"] == "series_defined":
                self._revisions.setdefault(each["key"], []).append(each)
                self._classes[each["underlying"], each["series"]] = each["class"]

    def definitions(self) -> Iterator[bytes]:
        for _, revisions in sorted(self._revisions.items()):
            is_known = False
            for each in revisions[:-1] if revisions[-1]["void"] else revisions:
                yield self._definition(each, "D" if each["void"] else "M" if is_known else "A")
                is_known = not each["void"]

    def report(self, output: Event) -> bytes | None:
        """None for any other type."""
        class_ = self._classes.get((output["underlying"], output.get("series", "")))
        match output["type"]:
            case "position_adjusted" | "cash_differential" if class_ is None:
                self.left_out += 1
            case "position_adjusted" | "delivery_carried":
                return self._encode("BL", _adjusted_position(output))
            case "cash_differential" | "close_out":
                return self._encode("AP", _cash(output, class_))
        return None

    def deletions(self) -> Iterator[bytes]:
        latest = [revisions[-1] for _, revisions in sorted(self._revisions.items())]
        # After a late rename, a series that is withdrawn under one share stands under the other.
        standing = {(each["class"], each["series"]) for each in latest if not each["void"]}
        for each in latest:
            if (each["class"], each["series"]) not in standing:
                yield self._definition(each, "D")

    def _definition(self, output: Event, change: str) -> bytes:
        place = output["underlying"], output["ex_date"], output.get("rulebook")
        adjustment = self._adjustments.get(place, {})
        return self._encode("BP", _security_definition(output, change, adjustment))

    def _encode(self, type_: str, fields: Fields) -> bytes:
        message = simplefix.FixMessage()
        sender, target = self._parties
        sent = f"{self._sent:%Y%m%d-%H:%M:%S}"
        header = [
            (8, "FIXT.1.1"),
            (35, type_),
            (1128, 9),
            (49, sender),
            (56, target),
            (34, next(self._numbers)),
            (52, sent),
        ]
        for tag, value in [*header, *fields]:
            if isinstance(value, _Ascii):
                message.append_pair(tag, str(value))
            elif value is not None:
                message.append_pair(tag, quote(str(value), safe=_AS_IT_IS))
        return bytes(message.encode())


class _Ascii(str):
    """Needs no encoding, and would be spoilt by a second one."""


def _report_id(output: Event, back: int = 0) -> str:
    return _Ascii(f"{output['key']}#{output['revision'] - back}")


def _day(iso: str) -> str:
    return iso.replace("-", "")


def _party(output: Event) -> Fields:
    yield from ((453, 1), (448, output["account"]), (447, "D"), (452, 38))


def _instrument(output: Event, other_ids: Sequence[tuple[str, str]] = ()) -> Fields:
    """In the dictionary's order, which a repeating group must keep."""
    yield from ((55, output["class"]), (48, output["series"]), (22, "8"))
    if other_ids:
        yield 454, len(other_ids)
        for id_, source in other_ids:
            yield from ((455, id_), (456, source))
    yield 167, "FUT" if output["kind"] == "future" else "OPT"
    yield 541, _day(output["expiry"]) if "expiry" in output else None
    yield 202, output.get("strike")
    yield 206, _VERSIONS[output["version"]] if output.get("version", 99) < len(_VERSIONS) else None
    yield 231, output["lot"]
    yield 201, {"put": 0, "call": 1}.get(output["kind"])
    yield 107, output.get("name")


def _adjusted_position(output: Event) -> Fields:
    void = output["void"]
    yield from ((721, _report_id(output)), (715, _day(output["ex_date"])))
    yield 714, _report_id(output, back=1) if output["revision"] > 1 else None
    yield from _party(output)
    yield from ((702, 1), (703, "CAA"))
    yield from ((704, 0 if void else output["long"]), (705, 0 if void else output["short"]))
    yield 706, 2 if void else 1
    yield 146, 1
    yield from _instrument(output)
    yield from ((730, output.get("price")), (734, output.get("old_price")))


def _security_definition(output: Event, change: str, adjustment: Event) -> Fields:
    yield from ((322, _report_id(output)), (715, _day(output["ex_date"])))
    yield 980, change
    actions = (_action(kind, adjustment.get("k")) for kind in adjustment.get("actions", ()))
    yield 292, " ".join(dict.fromkeys(actions)) or _SPECIAL_ACTION
    yield from _instrument(output, [(output["isin"], "4")] if output["isin"] else [])
    yield from _underlyings(output)
    yield 15, output["currency"]
    times = output.get("contracts_per_old", 1)
    yield 58, f"replaces {output['old_series']}" + (f", {times} for 1" if times > 1 else "")


def _underlyings(output: Event) -> Fields:
    lines = output.get("basket") or [{"share": output["deliverable"]}]
    yield 711, len(lines)
    for line in lines:
        yield 311, line.get("share", _NO_SYMBOL)
        if "cash" in line:
            yield from ((318, output["currency"]), (973, line["cash"]), (974, "FIXED"))
        elif "cash_in_lieu_of" in line:
            yield from ((307, f"cash in lieu of {line['cash_in_lieu_of']}"), (974, "DIFF"))
        else:
            yield 879, line.get("quantity")


def _action(kind: str, k: str | None) -> str:
    if kind != "split" or k is None:
        return _CORPORATE_ACTIONS.get(kind, _SPECIAL_ACTION)
    factor = Decimal(k)
    # K is rounded, so a whole split gives back K only to its last decimal.
    is_whole = (Decimal(1) / max(round(1 / factor), 1)).quantize(factor) == factor
    return _WHOLE_SPLIT if is_whole else _FRACTIONAL_SPLIT


def _cash(output: Event, class_: str | None) -> Fields:
    closes = output["type"] == "close_out"
    yield from (
        (721, _report_id(output)),
        (715, _day(output["ex_date" if closes else "report_date"])),
    )
    yield from _party(output)
    yield 1, output["account"]
    yield from (
        (55, output.get("class", class_)),
        (48, output["series"]),
        (22, "8"),
        (15, output["currency"]),
    )
    yield from ((711, 1), (311, output["underlying"]))
    if closes and not output["void"]:
        yield from ((730, output["price"]), (702, 1), (703, "CAA"), (704, 0), (705, 0))
    yield from ((753, 1), (707, "SETL" if closes else "CASH"), (708, output["amount"]))
    payable = output.get("delta_pay_date") or output["pay_date"]
    what = "VOID" if output["void"] else "NEW" if output["revision"] == 1 else "REPLACE"
    yield 58, f"{what} delta {output['delta']} pay {_day(payable)}"
