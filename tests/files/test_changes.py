"""Each row finds the trade or holding that it means, among the files or in the books."""

import json
from itertools import count
from random import Random

import pytest
from typer.testing import CliRunner

from exdate.adjuster import run_batches
from exdate.cli import app
from exdate.errors import UsageError
from exdate.files.dialect import Dialect
from exdate.files.facts import read_facts
from exdate.files.profiles import load_profile
from tests.support.events import (
    announce,
    close,
    dividend,
    event,
    position,
    price,
    series,
    split,
    trade,
    write_lines,
)
from tests.support.market import Market

WED, THU, FRI = "2022-10-12", "2022-10-13", "2022-10-14"
SEEDS = 100
MARKET = [
    *(announce(dividend()), price("20")),
    *(series(), price("1", "C1"), series("C2", strike="22"), price("1", "C2")),
]


class Desk:
    """Books that take one command after another."""

    def __init__(self, folder):
        self.market, self.said, self.folder, self.numbers = Market(*MARKET), [], folder, count()

    def run(self, *contents, sees_books=True, **dialect):
        paths = [self.folder / f"file{next(self.numbers)}" for _ in contents]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content)
        engine, options = self.market.engine, Dialect(warn=self.said.append, **dialect)
        books = (lambda: engine.books.by_name) if sees_books else None
        batches = read_facts(paths, options, stand_alone=False, books=books)
        published = run_batches(engine, self.market.policy, batches)
        return self.market.take(value for records in published for value in records.values)

    @property
    def refusals(self):
        return " ".join(each["message"] for each in self.market.all("rejected"))

    def held(self, by="account"):
        self.market.send(close())
        return {e[by]: e["long"] - e["short"] for e in self.market.all("position_adjusted")}


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def trades(*rows):
    """Each is an id, a time, a side, a quantity, and perhaps a status, an original and a price."""
    head = "Ticker,Account,ISIN,Ref,Date,Side,Qty,Status,Orig Trade ID,Price\n"
    return head + "".join(f"ACME,A,C1,{row}\n" for row in rows)


DAILY = [f"9,{THU},B,100", f"9,{FRI},B,100"]
FILLS = [f"1,{FRI} 10:00,B,5", f"1,{FRI} 11:00,B,3"]
STORIES = {
    "a rejected row of another day": ([f"1,{THU},B,5"], [f"1,{FRI},B,5,Rejected"], 5),
    "a rejected row with no quantity": ([f"1,{THU},B,5"], [f"1,{FRI},,,Rejected"], 5),
    "an unlike cancelled row of another day": ([f"1,{THU},B,5"], [f"1,{FRI},B,3,Cancelled"], 5),
    "a cancel on the next day": ([f"1,{THU},B,5"], [f"1,{FRI},B,5,Cancelled"], 0),
    "the second fill": (FILLS, [f"1,{FRI} 12:00,B,3,Cancelled"], 5),
    "the first fill": (FILLS, [f"1,{FRI} 12:00,B,5,Cancelled"], 3),
    "a rejected trade that is tried again": (
        [f"1,{FRI} 10:00,B,5,Rejected"],
        [f"1,{FRI} 11:00,B,5"],
        5,
    ),
    "a rebooking": (
        [f"1,{FRI} 09:00,B,5"],
        [f"1,{FRI} 10:00,B,5,Cancelled", f"1,{FRI} 11:00,B,7"],
        7,
    ),
    "a named cancel where ids restart": ([f"1,{THU},B,5", *DAILY], [f"7,{FRI},S,5,Void,1"], 200),
    "a reversal with its own id": ([f"1,{THU},B,5"], [f"2,{FRI},S,5,Reversal"], 0),
    "a reversal with no id": ([f",{FRI} 10:00,B,5"], [f",{FRI} 11:00,S,5,Reversal"], 0),
    "a reversal of what is marked": ([f"1,{THU},B,5,Reversed"], [f"2,{FRI},S,5,Reversal"], 0),
    "an amendment": ([f"1,{THU},B,5"], [f"1,{THU},B,7,Amended"], 7),
    "an amendment with its own id": ([f"1,{THU},B,5"], [f"2,{FRI},B,7,Amended,1"], 7),
    "an amendment that only names": ([f"1,{THU},B,5"], [f",{FRI},B,7,Amended,1"], 7),
    "a chain": ([f"1,{WED},B,5", f"2,{THU},B,7,Amended,1"], [f"3,{FRI},B,8,Amended,2"], 8),
    "a cancelled amendment": (
        [f"1,{WED},B,5", f"2,{THU},B,7,Amended,1"],
        [f"2,{FRI},B,7,Cancelled,1"],
        0,
    ),
    "amended, then cancelled": (
        [f"1,{WED},B,5", f"1,{THU},B,7,Amended"],
        [f"1,{FRI},B,7,Cancelled"],
        0,
    ),
    "amended twice": (
        [f"1,{FRI} 09:00,B,5", f"1,{FRI} 10:00,B,7,Amended"],
        [f"1,{FRI} 11:00,B,6,Amended"],
        6,
    ),
}


