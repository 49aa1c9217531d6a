"""Baskets, close-outs, subtraction and multiplication, in everything that shows an adjustment."""

from decimal import Decimal

import orjson
import pytest

import exdate as api
from exdate.archive import DirectoryArchive
from exdate.audit.explain import explain
from exdate.examples.demo import Demo, in_process
from exdate.files.dialect import Dialect
from exdate.reports.content import as_text, build_report
from exdate.reports.reconcile import reconcile
from exdate.reports.selection import Selection
from exdate.reports.standing import Standing
from exdate.reports.their_table import read_theirs
from tests.support.busy_day import keep
from tests.support.commands import exdate
from tests.support.consumer import pick
from tests.support.events import (
    announce,
    close,
    dividend,
    position,
    read_lines,
    series,
    split,
    trade,
    write_lines,
)
from tests.support.market import Market
from tests.support.venues import COVESTRO, INTUITIVE, ITC, JAGUAR, SINA

SPIN_OFF = announce({"kind": "demerger", "held": "4", "new": "1", "into": "SPIN"})
PUT, CALL = INTUITIVE[1]["id"], SINA[1]["id"]


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    later = trade(underlying="ISRG", series="ISRG  220121P00066670", date="2021-10-05", quantity=1)
    facts = [*SINA, *JAGUAR, *INTUITIVE, later, *COVESTRO, *ITC]
    return keep(tmp_path_factory.mktemp("methods"), facts)


def standing_after(*facts):
    (standing := Standing()).apply(map(orjson.dumps, Market(*facts).history))
    return standing


def report(name, facts, *columns):
    made = build_report(name, Selection.of(standing_after(*facts), "HOUSE"))
    return [tuple(as_text(row[made.columns.index(c)]) for c in columns) for row in made.rows()]


@pytest.mark.parametrize(
    ("venue", "published"),
    [
        ("eurex", {"SPM": {"lot": "105.0000", "strike": "5.00"}}),
        ("euronext", {"PRX": {"lot": "218"}}),
        ("occ", {"SINA": {"class": "SINA1"}, "ISRG": {"strike": "66.67", "contracts_per_old": 3}}),
        ("nse", {"RELIANCE": {"lot": "505", "strike": "1386.85"}, "ITC": {"price": "319.50"}}),
        ("asx", {"BXB": {"lot": "102"}, "AMC": {"lot": "20", "strike": "60.00"}}),
    ],
)
def test_a_venues_demo_gives_the_published_figures_with_no_doubt(venue, published, tmp_path):
    (standing := Standing()).apply(in_process(demo := Demo.of(venue), tmp_path))
    statuses = {pick(it, "underlying", "ex_date"): it for it in standing.of_type("adjustment")}
    assert statuses.keys() == demo.titles.keys()
    assert {it["status"] for it in statuses.values()} == {"applied"}
    assert Selection.of(standing).warnings() == standing.of_type("alert") == []
    for share, figures in published.items():
        defined = standing.of_type("series_defined")
        assert any((figures | {"underlying": share}).items() <= each.items() for each in defined)


@pytest.mark.parametrize(
    ("venue", "shown"),
    [
        ("occ", ["100 SINA + 10 WB", "33 JAGX + cash in lieu of 0.3333 JAGX", "2→6"]),
        ("eurex", ["closed out for cash", "-6350.00"]),
    ],
)
def test_the_terminal_shows_each_method(venue, shown):
    printed = exdate("demo", "--no-kafka", "--venue", venue, "--format", "table").stdout
    assert [each for each in shown if each not in printed] == []
    assert "K = ?" not in printed


def test_reports_have_the_counts_before_and_after_and_the_basket():
    facts = [*SINA, *INTUITIVE, *COVESTRO]
    assert report("positions", facts, "underlying", "old_long", "long", "basket")[:3] == [
        ("SINA", "10", "10", "100 SINA + 10 WB"),
        ("ISRG", "2", "6", ""),
        ("1COV", "10", "0", ""),
    ]
    assert report("close_outs", facts, "series", "long", "amount") == [
        ("1COV-C56", "10", "6350.00"),
        ("1COV-F", "3", "75.00"),
        ("1COV-P60", "4", "168.00"),
    ]


def test_a_fair_value_corrected_after_the_pay_date_moves_cash_on_its_own_day():
    corrected = COVESTRO[4] | {"price": "6.40", "revision": 2}
    assert report("cash", [*COVESTRO, close("2025-11-26"), corrected], "pay_date", "amount") == [
        ("2025-11-25", "6593.00"),
        ("2025-11-27", "50.00"),
    ]


def breaks(tmp_path, facts, table):
    (path := tmp_path / "theirs.csv").write_text(table)
    standing = standing_after(*facts)
    theirs, ours = read_theirs(path, Dialect()), Selection.of(standing, "HOUSE")
    return [(e.field, e.cause) for e in reconcile(theirs, ours, standing, Decimal(0)).breaks]


ONE_CALL = [*COVESTRO[:5], COVESTRO[-1]]


