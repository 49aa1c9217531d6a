import fcntl
import os
import re
from datetime import date
from decimal import Decimal

import pytest

import exdate as api
from exdate.holdings import Question
from exdate.schemas.batches import Batch
from exdate.schemas.entries import Inputs
from exdate.streams.clock import utc_now
from exdate.streams.engine import Engine
from exdate.streams.routing import partition_of
from tests.support.busy_day import keep
from tests.support.commands import exdate
from tests.support.doubtful import CLEAN, IN_DOUBT, STRAY
from tests.support.events import (
    CUM,
    EX,
    NEW,
    announce,
    as_record,
    buzzi,
    close,
    dividend,
    exercise,
    position,
    read_lines,
    series,
    trade,
)

MERGER = announce({"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"})
OTHER = [series("B1", underlying="BIG"), trade(series="B1", underlying="BIG")]


def fed(*facts):
    adjuster = api.Adjuster()
    adjuster.feed(facts)
    return adjuster


def brief(answer):
    return [(it.underlying, it.account, it.series, it.long, it.short) for it in answer.holdings]


def test_each_day_has_its_own_holdings_in_its_own_series():
    adjuster = fed(
        *buzzi(),
        position(long=49, date="2022-10-12"),
        exercise(),
        trade(),
        close(),
        trade("T2", "sell", 5, series=NEW, date=EX),
    )
    days = ["2022-10-11", "2022-10-12", "2022-10-13", CUM, EX, "2023-12-15", "2023-12-16"]
    held = [[(it.series, it.long, it.lot) for it in adjuster.positions(d).holdings] for d in days]
    old, new = [[("C1", long, 100)] for long in (49, 45, 55)], [(NEW, 50, 104)]
    assert held == [[], *old, new, new, []]
    assert [adjuster.positions(day).is_closed for day in (CUM, EX)] == [True, False]


def test_an_account_or_share_is_named_as_in_a_fact():
    adjuster = fed(*OTHER, series(), trade(), trade("T2", "sell", account="Società"))
    assert brief(adjuster.positions(CUM, account=" Societa\u0300")) == [
        ("ACME", "Società", "C1", 0, 10)
    ]
    assert brief(adjuster.positions(CUM, underlying="BIG")) == [("BIG", "HOUSE", "B1", 10, 0)]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"date": "14/10/2022"}, "YYYY-MM-DD"),
        ({"date": CUM, "account": ""}, "No account can be called"),
        ({"date": CUM, "underlying": "acme"}, "No share is called 'acme'. There are: ACME.$"),
    ],
)
def test_a_wrong_question_is_refused(asked, message):
    with pytest.raises(api.UsageError, match=message):
        fed(*CLEAN).positions(**asked)


def test_one_share_whose_window_has_passed_is_never_just_left_out():
    adjuster = fed(*OTHER, series(), trade(), close("2022-11-18", "ACME"))
    with pytest.raises(api.UsageError, match=r"window of ACME, .* Ask for 2022-11-04 or later"):
        adjuster.positions("2022-11-03")
    assert len(adjuster.positions("2022-11-03", underlying="BIG").holdings) == 1
    assert len(adjuster.positions("2022-11-04").holdings) == 2


@pytest.mark.parametrize(("more", "status"), [([], "scheduled"), ([close()], "blocked")])
def test_an_adjustment_that_has_not_run_is_said_from_its_ex_date(more, status):
    adjuster = fed(announce(dividend()), series(), trade(), *more)
    assert adjuster.positions(CUM).doubts == ()
    [doubt] = adjuster.positions(EX).doubts
    assert doubt.startswith(f"INCOMPLETE: ACME, ex {EX}, is {status}")
    assert brief(adjuster.positions(EX)) == [("ACME", "HOUSE", "C1", 10, 0)]


def test_a_doubt_is_said_once_with_or_without_an_adjustment():
    adjuster = fed(*IN_DOUBT)
    assert [len(adjuster.positions(day).doubts) for day in ("2022-10-13", CUM, EX)] == [0, 1, 1]


def test_an_acquirer_is_incomplete_until_the_merger_has_run():
    adjuster = fed(*OTHER, series(), trade(), MERGER)
    [doubt] = adjuster.positions(EX, underlying="BIG").doubts
    assert doubt.startswith("INCOMPLETE: ACME")
    adjuster.feed([close()])
    after = adjuster.positions(EX)
    assert [(it.underlying, it.lot) for it in after.holdings] == [("BIG", 100), ("BIG", 200)]
    assert after.doubts == ()


def test_contracts_between_two_partitions_are_said_to_be_on_their_way():
    count = next(n for n in range(2, 9) if partition_of("ACME", n) != partition_of("BIG", n))
    engine = Engine(partition_of("ACME", count), count)
    records = list(map(as_record, [series(), trade(), MERGER, close(underlying="ACME")]))
    batch = Batch("facts", [1, 2, 3, 4], records, is_file=True)
    list(engine.process(Inputs(time=utc_now(), batches=[batch])))
    [doubt] = Question.of(EX, None, None).put_to([engine]).doubts
    assert "on their way to BIG" in doubt


def test_a_directory_is_read_while_a_run_has_it_and_is_left_as_it_was(tmp_path):
    books = keep(tmp_path, CLEAN)
    before = {path: path.read_bytes() for path in books.iterdir()}
    fcntl.flock(lock := os.open(books, os.O_RDONLY), fcntl.LOCK_EX)
    [line] = read_lines(exdate("positions", books, "--date", EX, "--strict").stdout)
    table = exdate("positions", books, "--date", EX, "--format", "table").stdout
    [holding] = api.positions(books, date=date(2022, 10, 17)).holdings
    os.close(lock)
    # 20 * 0.963109, and 100 / 0.963109.
    terms = {"series": NEW, "class": "ACME1", "lot": "104", "strike": "19.2622"}
    assert line.items() >= (terms | {"date": EX, "account": "HOUSE", "long": 10}).items()
    assert table.split()[-10:-5] == ["ACME", "HOUSE", NEW, "10", "0"]
    assert (holding.class_, holding.strike) == ("ACME1", Decimal("19.2622"))
    assert {path: path.read_bytes() for path in books.iterdir()} == before


def test_strict_fails_on_a_day_with_no_adjustment_until_its_doubt_is_dismissed(tmp_path):
    books = keep(tmp_path, [series(), trade(), STRAY, close()])
    asking = "positions", books, "--date", CUM, "--strict"
    failed = exdate(*asking, status=1)
    assert (failed.stderr[:14], len(read_lines(failed.stdout))) == ("IN DOUBT: ACME", 1)
    code = re.search(r"\[doubt (\w+)\]", failed.stderr)[1]
    exdate("dismiss", books, "--underlying", "ACME", "--doubt", code)
    assert exdate(*asking).stderr == ""


def test_a_journal_that_has_lost_its_end_gives_no_figures(tmp_path):
    journal = keep(tmp_path, CLEAN) / "journal.jsonl"
    shorter = journal.read_bytes()
    books = keep(tmp_path, [trade("T2")])
    journal.write_bytes(shorter)
    refused = exdate("positions", books, "--date", CUM, status=1)
    assert (refused.stdout, "exdate verify" in refused.stderr) == ("", True)


def test_a_negative_holding_is_a_doubt_though_no_adjustment_has_met_it():
    adjuster = fed(series(), position(long=10), trade(side="sell", quantity=12, effect="close"))
    [doubt] = adjuster.positions(CUM).doubts
    assert "than was held: HOUSE in C1" in doubt
    adjuster.feed([trade("T2", quantity=2, effect="open")])
    assert adjuster.positions(CUM).doubts == ()
