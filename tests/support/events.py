"""Events for tests. The defaults are a special dividend on ACME, cum on Friday 2022-10-14."""

import json
from decimal import Decimal, InvalidOperation

CUM, EX, PAY = "2022-10-14", "2022-10-17", "2022-10-18"
NEW = f"C1@{EX}"


def event(type_, **fields):
    fields = {"class" if name == "class_" else name: value for name, value in fields.items()}
    whole = {"type": type_, "underlying": "ACME", **fields}
    return {name: value for name, value in whole.items() if value is not None}


def dividend(amount="0.75", **more):
    return {"kind": "special_dividend", "amount": amount, **more}


def split(old="1", new="2"):
    return {"kind": "split", "old_shares": old, "new_shares": new}


def announce(terms=None, **more):
    return event("announcement", **{"id": "A1", "ex_date": EX, "terms": terms, **more})


def series(id="C1", **more):
    usual = {"class_": "ACME", "kind": "call", "expiry": "2023-12-15", "lot": "100", "strike": "20"}
    return event("series", id=id, **usual | more)


def future(id="F1", **more):
    usual = {"class_": "2ACME", "kind": "future", "strike": None, "settlement": "cash"}
    return series(id, **usual | more)


def price(value, series=None, date=CUM, **more):
    return event("price", date=date, series=series, price=value, **more)


def position(account="HOUSE", long=0, short=0, series="C1", date=CUM, **more):
    return event(
        "position", date=date, account=account, series=series, long=long, short=short, **more
    )


def trade(id="T1", side="buy", quantity=10, **more):
    usual = {"date": CUM, "account": "HOUSE", "series": "C1"}
    return event("trade", id=id, side=side, quantity=quantity, **usual | more)


def exercise(id="E1", quantity=4, type_="exercise", **more):
    usual = {"date": "2022-10-13", "account": "HOUSE", "series": "C1"}
    return event(type_, id=id, quantity=quantity, **usual | more)


def deposit(id="D1", shares=1000, **more):
    usual = {"date": CUM, "account": "CLIENT", "class_": "ACME"}
    return event("deposit", id=id, shares=shares, **usual | more)


def cancel(type_, id, revision=2):
    return event(type_, id=id, revision=revision, cancelled=True)


def close(date=CUM, underlying=None):
    return event("session_close", date=date, underlying=underlying)


def buzzi():
    """Buzzi's figures: K 0.963109, lot 100 → 104, and 0.18 a contract at a price of 1.10."""
    return [announce(dividend()), series(), price("20.33"), price("1.10", "C1")]


def as_record(fact):
    return fact if fact is None or isinstance(fact, bytes) else json.dumps(fact).encode()


def write_lines(path, facts):
    path.write_bytes(b"".join(as_record(fact) + b"\n" for fact in facts))
    return path


def read_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def by_value(value):
    """So that "0.20837" equals "0.208370"."""
    try:
        return Decimal(value) if isinstance(value, str) else value
    except InvalidOperation:
        return value