@pytest.mark.parametrize("story", STORIES)
@pytest.mark.parametrize("way", ["one file", "newest first", "two files", "swapped", "two runs"])
def test_a_change_finds_its_trade_however_the_exports_are_cut(desk, story, way):
    earlier, later, long = STORIES[story]
    commands = {
        "one file": [[earlier + later]] * 2,
        "newest first": [[(earlier + later)[::-1]]] * 2,
        "two files": [[earlier, later]],
        "swapped": [[later, earlier]],
        "two runs": [[earlier], [later], [later], [earlier + later]],
    }
    for files in commands[way]:
        desk.run(*(trades(*rows) for rows in files))
    assert (desk.held().get("A", 0), desk.refusals, desk.market.reasons()) == (long, "", [])


@pytest.mark.parametrize(
    ("files", "long"),
    [
        ([DAILY, [f"1,{THU},B,5", f"1,{FRI},B,5,Cancelled"]], 200),
        ([[f"1,{FRI} 11:00,B,8,Amended", f"1,{FRI} 10:00,B,7,Amended"]], 8),
        ([[f"1,{WED},B,5", f"1,{FRI},B,8,Amended", f"1,{THU},B,7,Amended"]], 8),
        ([[f"3,{FRI},B,1", f"1,{THU},B,8,Amended", f"1,{THU},B,7,Amended", f"2,{WED},B,1"]], 10),
        ([[f"3,{FRI},B,8,Amended,1", f"2,{THU},B,7,Amended,1", f"1,{WED},B,5"]], 8),
        ([[f"1,{THU},B,5,Amended", f"2,{FRI},B,7,New,1"]], 7),
        ([[f"1,{FRI} 10:00,B,5,,,1.10"], [f"1,{FRI} 11:00,B,5,,,1.20"]], 10),
        ([[f"1,{FRI} 10:00,B,5,,,1.10"], [f"1,{FRI},B,5"]], 5),
        ([[f",{FRI} 10:00,B,5", f",{FRI} 11:00,B,5,Rejected"]], 5),
    ],
)
def test_what_the_files_settle(desk, files, long):
    desk.run(*(trades(*rows) for rows in files))
    assert (desk.held()["A"], desk.refusals) == (long, "")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ([[f"1,{THU},B,5", f"1,{FRI},B,5,Cancelled", *DAILY]], "start again each day"),
        ([[f"1,{FRI},B,5", f"1,{FRI},B,3", "1,,,,Cancelled"]], "any of 2 trades"),
        ([[f"2,{FRI},S,5,Reversal"]], "'Reversal' in column H (Status): no trade is found"),
        ([[f"1,{WED},B,5", f"2,{THU},B,5", f"3,{FRI},S,5,Reversal"]], "HEADING=cancels"),
        ([[f"1,{THU},B,5", f"2,{FRI},S,3,Reversal,1"]], "another account, series or quantity"),
        ([[f",{FRI} 10:00,B,5", f",{FRI} 11:00,B,5,Cancelled"]], 'status = "reversal"'),
        ([[f",{FRI},B,5", f",{FRI},S,5,Cancelled"]], 'status = "reversal"'),
        ([[f",{FRI},B,5", f",{FRI},B,7,Amended"]], "does not say which trade it amends"),
        ([[f"1,{FRI},B,8,Amended", f"1,{FRI},B,7,Amended"]], "which came last"),
        ([[f"1,{THU},B,5", f"2,{FRI},B,7,,1"]], "which still stands"),
        ([[f"1,{FRI},B,5,,,1.10"], [f"1,{FRI},B,5,,,1.20"]], "If they are two, give --id"),
        ([[f"1,{THU},B,5"], [f"1,{FRI},B,5"]], "give --id for the date's column"),
        ([[f"1,{FRI},B,5,Cancelled"] * 600], "too many rows"),
    ],
)
def test_what_they_cannot_settle_is_refused(desk, files, said):
    desk.run(*(trades(*rows) for rows in files))
    assert said in desk.refusals


