"""Facts as back offices really have them. Names and prices are illustrative.

In `files/`, ACME at 10 pays 0.70 and a call of lot 500 settles at 0.80: K is 0.93, the lot 538, and
a long pays 0.27 a contract. In `books/`, A is long and B short 10 of a call of lot 100, strike 10.
"""

import pytest

from exdate.adjuster import run_batches
from exdate.archive import DirectoryArchive
from exdate.archive.directory import Directory
from exdate.audit.explain import explain
from exdate.files.facts import read_facts
from exdate.schemas.policy import Options
from tests.support.commands import FIXTURES
from tests.support.consumer import pick
from tests.support.events import close
from tests.support.market import Market

from .test_late_facts import case

FILES = FIXTURES / "awkward" / "files"


def book(number):
    return Market(*case(number).read_bytes().splitlines())


def files(folder, names, closed="2026-06-12"):
    market, paths = Market(), [FILES / folder / name for name in names.split()]
    published = run_batches(market.engine, market.policy, read_facts(paths))
    market.take(value for records in published for value in records.values)
    market.send(close(closed))
    return market


def last(market, **fields):
    """The position in the latest adjustment."""
    return max(market.all("position_adjusted", **fields), key=lambda each: each["ex_date"])


def doubts(market):
    return [doubt for each in market.all("adjustment") for doubt in each["doubts"]]


@pytest.mark.parametrize(
    ("number", "long", "lot", "strike", "alerts"),
    [
        ("01", 10, "400", "2.5000", []),
        ("02a", 10, "200", "5.0000", ["suspected_duplicate"]),
        ("02c", 10, "143", "7.0000", []),
        ("03", 10, "143", "7.0000", []),
        ("04b", 5, "200", "5.0000", []),
        ("12", 10, "104", "9.6311", ["listing_mismatch"]),
        ("13", 15, "400", "2.5000", []),
        ("17", 10, "1000", "1.0000", []),
    ],
)
def test_a_book_ends_in_the_right_position(number, long, lot, strike, alerts):
    market = book(number)
    held = [
        e
        for e in market.all("position_adjusted", account="A")
        if e["series"].startswith(("C1", "N1"))
    ]
    latest = [each for each in held if each["ex_date"] == max(e["ex_date"] for e in held)]
    assert [pick(each, "long", "lot", "strike") for each in latest] == [(long, lot, strike)]
    assert (market.reasons(), len(doubts(market))) == (alerts, len(alerts))


@pytest.mark.parametrize("number", ["04a", "04d", "14", "18"])
def test_what_came_too_late_is_rejected_and_is_a_doubt(number):
    market = book(number)
    assert set(market.reasons("rejected")) == {"too_late"}
    assert "rejected as too_late" in doubts(market)[0]
    assert market.reasons() == []


def test_a_late_cancellation_does_not_linger():
    market = book("04a")
    again = {
        "type": "trade",
        "underlying": "ACME",
        "id": "T1",
        "date": "2024-03-22",
        "account": "Z",
    }
    market.send(again | {"series": "C1", "side": "buy", "quantity": 3})
    assert market.held()["Z"] == (3, 0)


def test_an_isin_that_is_another_series_blocks():
    status = book("07").one("adjustment", status="blocked")
    assert "the ISIN C2, which is the id of another series" in status["missing"][0]


def test_a_holding_from_before_its_series_was_listed_is_doubted():
    market = book("08")
    assert (market.reasons(), len(doubts(market))) == (["held_before_listed"], 1)


def test_a_late_correction_is_paid_on_a_day_that_has_not_passed():
    paid = [each for each in book("09").history if each.get("account") == "A" and "delta" in each]
    assert [pick(each, "delta", "pay_date", "delta_pay_date") for each in paid] == [
        ("-1.80", "2024-03-07", "2024-03-07"),
        ("-1.80", "2024-03-07", "2024-03-18"),
    ]


def test_a_delivery_is_carried_once():
    assert book("16").one("delivery_carried")["long"] == 10


@pytest.mark.parametrize(
    ("number", "total", "idle"),
    [("04a", 15, 0), ("04d", 10, 0), ("11", 10, 2), ("13", 15, 0), ("17", 10, 0), ("01", 10, 0)],
)
def test_the_lines_of_explain_add_up_to_its_total(tmp_path, number, total, idle):
    list(Directory(tmp_path).run(Options(), read_facts([case(number)])))
    passages = explain(DirectoryArchive(tmp_path), "A", "C1")
    *_, lines = (each.lines for each in passages if each.heading == "How the holding adds up")
    *_, published = (each.lines[0] for each in passages if each.heading.endswith("the account"))
    assert lines[-1].endswith(f"the cum close: long {total}, short 0")
    assert published.endswith(f"long {total}, short 0")
    assert sum("no effect" in line for line in lines) == idle


