"""From messages, through the command line, to adjusted positions. Prices are illustrative."""

import json
from decimal import Decimal

import pytest

from tests.support.commands import exdate

from .writing import EVENTS, ORDINARY, SHARE, UNKNOWN, Move, Option, shares

CUM = {"date": "2024-05-17"}
SERIES = {"class": "OFL", "kind": "call", "expiry": "2024-06-21", "lot": "500", "strike": "20"}
MARKET = [
    {"type": "series", "id": "S"} | SERIES,
    {"type": "position", "account": "A", "series": "S", "long": 3, "short": 0} | CUM,
    {"type": "price", "series": "S", "price": "1"} | CUM,
    {"type": "price", "price": "20"} | CUM,
    {"type": "fair_value", "series": "S", "price": "4.6"},
]
STORIES = {code: [each] for code, each in EVENTS.items() if code != "EXRI"}
STORIES["RHDI"].append(EVENTS["EXRI"])
STORIES["BOTH"] = [EVENTS["DVCA"], ORDINARY]
STORIES["OPEN"] = [EVENTS["SPLF"].but(shares(NEWO=UNKNOWN))]
STRIKES_AND_LOTS = {
    "SPLF": ("13.3333", 750),  # K = 2 / 3
    "SPLR": ("200", 50),
    "BONU": ("16", 625),  # 4 / 5
    "DVSE": ("19.2", 521),  # 24 / 25
    "RHTS": ("18", 556),  # (4 × 20 + 10) / 5 / 20
    "RHDI": ("18.5", 541),  # (4 × 20 + 12.5) / 5 / 20
    "DVCA": ("18.75", 533),  # 18.75 / 20
    "BOTH": ("18.7245", 534),  # 18.35 / 19.6
    "DVOP": ("19", 526),
    "DRIP": ("19.5", 513),
    "CAPD": ("18", 556),
    "DRCA": ("16", 625),
    "MRGR": ("16", 625),  # 4 / 5
    "SOFF": ("20", 500),
}


def run(drafted, underlyings):
    facts = [
        json.loads(json.dumps(fact).replace('"S"', f'"{name}-S"')) | {"underlying": name}
        for name in underlyings
        for fact in MARKET
    ]
    lines = drafted + "\n".join(map(json.dumps, facts))
    printed = exdate("run", "-", "--close", CUM["date"], stdin=lines).stdout
    standing = {(e["underlying"], e["key"]): e for e in map(json.loads, printed.splitlines())}
    return [each for each in standing.values() if not each["void"]]


def of(outputs, type_):
    return {each["underlying"]: each for each in outputs if each["type"] == type_}


def test_the_drafts_of_every_event_code_give_the_right_adjustment(write):
    text, tickers = "", []
    for number, (name, story) in enumerate(STORIES.items(), 10):
        text += write(*story).replace("IT00000000", f"IT000000{number}")
        tickers += [f"--ticker=IT000000{number}15={name}", f"--ticker=IT000000{number}23=NEW{name}"]
    outputs = run(exdate("notice", "-", *tickers, stdin=text).stdout, STORIES)
    positions = of(outputs, "position_adjusted")
    assert {
        name: (Decimal(positions[name]["strike"]), Decimal(positions[name]["lot"]))
        for name in STRIKES_AND_LOTS
    } == {name: (Decimal(strike), lot) for name, (strike, lot) in STRIKES_AND_LOTS.items()}
    basket = {each["share"]: Decimal(each["quantity"]) for each in positions["SOFF"]["basket"]}
    assert basket == {"SOFF": 500, "NEWSOFF": 100}
    assert of(outputs, "close_out")["TEND"]["amount"] == "6900.00"  # 3 × 500 × 4.6
    adjustments = of(outputs, "adjustment")
    assert adjustments["CHAN"]["method"] == "rename"
    assert adjustments["OPEN"]["status"] == "blocked"
    assert "OPEN" not in positions


def test_drafts_of_separate_commands_revise_and_cancel_in_any_order(tmp_path):
    first = EVENTS["SPLF"]
    second = first.then("REPL", Option("SECU", Move(SHARE, NEWO="2/1")))
    drafted = []
    for text in first.mt(), second.xml(), second.then("WITH").xml():
        (path := tmp_path / "message").write_text(text)
        drafted.append(exdate("notice", path, "--underlying", "OFL").stdout)
    assert of(run(drafted[1] + drafted[0], ["OFL"]), "position_adjusted")["OFL"]["lot"] == "1000"
    outputs = run("".join(reversed(drafted)), ["OFL"])
    assert {each["type"] for each in outputs} <= {"adjustment"}


def test_the_halves_of_a_rights_issue_may_be_in_two_files_and_standards(tmp_path):
    (tmp_path / "a").write_text(EVENTS["RHDI"].mt())
    (tmp_path / "b").write_text(EVENTS["EXRI"].xml())
    done = exdate("notice", "a", "b", "--underlying", "OFL", cwd=tmp_path)
    assert json.loads(done.stdout)["terms"]["price"] == "12.5"
    assert "EXRI E2: read as part of E1" in done.stderr


@pytest.mark.parametrize(
    ("text", "option", "cause"),
    [(ORDINARY.mt(), "--ticker=OFL", "ISIN=TICKER"), ("A notice.", "--special", "ISO messages")],
    ids=["ticker", "prose"],
)
def test_an_option_that_does_not_fit_is_refused(text, option, cause):
    assert cause in exdate("notice", "-", option, stdin=text, status=2).stderr
