"""Drop-copy logs. simplefix works out each length and sum; the trades are illustrative."""

import json
import random
from collections import Counter

import pytest
import simplefix

from exdate.adjuster import run_batches
from exdate.domain.rules.policy import Policy
from exdate.files.dialect import Dialect
from exdate.files.facts import read_facts
from exdate.schemas.batches import Batch
from exdate.streams.engine import Engine

CALL = "55=ACME 48=C10 311=ACME"
BOOK = [
    {"type": "announcement", "id": "a", "ex_date": "2022-10-17", "k": "0.5"},
    *(
        {"type": "series", "id": id_, "class": "ACME", "kind": kind, "expiry": "2022-12-16"}
        | {"lot": "100", "strike": "10"}
        for id_, kind in (("C10", "call"), ("P10", "put"))
    ),
]


def message(type_, body, at=0, version="FIX.4.4", route="49=CCP 56=FIRM"):
    fix = simplefix.FixMessage()
    for pair in f"8={version} 35={type_} {route} 52=20221014-09:00:{at:02} {body}".split(" "):
        fix.append_pair(*pair.split("=", 1))
    return fix.encode().decode()


def trade(head="571=R1", quantity=5, sides="552=1 54=1 1=A", what=CALL, day=14, **more):
    return message("AE", f"{head} {what} 32={quantity} 31=1.5 75=202210{day} {sides}", **more)


def position(quantities, head="", **more):
    return message("AP", f"721=P1 {head}715=20221014 1=A {CALL} {quantities}", **more)


def strategy(side="1"):
    legs = "555=2 600=ACME 602=C10 623=1 624=1 600=ACME 602=P10 623=2 624=2"
    return trade("571=S", what=f"311=ACME 442=3 {legs}", sides=f"552=1 54={side} 1=A")


BUY, OTHER = trade(), trade("571=R9", 2)
REPLACE = trade("571=R2 487=2 572=R1", 7, at=1)
LEGS = [
    trade("571=L1 1003=T 442=2"),
    trade("571=L2 1003=T 442=2", 10, "552=1 54=2 1=A", "48=P10 311=ACME"),
]
CHAINS = {
    "a cancel": ([BUY, OTHER, trade("571=R2 487=1 572=R1", at=1)], 2),
    "a replace": ([BUY, REPLACE], 7),
    "a replace of a replace": ([BUY, REPLACE, trade("571=R3 856=5 572=R2", 9, at=2)], 9),
    "a cancel of a replace": ([BUY, OTHER, REPLACE, trade("571=R3 856=6 572=R2", at=1)], 2),
    "one report id": ([BUY, trade("571=R1 150=G", 8, at=1)], 8),
    "one trade id": (
        [trade(f"571=R{n} 1003=T 487={min(2 * n, 2)}", n + 1, at=n) for n in range(3)],
        3,
    ),
    "a new trade id": ([trade("571=R1 1003=T"), trade("571=R2 1003=U 1126=T 487=2", 4, at=1)], 4),
    "a resend": ([BUY, REPLACE, trade("43=Y 122=20221014-09:00:00 571=R1", at=9)], 7),
    "ids that restart daily": ([trade(day=13), BUY, REPLACE], 12),
    "a rejected cancel": ([BUY, trade("571=R2 487=1 572=R1 939=1", at=1)], 5),
}
NEED_THE_EARLIER_LOG = {
    "all name the first": ([BUY, REPLACE, trade("571=R3 487=2 572=R1", 9, at=2)], 9),
    "a bare cancel": ([BUY, OTHER, message("AE", "571=R2 487=1 572=R1", at=1)], 2),
    "another side": (
        [trade("571=R1 1003=T"), trade("571=R2 1003=T 487=2", 3, "552=1 54=2 1=A", at=1)],
        -3,
    ),
    "a cancel dated later": ([trade(day=13), OTHER, trade("571=R2 487=1 572=R1", at=1)], 2),
    "a confirmation": ([BUY, trade("571=R2 856=2 572=R1", at=1)], 5),
}
SAMPLES = [
    *("\n".join(log) for log, _ in (CHAINS | NEED_THE_EARLIER_LOG).values()),
    strategy() + position("702=2 703=FIN 704=3 703=EX 704=1").replace("\x01", "|"),
    strategy() + "".join(LEGS),
]