@pytest.mark.parametrize(
    ("cell", "meaning", "long"), [("Cancelled", "reversal", 0), ("Amended", "new", 10)]
)
@pytest.mark.parametrize("heading", ["Status", "Event"])
def test_the_profile_line_that_a_refusal_names_settles_it(desk, heading, cell, meaning, long):
    (path := desk.folder / "p.toml").write_text(f'values.{heading}.{cell}.status = "{meaning}"')
    content = trades(f",{FRI} 10:00,B,5", f",{FRI} 11:00,B,5,{cell}").replace("Status", heading)
    desk.run(content, profiles=[load_profile(path)])
    assert (desk.held().get("A", 0), desk.refusals) == (long, "")


def test_an_export_that_is_taken_whole_changes_no_figure_when_given_again(tmp_path):
    choices = [
        ["1", "1", "2", "3", ""],
        [THU, FRI, f"{FRI} 10:00", f"{FRI} 11:00"],
        ["B", "B", "S"],
        ["5", "5", "3"],
        ["", "", "", "Cancelled", "Rejected", "Reversal", "Amended"],
        ["", "", "", "", "", "1", "2"],
    ]
    taken = 0
    for seed in range(SEEDS):
        random, desk = Random(seed), Desk(tmp_path)
        rows = [",".join(map(random.choice, choices)) for _ in range(random.randint(2, 5))]
        desk.market.send(close())
        desk.run(trades(*rows))
        if not desk.refusals:
            taken += 1
            again = {each["type"] for each in desk.run(trades(*rows))}
            assert "position_adjusted" not in again, rows
    assert taken > SEEDS / 5


def test_an_id_with_the_date_in_it_does_not_hide_the_next_days_cancel(desk):
    rows = f"1,{THU},B,5", f"1,{FRI},B,3", f"2,{FRI},S,5,Cancelled,1"
    desk.run(trades(*rows), id_columns=["Date", "Ref"])
    assert (desk.held(), desk.refusals) == ({"A": 3}, "")


@pytest.mark.parametrize("first", ["", ",Cancelled"])
def test_a_daily_id_that_the_books_have_names_the_option(desk, first):
    desk.run(trades(f"1,{THU},B,5{first}"))
    desk.run(trades(f"1,{FRI},B,5"))
    assert "--id" in desk.refusals


def test_an_amendment_of_todays_id_leaves_yesterdays_trade(desk):
    desk.run(trades(f"1,{THU},B,5"))
    desk.run(trades(f"1,{FRI},B,3", f"1,{FRI},B,4,Amended", *DAILY))
    assert (desk.held(), desk.refusals) == ({"A": 209}, "")


def test_an_amendment_back_to_earlier_terms_needs_the_earlier_export(desk):
    earlier = trades(f"1,{WED},B,5", f"1,{WED} 10:00,B,7,Amended")
    later = trades(f"1,{WED} 11:00,B,5,Amended")
    for files in [earlier], [later], [earlier, later]:
        desk.run(*files)
    assert (desk.held(), desk.refusals.count("earlier exports too")) == ({"A": 5}, 1)


def test_the_engines_conflict_over_a_daily_id_names_the_option(desk):
    for day in THU, FRI:
        desk.run(trades(f"1,{day},B,5"), sees_books=False)
    assert "--id" in desk.refusals