@pytest.mark.parametrize(
    ("folder", "names", "closed", "long", "lot", "alerts"),
    [
        ("same-event-two-feeds", "m.jsonl a.jsonl", "12", 10, "1000", ["suspected_duplicate"]),
        ("same-event-two-feeds", "m.jsonl b.jsonl", "12", 10, "1000", ["suspected_duplicate"]),
        ("same-event-two-feeds", "m.jsonl c.jsonl", "12", 10, "1000", ["suspected_duplicate"]),
        (
            "same-event-two-feeds",
            "m.jsonl twice-k.jsonl",
            "12",
            10,
            "1000",
            ["suspected_duplicate"],
        ),
        ("postponed-new-id", "f.jsonl", "26", 10, "1000", ["suspected_duplicate"]),
        ("two-dividends", "f.jsonl", "12", 10, "588", []),
        ("other-share-class", "m.jsonl d.jsonl", "12", 10, "521", []),
        ("close-adjusted", "f.jsonl", "19", 5, "1076", ["series_retired"]),
        ("eurex-same-id", "f.jsonl", "19", 6, "1075.2688", []),
        ("eurex-same-id", "g.jsonl", "19", 6, "1075.2688", []),
        ("isin-change", "f.jsonl", "12", 12, "538", []),
        ("ticker-change", "rename.jsonl", "12", 10, "538", []),
        ("ticker-change", "f.jsonl", "12", 2, "538", ["series_under_two_shares"] * 2),
        ("series-by-description", "base.jsonl p.csv", "12", 10, "538", []),
        ("series-by-description", "n.jsonl", "12", 10, "538", []),
    ],
)
def test_files_end_in_the_right_position(folder, names, closed, long, lot, alerts):
    market = files(folder, names, f"2026-06-{closed}")
    assert pick(last(market), "long", "lot") == (long, lot)
    assert (market.reasons(), market.all("rejected"), bool(doubts(market))) == (
        alerts,
        [],
        bool(alerts),
    )


def test_two_dividends_on_one_day_come_off_one_price():
    assert files("two-dividends", "f.jsonl").cash() == {"H1": "1.60"}


def test_a_rename_joins_what_was_sent_under_both_tickers():
    market = files("ticker-change", "f.jsonl")
    renamed = {"type": "announcement", "underlying": "OLDCO", "id": "R", "ex_date": "2026-06-10"}
    market.send(renamed | {"terms": {"kind": "rename", "into": "NEWCO"}})
    assert pick(market.one("position_adjusted"), "underlying", "long", "lot") == (
        "NEWCO",
        12,
        "538",
    )
    assert (market.cash(), market.reasons(), doubts(market)) == ({"H1": "-3.24"}, [], [])
    assert pick(market.one("adjustment", underlying="OLDCO"), "status", "method") == (
        "applied",
        "rename",
    )


def test_contracts_follow_the_acquirers_split():
    moved = files("merger-then-split", "f.jsonl").one(
        "position_adjusted", underlying="NEWCO", long=10
    )
    assert pick(moved, "lot", "strike") == ("2000", "2.5000")


@pytest.mark.parametrize(
    ("folder", "names", "said"),
    [
        ("split-swapped", "f.jsonl", "probably swapped"),
        ("split-swapped", "g.jsonl", "probably swapped"),
        ("usd-dividend", "m.jsonl ann.jsonl", 'Give its "rate": EUR for one USD'),
        ("usd-dividend", "m.jsonl ann.csv", 'Give its "rate": EUR for one USD'),
        ("usd-dividend", "m.jsonl ann2.csv", 'Give its "rate": EUR for one USD'),
    ],
)
def test_terms_that_cannot_be_trusted_block(folder, names, said):
    assert said in files(folder, names).one("adjustment", status="blocked")["missing"][0]


def test_a_bonus_in_another_share_is_told_to_be_a_demerger():
    assert "demerger" in files("other-share-class", "m.jsonl a.jsonl").one("rejected")["message"]


def test_the_next_mornings_list_is_not_adjusted_again():
    market = files("chain-after-split", "fri.csv f.jsonl mon.csv t.csv", "2026-06-15")
    assert pick(market.one("series_defined"), "old_series", "strike") == ("IT0000000015", "5.0000")
    assert market.reasons() == ["listing_assumed"]


@pytest.mark.parametrize("announcements", ["terms.jsonl", "d.jsonl"])
def test_each_venues_series_follows_its_own_announcement(announcements):
    market = files("two-venues", f"m.jsonl {announcements}")
    moved = {pick(each, "rulebook", "class", "strike") for each in market.all("position_adjusted")}
    assert moved == {("idem", "ACME1", "9.3000"), ("eurex", "ACM5", "9.30")}
    assert (market.reasons(), doubts(market)) == ([], [])


def test_a_series_that_looks_to_be_of_another_venue_is_doubted():
    [doubt] = doubts(files("two-venues", "m.jsonl one.jsonl"))
    assert "DE000C000017 names no venue" in doubt