class Firm:
    """Each `read` is one command, and the books last from one to the next."""

    def __init__(self, folder):
        self.folder, self.engine, self.outputs, self.warnings = folder, Engine(), {}, []
        self.feed([each | {"underlying": "ACME"} for each in BOOK])
        self.feed([{"type": "session_close", "date": "2022-10-14"}])

    def feed(self, events):
        records = [json.dumps(event).encode() for event in events]
        self.run([Batch("book", list(range(len(records))), records, is_file=True)])

    def run(self, batches):
        for published in run_batches(self.engine, Policy(), batches):
            self.outputs |= {each["key"]: each for each in map(json.loads, published.values)}

    def read(self, *logs, **constants):
        paths = [self.folder / f"{number}.log" for number in range(len(logs))]
        for path, log in zip(paths, logs, strict=True):
            path.write_text("\n".join(log))
        self.run(read_facts(paths, Dialect(constants=constants, warn=self.warnings.append)))
        return self

    def standing(self, type_):
        return [o for o in self.outputs.values() if o["type"] == type_ and not o["void"]]

    def held(self):
        assert not self.standing("rejected")
        return {
            f"{each['account']} {each['old_series']}": each["long"] - each["short"]
            for each in self.standing("position_adjusted")
        }


@pytest.fixture
def firm(tmp_path):
    return Firm(tmp_path)


@pytest.mark.parametrize("separator", ["\x01", "|", "^A", " | ", "<SOH>"])
@pytest.mark.parametrize("prefix", ["", "\n20221014-09:00:00.120 : ", "\r\n[INFO] <-- "])
def test_a_log_is_read_whatever_separates_and_surrounds_its_messages(read, separator, prefix):
    messages = [message("A", "98=0"), BUY, message("0", "34=3"), message("8", "17=E"), OTHER]
    log = "".join(prefix + each.replace("\x01", separator) for each in messages)
    said = []
    assert [each["quantity"] for each in read(log, warn=said.append)] == [5, 2]
    [line] = said
    assert line.endswith("passed over session messages (2), execution reports (1).")


def test_a_trade_report_gives_a_trade_for_each_side_with_an_account(read):
    parties = "453=2 448=FIRM 452=1 448=B 452=38"
    two = trade(sides=f"552=2 54=1 1=A 77=O 54=2 {parties} 77=C", version="FIXT.1.1")
    shared = {"type": "trade", "underlying": "ACME", "date": "2022-10-14", "series": "C10"}
    assert read(two.encode("utf-16")) == [
        shared
        | {"id": f"2022-10-14/R1/{side}", "account": account, "side": side}
        | {"quantity": 5, "effect": effect}
        for account, side, effect in (("A", "buy", "open"), ("B", "sell", "close"))
    ]
    [ours] = read(trade(sides="552=2 54=1 453=1 448=THEM 452=17 54=2 1=A"))
    assert (ours["account"], ours["side"]) == ("A", "sell")


@pytest.mark.parametrize(
    "what",
    [
        "55=ACME 167=OPT 201=0 541=20221216 202=10.00",
        "55=ACME1 461=OPASPS 200=20221216 202=10 711=1 311=ACME",
        "55=P10 167=OPT 200=202212 711=1 311=ACME",
    ],
)
def test_a_series_may_be_described_or_named(firm, what):
    assert firm.read([trade(what=what)]).held() == {"A P10": 5}


def test_a_symbol_taken_for_the_share_is_announced_and_can_be_overruled(firm):
    log = [trade(what="55=2ACME 48=C10")]
    assert firm.read(log, underlying="ACME").held() == {"A C10": 5}
    assert not firm.warnings
    assert "--set underlying" in firm.read(log).warnings[0]


@pytest.mark.parametrize("name", CHAINS)
def test_cancels_and_replaces_count_though_each_report_comes_in_its_own_command(firm, name):
    log, net = CHAINS[name]
    for report in log:
        firm.read([report])
    assert firm.held() == {"A C10": net}
    assert not firm.standing("alert")