def test_overlapping_exports_of_an_orders_equal_fills(desk):
    fills = [f"1,{FRI} {hour}:00,B,5" for hour in (10, 11, 12)]
    for some in fills[:2], fills[1:], fills:
        desk.run(trades(*some))
        assert desk.refusals == ""
    assert desk.held() == {"A": 15}


@pytest.mark.parametrize("sees_books", [True, False])
def test_the_sides_of_a_cross_may_come_in_either_order(desk, sees_books):
    sides = [f"ACME,1,{FRI},C1,A,B,5\n", f"ACME,1,{FRI},C1,B,S,5\n"]
    for rows in sides, sides[::-1]:
        desk.run("Ticker,Ref,Date,ISIN,Account,Side,Qty\n" + "".join(rows), sees_books=sees_books)
    assert (desk.held(), desk.refusals) == ({"A": 5, "B": -5}, "")


def test_degiro_orders_of_one_minute_are_told_apart(desk):
    head = "Date,Time,Product,ISIN,Quantity,Price,Local value,Order ID\n"
    for order in "o1", "o2", "o1":
        desk.run(f"{head}14-10-2022,09:31,X,C1,2,0.79,158,{order}", constants={"account": "A"})
    assert (desk.held(), desk.refusals) == ({"A": 4}, "")


@pytest.mark.parametrize(
    ("heading", "cell", "said"),
    [("Strategy", "Reversal", ""), ("Broker", "CXL", ""), ("Notes", "Void", "--ignore 'Notes'")],
)
def test_a_word_under_another_heading_is_not_a_status(desk, heading, cell, said):
    desk.run(trades(f"1,{FRI},B,5,{cell}").replace("Status", heading))
    assert (desk.held(), said in desk.refusals) == ({} if said else {"A": 5}, True)


def holdings(*rows, more="", date="Date"):
    return f"Ticker,Account,ISIN,{date},Net position{more}\n" + "".join(
        f"ACME,A,{r}\n" for r in rows
    )


def test_a_corrected_complete_file_replaces_the_first(desk):
    first, second = holdings(f"C1,{FRI},5", f"C2,{FRI},3"), holdings(f"C1,{FRI},6")
    desk.market.send(position("A", 9, series="C2", date=THU))
    for content in first, second, first, second, second:
        desk.run(content, statement="accounts")
    assert (desk.held("old_series"), desk.refusals) == ({"C1": 6}, "")
    with pytest.raises(UsageError, match="only one has 'C2'"):
        desk.run(first, second, statement="accounts")


def test_the_command_line_looks_in_its_books(tmp_path):
    write_lines(tmp_path / "m", MARKET)
    (tmp_path / "a").write_text(holdings(f"C1,{FRI},5", f"C2,{FRI},3"))
    (tmp_path / "b").write_text(holdings(f"C1,{FRI},5"))
    for names, more in ("ma", []), ("b", ["--close", FRI]):
        files = [str(tmp_path / name) for name in names]
        command = ["run", *files, "--statement", "--out", str(tmp_path / "books"), *more]
        done = CliRunner().invoke(app, command, catch_exceptions=False)
    outputs = map(json.loads, done.stdout.splitlines())
    assert [e["old_series"] for e in outputs if e["type"] == "position_adjusted"] == ["C1"]


@pytest.mark.parametrize(
    ("date", "options"), [("Trade date", {}), ("Date", {"statement": "accounts"})]
)
def test_tax_lots_with_their_own_dates_are_not_days(desk, date, options):
    lots = holdings(f"C1,{WED},5", f"C1,{THU},3", date=date)
    with pytest.raises(UsageError, match=f"--ignore '{date}' and --set date="):
        desk.run(lots, type="position", **options)
    desk.run(lots, ignored=[date], constants={"date": FRI}, **options)
    assert desk.held() == {"A": 8}


@pytest.mark.parametrize(("date", "is_warned"), [("Date", True), ("Business date", False)])
def test_a_holding_may_have_a_row_for_each_day(desk, date, is_warned):
    desk.run(holdings(f"C1,{WED},5", f"C1,{THU},3", date=date))
    assert (desk.held(), "tax lots" in " ".join(desk.said)) == ({"A": 3}, is_warned)


