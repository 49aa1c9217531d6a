"""Every reader puts an output under the same adjustment, whichever release wrote it."""

from datetime import UTC, datetime
from decimal import Decimal
from itertools import permutations

import orjson
import pytest

from exdate.console import pages
from exdate.console.store import Store
from exdate.gathering import Gathering, Which
from exdate.reports.selection import Selection
from exdate.reports.standing import Standing
from exdate.schemas.outputs import read_output
from tests.support.events import CUM, EX, PAY

DAY = {"underlying": "ACME", "ex_date": EX, "seq": 1, "revision": 1, "void": False, "pay_date": PAY}


def adjustment(rulebook, suffix="", **more):
    lists = dict.fromkeys(("announcements", "actions", "working", "missing"), ())
    key, counts = f"adjustment/ACME/{EX}{suffix}", {"cash_differential": 1}
    return {
        "type": "adjustment", **DAY, **lists, "key": key, "rulebook": rulebook, "counts": counts,
        "status": "applied", "k": "0.9", "cum_date": CUM, "share_price": None, **more,
    }  # fmt: skip


def cash(account, **more):
    return {
        "type": "cash_differential", **DAY, "key": f"cash_differential/ACME/{EX}/{account}",
        "account": account, "series": "C1", "per_contract": "1", "amount": "1", "delta": "1",
        "currency": "EUR", "report_date": CUM, **more,
    }  # fmt: skip


def by_reports(values):
    standing = Standing()
    standing.apply(values)
    assert Selection.of(standing).warnings() == []
    return {
        venue: [each["account"] for each in events["cash_differential"]]
        for (_, _, venue), events in standing.by_adjustment().items()
    }


def by_the_subscriber(values):
    gathered = Gathering()
    for value in values:
        gathered.apply(read_output(value))
    statuses = [each for each in gathered.standing.values() if each.type == "adjustment"]
    assert all(gathered.adds_up(gathered.status(Which.of(each))) for each in statuses)
    return {it.rulebook: [each.account for each in gathered.outputs(it)] for it in statuses}


def by_the_console(values):
    store, found = Store(), {}
    store.add((value, datetime.now(UTC)) for value in values)
    for venue in (each["rulebook"] for each in store.standing("adjustment")):
        page = pages.adjustment(store, {"underlying": "ACME", "ex_date": EX, "rulebook": venue})
        found[venue] = [account for account, *_ in page["cash"].items]
        assert page["totals"] == [{"currency": "EUR", "amount": Decimal(1)}]
        listed = store.standing("cash_differential", **page["which"])
        assert [each["account"] for each in listed] == found[venue]
    return found


@pytest.fixture(params=[by_reports, by_the_subscriber, by_the_console])
def accounts(request):
    return lambda *events: request.param([orjson.dumps(each) for each in events])


def test_the_first_releases_outputs_belong_to_the_key_that_names_no_venue(accounts):
    outputs = (
        cash("OLD"),
        adjustment("idem"),
        cash("NEW", rulebook="eurex"),
        adjustment("eurex", "/eurex"),
    )
    for order in permutations(outputs):
        assert accounts(*order) == {"idem": ["OLD"], "eurex": ["NEW"]}


def test_a_second_venue_may_take_over_the_key_that_names_none(accounts):
    before = adjustment("eurex"), cash("A", rulebook="eurex")
    after = (
        adjustment("idem", revision=2),
        adjustment("eurex", "/eurex"),
        cash("B", rulebook="idem"),
    )
    for order in permutations(after):
        assert accounts(*before, *order) == {"eurex": ["A"], "idem": ["B"]}


def test_an_output_that_passes_to_another_venue_leaves_the_first(accounts):
    before = adjustment("idem"), cash("A", rulebook="idem")
    after = adjustment("eurex", revision=2), cash("A", rulebook="eurex", revision=2, delta="0")
    for order in permutations(after):
        assert accounts(*before, *order) == {"eurex": ["A"]}