@pytest.mark.parametrize("name", CHAINS | NEED_THE_EARLIER_LOG)
def test_overlapping_logs_in_any_order_count_each_trade_once(firm, name):
    log, net = (CHAINS | NEED_THE_EARLIER_LOG)[name]
    assert firm.read(log[1:], log[:-1], log[:1]).held() == {"A C10": net}
    assert firm.read(log).held() == {"A C10": net}


@pytest.mark.parametrize("name", NEED_THE_EARLIER_LOG)
def test_a_change_that_cannot_be_followed_asks_for_the_earlier_log_which_mends_it(firm, name):
    log, net = NEED_THE_EARLIER_LOG[name]
    firm.read(log[:-1]).read(log[-1:])
    told = [*firm.warnings, *(each["message"] for each in firm.standing("rejected"))]
    assert any("ive the earlier log" in each for each in told)
    firm.outputs = {key: o for key, o in firm.outputs.items() if o["type"] != "rejected"}
    assert firm.read(log).held() == {"A C10": net}


def test_a_generated_day_cut_into_overlapping_commands_adds_up(firm):
    chance, log, live = random.Random(7), [], {}
    for n in range(60):
        quantity, account = chance.randint(1, 9), chance.choice("ABC")
        change = chance.choice([0, 0, 1, 2]) if live else 0
        head = f"571=R{n} 487={change}"
        if change:
            del live[earlier := chance.choice(sorted(live))]
            head += f" 572=R{earlier}"
        if change != 1:
            live[n] = account, quantity
        log.append(trade(head, quantity, f"552=1 54=1 1={account}", at=n))
    for start in 30, 0, 45, 15:
        firm.read(log[start : start + 20])
    expected = Counter()
    for account, quantity in live.values():
        expected[f"{account} C10"] += quantity
    assert firm.held() == expected


def test_a_cancel_of_one_side_spares_the_other_that_shares_its_trade_id(firm):
    sell = "552=1 54=2 1=B"
    firm.read([trade("571=R2 1003=T", sides=sell)])
    firm.read([trade("571=R1 1003=T"), trade("571=R3 1003=T 487=1", sides=sell, at=1)])
    assert firm.held() == {"A C10": 5}


def test_a_trade_may_be_cancelled_and_booked_again_under_its_id(firm):
    log = [trade(f"571=R{n} 1003=T 487={n % 2}", 5 + n, at=n) for n in range(3)]
    assert firm.read(log).held() == {"A C10": 7}


def test_rejected_and_pending_reports_and_shares_do_not_count(firm):
    refusal = message("AR", "571=R1 150=8 939=1", at=1, route="49=FIRM 56=CCP")
    others = [trade("571=R2 856=1"), trade("571=R3 150=8"), trade("571=R4 167=CS")]
    assert firm.read([BUY, refusal, OTHER, *others]).held() == {"A C10": 2}
    assert "rejected reports (2)" in firm.warnings[0]


@pytest.mark.parametrize("log", [[strategy()], LEGS, [strategy(), *LEGS], [*LEGS, strategy("2")]])
def test_a_strategy_counts_once_as_its_legs(firm, log):
    assert firm.read(log).held() == {"A C10": 5, "A P10": -10}


@pytest.mark.parametrize(("legs", "calls"), [("traded", 5), ("defined", -5)])
def test_the_user_says_what_the_sides_of_a_sold_strategy_mean(firm, legs, calls):
    assert firm.read([strategy("2")], legs=legs).held() == {"A C10": calls, "A P10": -2 * calls}


@pytest.mark.parametrize(
    ("quantities", "net"),
    [
        ("702=2 703=SOD 704=10 705=1 703=TQ 704=5", 14),
        ("702=1 703=FIN 704=15 705=1", 14),
        ("702=2 703=SOD 704=10 703=FIN 704=16", 16),
    ],
)
def test_the_days_trades_are_added_to_its_start_but_not_to_its_end(firm, quantities, net):
    assert firm.read([position(quantities), BUY]).held() == {"A C10": net}