@pytest.mark.parametrize(
    ("facts", "headings", "right", "wrong", "found"),
    [
        (SINA, "Basket", "10 WB + 100.0 SINA", "100 SINA + 1 WB", ("basket", None)),
        (SINA, "Long,Basket", "10,100 SINA + 10 WB", "10,", ("basket", None)),
        (INTUITIVE, "Long", "6", "2", ("long", "the contracts are not multiplied")),
        (INTUITIVE, "Strike", "66.67", "200", ("strike", "not adjusted")),
        (ONE_CALL, "Long", "0", "10", ("long", "not closed out")),
        (ONE_CALL, "Fair value", "6.35", "6.00", ("price", "another fair value")),
        (ONE_CALL, "Long,Amount", "10,6350", "10,-6350", ("amount", "the opposite sign")),
    ],
)
def test_reconcile(tmp_path, facts, headings, right, wrong, found):
    table = f"Account,Series,{headings}\nHOUSE,{facts[1]['id']},"
    assert breaks(tmp_path, facts, table + right) == []
    assert breaks(tmp_path, facts, table + wrong) == [found]


def test_reconcile_misses_no_close_out_in_a_table_of_cash(tmp_path):
    assert len(breaks(tmp_path, COVESTRO, "Account,Series,Amount\nHOUSE,1COV-C56,6350")) == 2
    assert breaks(tmp_path, COVESTRO, "Account,Amount\nHOUSE,6593") == []


@pytest.mark.parametrize(
    ("id_", "lines"),
    [
        (PUT, ["contracts × 3 → long 6, short 0", "long +1, short +0 → long 7, short 0"]),
        (CALL, ["100 SINA → 100 SINA + 10 WB"]),
        ("ITC-F", ["326 − 6.5, rounded to 319.50"]),
        (
            "1COV-F",
            [
                "the fair value of 1COV-F: 62.15",
                "closed out → long 0, short 0",
                "25.00 × (3 − 0) = 75.00 EUR. HOUSE receives it on 2025-11-25",
            ],
        ),
    ],
)
def test_an_explanation_adds_up(books, id_, lines):
    passages = explain(DirectoryArchive(books), "HOUSE", id_)
    said = "\n".join(line for each in passages for line in each.lines)
    assert [line for line in lines if line not in said] == []


def test_an_explanation_names_the_announcement_of_another_share_in_the_basket(tmp_path):
    later = announce(split(), underlying="SPIN", id="A2", ex_date="2022-10-20")
    keep(tmp_path, [SPIN_OFF, series(), position(long=1), close(), later, close("2022-10-19")])
    books = keep(tmp_path, [later | {"revision": 2, "terms": split("1", "3")}])
    facts, *_, published = explain(DirectoryArchive(books), "HOUSE", "C1")
    assert facts.lines[-1].startswith("SPIN's announcement A2, revision 2: split")
    assert "100 ACME + 75 SPIN. Cause: SPIN's announcement A2, revision 2" in published.lines[-1]


def test_what_is_held_before_and_after(books):
    def held(share, day):
        return api.positions(books, date=day, underlying=share, account="HOUSE").holdings

    assert [held("ISRG", day)[0].long for day in ("2021-10-04", "2021-10-05")] == [2, 7]
    assert [len(held("1COV", day)) for day in ("2025-11-24", "2025-11-25")] == [3, 0]
    assert held("SINA", "2016-09-07")[0].basket is None
    asked = "positions", books, "--date", "2016-09-08", "--underlying", "SINA"
    assert read_lines(exdate(*asked).stdout)[0]["basket"] == [
        {"share": "SINA", "quantity": "100"},
        {"share": "WB", "quantity": "10"},
    ]
    assert "100 SINA + 10 WB" in exdate(*asked, "--format", "table").stdout


def test_a_preview_estimates_no_fair_value(tmp_path):
    facts = write_lines(tmp_path / "facts.jsonl", [*SINA[:-1], *COVESTRO[:-2]])
    outputs = read_lines(exdate("preview", facts, "--strict", status=1).stdout)
    assert {each["series"] for each in outputs if each["type"] == "close_out"} == {
        "1COV-C56",
        "1COV-P60",
    }
    assert [each["class"] for each in outputs if each["type"] == "series_defined"] == ["SINA1"]


def test_a_preview_tries_a_price_for_another_share_of_a_basket(tmp_path):
    """A dividend of 1 on a price of 5 makes K 0.8, and 25 shares 31."""
    later = announce(dividend("1"), underlying="SPIN", id="A2", ex_date="2022-10-20")
    facts = write_lines(
        tmp_path / "f.jsonl", [SPIN_OFF, series(), position(long=1), close(), later]
    )
    outputs = read_lines(exdate("preview", facts, "--price", "SPIN=5", "--strict").stdout)
    [moved] = [each for each in outputs if each["type"] == "position_adjusted"]
    assert moved["basket"][1] == {"share": "SPIN", "quantity": "31"}