def test_a_bad_row_withholds_the_statements_of_every_file(desk):
    desk.market.send(position("A", 3, series="C2", date=THU))
    desk.run(holdings(f"C1,{FRI},5"), holdings(f"C2,{FRI},?"), statement="accounts")
    assert desk.held("old_series") == {"C1": 5, "C2": 3}


@pytest.mark.parametrize(("heading", "long"), [("Closing bid", 15), ("Closing balance", 5)])
def test_only_a_heading_about_the_holding_gives_its_moment(desk, heading, long):
    desk.market.send(trade(account="A"))
    desk.run(holdings(f"C1,{FRI},5,1", more=f",{heading}"))
    assert desk.held() == {"A": long}


@pytest.mark.parametrize(("summary", "held"), [(8, {"A": 8}), (9, {})])
def test_a_summary_is_not_added_to_its_lots(desk, summary, held):
    rows = f"C1,{FRI},{summary},Summary", f"C1,{FRI},5,Lot", f"C1,{FRI},3,Lot"
    desk.run(holdings(*rows, more=",Level"))
    assert (desk.held(), "its lots add up to 8" in desk.refusals) == (held, not held)


def test_an_interactive_brokers_export_of_lots_alone(desk):
    head = "ClientAccountID,AssetClass,ISIN,ReportDate,Quantity,MarkPrice,LevelOfDetail\n"
    desk.run(f"{head}A,OPT,C1,20221014,5,1,LOT\nA,OPT,C1,20221014,3,1,LOT", statement="accounts")
    assert desk.held() == {"A": 8}


def test_schwabs_journalled_options_are_refused_and_its_shares_skipped(desk):
    rows = [
        f"10/14/2022,Journaled Shares,{what},2," for what in ("ACME", "ACME 12/15/2023 20.00 C")
    ]
    content = "\n".join(["Date,Action,Symbol,Quantity,Fees & Comm", *rows])
    desk.run(content, constants={"account": "A"})
    [rejected] = desk.market.all("rejected")
    assert (rejected["origin"]["line"], "[values.'Action']" in rejected["message"]) == (3, True)


@pytest.mark.parametrize(
    ("more", "held"),
    [
        ({"status": "cancelled"}, {}),
        ({"quantity_unit": "shares"}, {}),
        ({"status": "filled", "quantity_unit": "contracts"}, {"HOUSE": 10}),
    ],
)
def test_json_that_says_more_than_is_read_is_refused(desk, more, held):
    desk.run(json.dumps(trade(**more)))
    assert (desk.held(), "is not read from JSON" in desk.refusals) == (held, not held)


def test_equal_json_positions_are_said_to_count_once(desk):
    desk.run("\n".join([json.dumps(position(long=5))] * 2))
    assert (desk.held(), "line 2: it repeats a position" in desk.said[0]) == ({"HOUSE": 5}, True)


@pytest.mark.parametrize("name", ["C1", "KEPT", "GIVEN", "ACME231215C00020000"])
def test_the_share_and_the_lot_are_found_in_the_books_and_by_an_alias(desk, name):
    desk.market.send(event("alias", id="KEPT", series="C1"))
    aliases = "Ticker,ISIN,New ISIN\nACME,C1,GIVEN"
    desk.run(f"Ref,Date,Account,ISIN,Side,Qty (shares)\n1,{FRI},A,{name},B,300", aliases)
    assert (desk.held(), desk.refusals) == ({"A": 3}, "")


def test_an_adjusted_lot_is_taken_from_the_books(desk):
    desk.market = Market(announce(split("2", "3")), *MARKET[1:], close())
    desk.run("Ref,Date,Account,ISIN,Side,Qty (shares)\n1,2022-10-17,A,C1@2022-10-17,B,300")
    assert desk.refusals == ""
    assert desk.market.engine.books.by_name["ACME"].facts("trade")["1"].quantity == 2


def test_a_newest_first_export_overdraws_nothing(desk):
    rows = f"2,{FRI},Sell to Close,3", f"1,{THU},Buy to Open,5"
    assert [each for each in desk.run(trades(*rows)) if each["type"] == "alert"] == []
    assert desk.held() == {"A": 2}
