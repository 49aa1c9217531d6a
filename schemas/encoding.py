"""From a book's changes to the bytes that are published.

A close publishes a record or two for every holding, so this is tuned: what the accounts of a
series share is encoded once, into a template.
"""

from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import orjson

from ..domain.outputs import (
    Alert,
    CashDifferential,
    CashTerms,
    ClosedOut,
    ClosingTerms,
    CoverStatus,
    DeliveryCarried,
    MovedTerms,
    PositionAdjusted,
    SeriesDefined,
)
from ..domain.publications import Changes
from ..domain.rules.rounding import EXACT
from .baskets import write_basket
from .entries import Refusal
from .fields import plain
from .keys import escaped, spell_key
from .topics import OUTPUT_TOPIC

RECORDS_AT_ONCE = 2000
_RENAMED = {"symbol": "class", "old_symbol": "old_class"}
_PER_ACCOUNT = (PositionAdjusted, DeliveryCarried, CashDifferential, ClosedOut)
_LONGEST_RECORD_TEXT = 400_000
_RECORD_START = 4096
PayDates = Callable[[str, date], date]
"""From a venue and a pay date, the day on which a change can still be paid."""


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


def encode(
    underlying: str, changed: Changes, last_seq: int, pay_dates: PayDates
) -> Iterator[Records]:
    section, changes = changed
    key = spell_key(underlying, section).encode()
    common: dict[str, Any] = {"type": section.type, "underlying": underlying}
    if section.ex_date and section.type != "alert":
        common["ex_date"] = section.ex_date
    head = _literal(dumps(common)[:-1] + b',"key":"' + key) + b'%b","seq":%d,"revision":%d,'
    for start in range(0, len(changes), RECORDS_AT_ONCE):
        records = Records(section.type, underlying, [], [])
        for is_void, terms, alike in _runs(changes[start : start + RECORDS_AT_ONCE]):
            items = [_item(change[0]) for change in alike]
            seqs = count(last_seq + start + len(records.values) + 1)
            template = head + (b'"void":true,' if is_void else b'"void":false,')
            records.values.extend(_values(template, terms, alike, items, seqs, pay_dates))
            records.ids.extend(
                [
                    b"%b%b#%d" % (key, item[0], change[1])
                    for item, change in zip(items, alike, strict=True)
                ]
            )
        yield records


def _runs(changes: list[Any]) -> Iterator[tuple[bool, Any, list[Any]]]:
    """Neighbours that can share a template: all void or none, and on the very same terms."""
    start, first = 0, changes[0][2] or changes[0][3]
    if not isinstance(first, _PER_ACCOUNT):
        yield from ((change[2] is None, None, [change]) for change in changes)
        return
    is_void, terms = changes[0][2] is None, first.terms
    for index, (_, _, now, before) in enumerate(changes):
        if (now is None) is not is_void or (now or before)[0] is not terms:
            yield is_void, terms, changes[start:index]
            start, is_void, terms = index, now is None, (now or before).terms
    yield is_void, terms, changes[start:]


def _values(
    head: bytes,
    terms: Any,
    changes: list[Any],
    items: list[tuple[bytes, bytes]],
    seqs: Iterator[int],
    pay_dates: PayDates,
) -> list[bytes]:
    rows = zip(changes, items, seqs, strict=False)
    if terms is None:
        return [
            head % (in_key, seq, revision) + _members(now or before)
            for (_, revision, now, before), (in_key, _), seq in rows
        ]
    if isinstance(terms, CashTerms | ClosingTerms):
        payable = b'"delta_pay_date":%b,' % dumps(pay_dates(terms.rulebook, terms.pay_date))
        template = head + b'"account":%b,"amount":"%b","delta":"%b",' + payable
        if isinstance(terms, ClosingTerms):
            template += b'"long":%d,"short":%d,' + _literal(_members(terms))
            return [
                template % (key, seq, revision, account, *_amount_and_delta(*both), *held[2:])
                for (_, revision, *both), (key, account), seq in rows
                if (held := both[0] or both[1])
            ]
        template += _literal(_members(terms))
        return [
            template % (in_key, seq, revision, account, due := f"{now[1]:f}".encode(), due)
            if before is None
            else template % (in_key, seq, revision, account, *_amount_and_delta(now, before))
            for (_, revision, now, before), (in_key, account), seq in rows
        ]
    template = head + b'"account":%b,"long":%d,"short":%d,'
    if isinstance(terms, MovedTerms):
        template += b'"old_long":%d,"old_short":%d,' + _literal(_members(terms))
        times = terms.times
        return [
            template % (in_key, seq, revision, account, long, short, long // times, short // times)
            for (_, revision, now, before), (in_key, account), seq in rows
            for _, long, short in [now or before]
        ]
    template += _literal(_members(terms))
    return [
        template % (in_key, seq, revision, account, (held := now or before)[1], held[2])
        for (_, revision, now, before), (in_key, account), seq in rows
    ]


def _amount_and_delta(now: Any, before: Any) -> list[bytes]:
    amount = now.amount if now else Decimal(0).quantize(before.amount)
    delta = EXACT.subtract(amount, before.amount) if before else amount
    return [f"{each:f}".encode() for each in (amount, delta)]


def _members(output: Any) -> bytes:
    """An output's fields as JSON, with the closing brace but not the opening one."""
    values = output._asdict()
    if isinstance(output, Alert):
        values = {"reason": output.reason, "message": output.message}
    if isinstance(output, SeriesDefined):
        values = values.pop("terms")._asdict() | values
    if values.pop("times", None):
        values["basket"] = values["basket"] and write_basket(values["basket"])
    if isinstance(output, CoverStatus):  # these can pass the 64 bits that orjson writes
        for name in ("shares_deposited", "shares_needed"):
            values[name] = orjson.Fragment(str(values[name]))
    if kind := values.get("kind"):
        for name in ("strike", "old_strike") if kind == "future" else ("price", "old_price"):
            values.pop(name, None)
    return dumps({_RENAMED.get(name, name): value for name, value in values.items()})[1:]


def _literal(text: bytes) -> bytes:
    return text.replace(b"%", b"%%")


@lru_cache(maxsize=1 << 17)
def _item(item: str) -> tuple[bytes, bytes]:
    """As the end of a key, and as JSON."""
    return b"/" + escaped(item).encode() if item else b"", orjson.dumps(item)


def encode_rejection(
    seq: int,
    refusal: Refusal,
    origin: Mapping[str, Any],
    record: bytes | None,
    size: int,
) -> Records:
    """`record` is only the start of a record that was larger than the limit."""
    underlying = refusal.underlying
    key = f"rejected/{escaped(underlying or '')}/{seq}"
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
