import subprocess
from datetime import UTC, datetime
from pathlib import Path

import pytest

from exdate.schemas.fix import FixWriter
from exdate.streams.local.broker import LOGGING
from exdate.streams.local.java import Unavailable, classpath
from tests.support.busy_day import FACTS, keep
from tests.support.commands import EXAMPLES, ROOT, exdate
from tests.support.events import NEW, announce, buzzi, cancel, close, read_lines, series, trade
from tests.support.fix import messages, reports_of_unknown_series, tags
from tests.support.market import Market
from tests.support.venues import COVESTRO, FAILED_BID, INTUITIVE, JAGUAR, SINA

QUICKFIX = [
    f"org.quickfixj:quickfixj-{name}:2.3.1"
    for name in ("core", "messages-fixt11", "messages-fix50sp2")
]


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    examples = [
        fact for path in EXAMPLES for fact in read_lines(path.read_text()) if "underlying" in fact
    ]
    priced = JAGUAR[0] | {"revision": 2, "cash_in_lieu_price": "2.60"}
    facts = [*SINA, *JAGUAR, priced, *INTUITIVE, *COVESTRO, FAILED_BID, *examples, *FACTS]
    books = keep(tmp_path_factory.mktemp("day"), [*facts, cancel("series", "C2")])
    return exdate("fix", books).stdout.removesuffix("\n").split("\n")


def test_quickfix_accepts_every_message_and_not_a_spoilt_one(lines, java, needs):
    try:
        jars = classpath([*QUICKFIX, *LOGGING])
    except Unavailable as why:
        needs(str(why))
    spoilt = lines[0].replace("980=A", "980=Z").replace("49=EXDATE", "49=EXDAT,")
    command = [
        java,
        "-XX:TieredStopAtLevel=1",
        "-cp",
        jars,
        Path(ROOT, "tests", "support", "FixCheck.java"),
    ]
    done = subprocess.run(
        command, input="\n".join([*lines, spoilt]), capture_output=True, text=True, check=True
    )
    *verdicts, last = done.stdout.splitlines()
    assert verdicts == ["ok"] * len(lines)
    assert "field=980" in last  # the checksum is still right, so it is the dictionary that objects


def test_the_rights_issue(lines):
    series = "IT0000000015@2022-10-17"
    assert tags(messages(lines, t35="BP", t48=series), 980, 292, 55, 455, 206, 202, 231) == [
        ("A", "N", "BMPS1", "IT0000000114", "1", "1.8753", "5")
    ]
    assert tags(messages(lines, t35="BL", t48=series, t448="HOUSE"), 703, 704, 705) == [
        ("CAA", "500", "0")
    ]
    assert tags(messages(lines, t35="AP", t48=series, t448="HOUSE"), 707, 708, 15) == [
        ("CASH", "-45.00", "EUR")
    ]
    assert [each["34"] for each in messages(lines)] == [str(n + 1) for n in range(len(lines))]


def test_revisions_and_voids_are_told_apart_from_first_reports(lines):
    first, void = messages(lines, t35="BL", t448="GONE", t48=NEW)
    assert tags([first, void], 714, 704, 706) == [(None, "10", "1"), (first["721"], "0", "2")]
    cash = messages(lines, t35="AP", t448="<b>x</b>")
    assert [(each["708"], each["58"].split()[0]) for each in cash] == [
        ("-7.20", "NEW"),
        ("-3.60", "REPLACE"),
        ("0.00", "VOID"),
    ]
    assert [
        tags(messages(lines, t35="BP", t48=f"{id_}@2022-10-17"), 980) for id_ in ("F1", "C2")
    ] == [[("A",), ("M",)], [("A",), ("D",)]]


def test_a_separator_in_users_text_cannot_add_a_field(lines):
    assert tags(messages(lines, t448="a%0158=b%0A%C3%A8"), 35, 58) == [("BL", None)] * 2


def test_a_report_comes_while_its_series_is_defined_and_has_its_class(lines):
    assert reports_of_unknown_series(lines) == []
    assert set(tags(messages(lines, t35="AP", t48=NEW), 55, 311)) == {("ACME1", "ACME")}


def test_a_basket_has_an_underlying_for_each_line(lines):
    spun_off, awaited, priced = (
        line.replace("\x01", "|")
        for class_ in ("SINA1", "JAGX1")
        for line in lines
        if messages([line], t35="BP", t55=class_)
    )
    assert "|711=2|311=SINA|879=100|311=WB|879=10|" in spun_off
    assert "|711=2|311=JAGX|879=33|311=JAGX|307=cash in lieu of 0.3333|974=DIFF|" in awaited
    assert "|711=2|311=JAGX|879=33|311=[N/A]|318=USD|973=0.87|974=FIXED|" in priced


def test_multiplied_contracts(lines):
    assert tags(messages(lines, t35="BL", t55="ISRG", t448="HOUSE"), 704, 202) == [("6", "66.67")]
    assert messages(lines, t35="BP", t55="ISRG")[0]["58"].endswith(", 3 for 1")


def test_a_close_out_and_a_failed_bid(lines):
    assert tags(messages(lines, t48="1COV-C56", t448="HOUSE"), 55, 311, 730, 704, 707, 708) == [
        ("1COV", "1COV", "6.35", "0", "SETL", "6350.00"),
        ("1COV", "1COV", None, None, "SETL", "0.00"),
    ]


def writer(outputs):
    return FixWriter("A", "B", datetime.now(UTC), outputs)


def changes(*facts):
    fix = writer(Market(*facts).history)
    return tags(messages(each.decode() for each in [*fix.definitions(), *fix.deletions()]), 980)


def test_a_series_that_comes_back_is_added_again():
    facts = *buzzi(), close(), cancel("series", "C1"), series(revision=3)
    assert changes(*facts) == [("A",), ("D",), ("A",)]


def test_a_series_that_passes_to_a_new_ticker_is_not_deleted():
    rename = announce({"kind": "rename", "into": "NEWCO"}, id="R", ex_date="2022-10-13")
    facts = series(), announce(k="0.5"), close(), rename
    assert {each["underlying"] for each in Market(*facts).all("series_defined")} == {"NEWCO"}
    assert ("D",) not in changes(*facts)


def test_reports_that_are_published_after_the_definitions_were_read_are_left_out():
    fix = writer(Market(*buzzi(), trade()).history)
    assert not any(map(fix.report, Market(*buzzi(), trade(), close()).history))
    assert fix.left_out == 2
