"""From a book's changes to the bytes that are published.

A close publishes a record or two for every holding, so this is tuned: what the accounts of a
series share is encoded once, into a template. The journal holds a digest of these bytes, so any
change to them needs a new rules version.
"""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote

import orjson

from ..domain.facts import Refused
from ..domain.outputs import CashDifferential, DeliveryCarried, PositionAdjusted, SeriesDefined
from ..domain.publications import Change, Changes
from ..domain.rounding import EXACT
from .fields import plain
from .topics import OUTPUT_TOPIC

RECORDS_AT_ONCE = 2000
_RENAMED = {"symbol": "class", "old_symbol": "old_class"}
_LONGEST_RECORD_TEXT = 400_000
_RECORD_START = 4096


class Records(NamedTuple):
    """Outputs of one type and underlying, in order."""

    type: str
    underlying: str | None
    ids: list[bytes]
    """For CloudEvents: the key and the revision."""
    values: list[bytes]

    @property
    def topic(self) -> str:
        return OUTPUT_TOPIC[self.type]


def dumps(value: Any) -> bytes:
    return orjson.dumps(value, default=plain)


def encode(underlying: str, changed: Changes, last_seq: int) -> Iterator[Records]:
    section, changes = changed
    day = [section.ex_date.isoformat()] if section.ex_date else []
    key = "/".join(map(_in_key, [section.type, underlying, *day, *section.about])).encode()
    common: dict[str, Any] = {"type": section.type, "underlying": underlying}
    if section.ex_date and section.type != "alert":
        common["ex_date"] = section.ex_date
    head = _literal(dumps(common)[:-1]) + b',"key":"%b","seq":%d,"revision":%d,"void":%b,'
    encode_some = _ENCODERS.get(section.type, _encode_plain)
    for start in range(0, len(changes), RECORDS_AT_ONCE):
        records = Records(section.type, underlying, [], [])
        encode_some(changes[start : start + RECORDS_AT_ONCE], head, key, last_seq + start, records)
        yield records


def _encode_holdings(changes: list[Change], head: bytes, key: bytes, seq: int, to: Records) -> None:
    terms, template = None, b""
    for account, revision, now, before in changes:
        output = now or before
        assert isinstance(output, _HOLDINGS)
        if output.terms is not terms:
            terms = output.terms
            template = head + b'"account":%b,"long":%d,"short":%d,' + _literal(_members(terms))
        in_key, in_json = _account(account)
        whole_key, void = key + in_key, b"false" if now else b"true"
        seq += 1
        to.ids.append(b"%b#%d" % (whole_key, revision))
        to.values.append(template % (whole_key, seq, revision, void, in_json, output[1], output[2]))


def _encode_cash(changes: list[Change], head: bytes, key: bytes, seq: int, to: Records) -> None:
    terms, template = None, b""
    for account, revision, now, before in changes:
        output = now or before
        assert isinstance(output, CashDifferential)
        if output.terms is not terms:
            terms = output.terms
            template = (
                head + b'"account":%b,"amount":"%b","delta":"%b",' + _literal(_members(terms))
            )
        amount = output.amount if now else Decimal(0).quantize(output.amount)
        due = delta = f"{amount:f}".encode()
        if before is not None:
            assert isinstance(before, CashDifferential)
            delta = f"{EXACT.subtract(amount, before.amount):f}".encode()
        in_key, in_json = _account(account)
        whole_key, void = key + in_key, b"false" if now else b"true"
        seq += 1
        to.ids.append(b"%b#%d" % (whole_key, revision))
        to.values.append(template % (whole_key, seq, revision, void, in_json, due, delta))


def _encode_plain(changes: list[Change], head: bytes, key: bytes, seq: int, to: Records) -> None:
    for item, revision, now, before in changes:
        whole_key, void = key + _account(item)[0] if item else key, b"false" if now else b"true"
        seq += 1
        to.ids.append(b"%b#%d" % (whole_key, revision))
        to.values.append(head % (whole_key, seq, revision, void) + _members(now or before))


_HOLDINGS = (PositionAdjusted, DeliveryCarried)
_ENCODERS = {
    "position_adjusted": _encode_holdings,
    "delivery_carried": _encode_holdings,
    "cash_differential": _encode_cash,
}


def _members(output: Any) -> bytes:
    """An output's fields as JSON, with the closing brace but not the opening one."""
    values = output._asdict()
    if isinstance(output, SeriesDefined):
        values = values.pop("terms")._asdict() | values
    if kind := values.get("kind"):
        for name in ("strike", "old_strike") if kind == "future" else ("price", "old_price"):
            values.pop(name, None)
    return dumps({_RENAMED.get(name, name): value for name, value in values.items()})[1:]


def _literal(text: bytes) -> bytes:
    return text.replace(b"%", b"%%")


def _in_key(text: str) -> str:
    """Keys are plain ASCII whatever users call things, so they are safe in a header."""
    return quote(text, safe="@:")


@lru_cache(maxsize=1 << 17)
def _account(account: str) -> tuple[bytes, bytes]:
    return b"/" + _in_key(account).encode(), orjson.dumps(account)


def encode_rejection(
    underlying: str | None,
    seq: int,
    refusal: Refused,
    origin: Mapping[str, Any],
    record: bytes | None,
    size: int,
) -> Records:
    """`record` is only the start of a record that was larger than the limit."""
    key = f"rejected/{_in_key(underlying or '')}/{seq}"
    event = {
        "type": "rejected",
        "underlying": underlying,
        "key": key,
        "seq": seq,
        "revision": 1,
        "void": False,
        "reason": refusal.reason,
        "message": refusal.message,
        "origin": origin,
        "record": None,
        "size": size,
        "truncated": size > len(record or b""),
    }
    if record is not None:
        text = record.decode(errors="backslashreplace")
        if len(orjson.dumps(text)) > _LONGEST_RECORD_TEXT:
            text = text[:_RECORD_START]  # escapes could make it too large to write
        event["record"] = text
        if text.encode() != record:
            event["record_base64"] = b64encode(record).decode()
    return Records("rejected", underlying, [f"{key}#1".encode()], [dumps(event)])