def test_the_position_sent_last_counts_and_that_is_said(firm):
    log = [position("702=1 703=SOD 704=3", at=5), position("702=1 703=SOD 704=8")]
    assert firm.read(log).held() == {"A C10": 3}
    assert "differ from an earlier report" in firm.warnings[0]


def test_exercises_and_assignments_are_read_only_from_a_report_of_the_whole_day(read):
    quantities = "702=3 703=FIN 704=1 703=EX 704=2 703=AS 705=3"
    taken = [(each["type"], each["quantity"]) for each in read(position(quantities))[1:]]
    assert taken == [("exercise", 2), ("assignment", 3)]
    assert read(position(quantities, "716=ITD ")) == read(position("702=1 703=EX 704=2")) == []


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (BUY.replace("32=5", "32=6"), "CheckSum (10) is"),
        (BUY.replace("32=5", "32=55").replace("\x01", "|"), "BodyLength (9) is"),
        (BUY[:70], "cut off"),
        (BUY[12:], "its start is missing"),
        (BUY[70:], "its start is missing"),
        (trade("571=R1 58=" + "x" * 70_000)[:-7], "within 65,536 bytes"),
        (trade(quantity="1.5"), "LastQty (32) must be a whole number"),
        (trade("571=R1 854=0"), "not in contracts"),
        (trade("571=R1 32=9"), "LastQty (32) is given more than once"),
        (trade("571=R1 487=9"), "TradeReportTransType (487) must be"),
        (trade("17=E"), "TradeReportID (571) is missing"),
        (trade(day=32), "TradeDate (75) must be a date"),
        (trade(sides="552=2 54=1 1=A"), "NoSides (552) is 2, but 1 follow"),
        (trade(sides="552=1 54=8 1=A"), "Side (54) must be"),
        (trade(sides="552=1 54=1"), "--set account"),
        (trade(what="55=ACME 167=FUT 200=202212"), "names no series"),
        (trade(what="55=ACME 461=OCASPS 201=0"), "both a call and a put"),
        (strategy("2"), "--set legs"),
        (position("702=2 703=SOD 704=1 703=SOD 704=2"), "more than once"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_bad_message_is_rejected_with_its_line_and_cause_and_its_neighbours_count(
    read, bad, cause
):
    before, (line, problem), after = read(f"\n{OTHER}{bad}{OTHER}")
    assert before["quantity"] == after["quantity"] == 2
    assert line == 2
    assert cause in problem


def test_a_rejected_report_puts_its_share_in_doubt(firm):
    firm.read([OTHER + BUY.replace("32=5", "32=6") + trade("571=R5", "x")])
    assert len(firm.standing("rejected")) == 2
    assert firm.standing("adjustment")[0]["doubts"]


def test_a_good_copy_of_a_damaged_report_ends_the_doubt(firm):
    assert firm.read([BUY.replace("32=5", "32=6")]).standing("adjustment")[0]["doubts"]
    assert not firm.read([BUY]).standing("adjustment")[0]["doubts"]


def test_options_for_a_log_do_not_stop_a_table_beside_it(firm):
    prices = ["underlying,date,price", "ACME,2022-10-14,10"]
    assert firm.read(prices, [strategy("2")], legs="traded").held()["A C10"] == 5


def test_an_edited_log_is_read_if_the_user_says_so(read):
    assert read(BUY.replace("1=A", "1=XYZ"), ignored=["CheckSum"])[0]["account"] == "XYZ"


def test_text_may_hold_separators(read):
    data = trade("571=R1 58=a|b").replace("\x01", "|") + trade("571=R2 354=6 355=a\x0132=9")
    assert [each["quantity"] for each in read(data)] == [5, 5]


def test_messages_are_whole_across_the_reads_of_a_long_log(read):
    log = "".join(f"{'.' * 9973}\n{trade(f'571=R{n}')}" for n in range(250))
    assert [each["id"] for each in read(log)] == [f"2022-10-14/R{n}/buy" for n in range(250)]


def test_json_that_quotes_a_message_is_still_json(read):
    event = {"type": "trade", "source": BUY.replace("\x01", "|")}
    assert read(json.dumps(event)) == [event]
