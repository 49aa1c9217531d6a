from base64 import b64decode

import pytest

from tests.support.consumer import pick
from tests.support.events import (
    announce,
    as_record,
    buzzi,
    close,
    dividend,
    future,
    price,
    series,
    split,
    trade,
)  # fmt: skip
from tests.support.market import Market


def raw(fact, old, new):
    return as_record(fact).replace(old, new)


BAD = [
    (b'{"type": "trade", ', "not valid JSON: it does not end with }"),
    (b"", "it is empty"),
    (b"[1]", "not a JSON object"),
    (as_record(trade()) * 2, "that it holds one object"),
    (raw(trade(), b"HOUSE", b"CAFF\xc8"), "not UTF-8"),
    (None, "tombstone"),
    ({"underlying": "ACME"}, "type: is missing"),
    (trade() | {"type": "swap"}, "type: 'swap' is not known"),
    (trade() | {"type": ["trade"]}, "type: ['trade'] is not known"),
    (announce(colour="red"), "colour: is not a known field"),
    (trade(account=None), "account: is missing"),
    (trade(account=" "), "account: must not be blank"),
    (trade(account=7), "account: must be text"),
    (trade(account="\ud800"), "account: must be valid Unicode"),
    (announce() | {"\ud800": 1}, "must be valid Unicode"),
    (trade(underlying=None), "underlying: is missing"),
    (trade(quantity=-5), "quantity: must be greater than 0 (got -5)"),
    (trade(quantity=1.5), "quantity: must be a whole number (got 1.5)"),
    (trade(quantity=True), "quantity: must be a whole number"),
    (trade(side="hold"), "side: must be 'buy' or 'sell'"),
    (trade(revision=0), "revision: must be greater than or equal to 1"),
    (trade(date="2022-02-30"), "date: is not a day of the calendar"),
    (trade(date="14/10/2022"), "date: must be a date written as YYYY-MM-DD"),
    (trade(date=20221014), "date: must be a date written as YYYY-MM-DD"),
    (trade(date="0001-01-01"), "date: must not be before"),
    (raw(trade(), b'"side"', b'"quantity": 1, "side"'), "'quantity' is given more than once"),
    (price(float("nan")), "price: must be a finite decimal number"),
    (price("Infinity"), "price: must be a finite decimal number"),
    (price("1_000"), "price: must be a finite decimal number"),
    (price("1e999999999"), "price: may have 15 digits"),
    (raw(price("X"), b'"X"', b"1e-99999999999999999999"), "price: may have 15 digits"),
    (price("0"), "price: a share's price must be above 0"),
    (price("-1", "C1"), "price: must not be negative"),
    (series(strike=None), "strike: is missing"),
    (future(strike="1"), "strike: a future has none"),
    (series(lot="0"), "lot: must be above 0"),
    (announce(split(new="0")), "terms.new_shares: must be above 0"),
    (announce({"kind": "spinoff"}), "terms: has an unknown kind"),
    (announce(k="0"), "k: must be above 0"),
    (announce(rulebook="cboe"), "rulebook: 'cboe' is not one of"),
    (announce(standard_lot="soon"), 'standard_lot: must be a number above 0, or "pending"'),
    (announce(isins={"A": "X", "B": "X"}), "isins: each new ISIN must differ"),
    (
        announce(classes={"A": {"margin_interval": "27.25"}}),
        "classes.A.margin_interval: must be a fraction",
    ),
    (close("2202-10-14"), "2202-10-14 is in the future"),
    (close() | {"cancelled": True}, "cannot be opened again"),
]


@pytest.mark.parametrize(("record", "said"), BAD, ids=[ascii(said) for _, said in BAD])
def test_a_bad_record_is_rejected_with_its_cause_and_kept(record, said):
    market = Market(record, *buzzi(), trade("T9"), close())
    rejected = market.one("rejected", reason="invalid")
    assert said in rejected["message"]
    assert rejected["origin"] == {"file": "test", "line": 1}
    if "record_base64" in rejected:
        assert b64decode(rejected["record_base64"]) == record
    else:
        assert rejected["record"] == (None if record is None else as_record(record).decode())
    assert market.held() == {"HOUSE": (10, 0)}


def test_a_rejection_names_the_underlying_when_it_can_be_read():
    assert [each["underlying"] for each in Market(trade(quantity=0), b"{").history] == [
        "ACME",
        None,
    ]


def test_a_bare_number_is_read_exactly():
    record = raw(announce(k="X"), b'"X"', b"0.1234564999999999999999")
    assert Market(record).one("adjustment")["k"] == "0.123456"


def test_the_same_number_spelled_another_way_is_a_repeat():
    market = Market(announce(dividend("0.75")))
    assert market.send(announce(dividend("7.50E-1")), announce(dividend(0.75, ordinary=0))) == []


def test_a_null_is_a_field_left_out():
    assert Market(future() | {"strike": None, "revision": None}).history == []


def test_users_text_stays_text():
    account = '%s %d "\\/\n\x01é😀'
    market = Market(announce(k="0.9", underlying="50%"), series("%b", underlying="50%"))
    market.send(
        price("2", "%b", underlying="50%"),
        trade(account=account, series="%b", underlying="50%"),
        close(),
    )
    for type_ in ("position_adjusted", "cash_differential"):
        assert pick(market.one(type_), "account", "series") == (account, "%b@2022-10-17")
        assert market.one(type_)["key"].isascii()


def test_padding_a_loose_accent_or_a_point_zero_make_no_difference():
    market = Market(trade(account="Societ\u00e0"))
    assert market.send(trade(" T1", quantity=10.0, account="Societa\u0300 ")) == []
