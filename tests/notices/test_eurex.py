"""The figures are Eurex's, from tests/fixtures. The words, codes and dates are illustrative."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from exdate.errors import UsageError
from tests.support.commands import exdate

from .samples import drafts, summary

PUBLISHED = Path(__file__).parents[1] / "fixtures" / "published.jsonl"
CASES = [
    case
    for case in map(json.loads, PUBLISHED.read_text().splitlines())
    if case["rulebook"] == "eurex" and case.get("strikes")
]
DIVIDEND = """\
3 May 2024

Lario AG: Special Dividend

Holders get a special dividend of EUR 0.21, and a regular dividend of EUR 0,165 too.

Closing price Lario: EUR 25,15
R- Factor:: 0,99159496

Options
Adjusted contract size LAR
Version 0: 100.0000 --> Version 1: 100,8476
Version 1 101,3570 -> Version 2 102.2161

2100 0 -> 2082 1     2269 1 -> 2250 2     3500 0 -> 3471 1
1 0 -> 1 1

Futures
Adjusted contract size LARF 100.0000 -> 100.8476
LARF NOV18: 24.9813 --> 24,7713
L2AR Dec18 0.547 -> 0.542

For want of open interest, which is nil, nothing happens to the rest.
No adjustment to LARG / LARP, which have no open interest.
"""


def read(notice, **given):
    return drafts(notice, **{"ex_date": "2024-05-06"} | given)


def agreeing(findings):
    return {name: int(value) for name, value, _ in findings.sources if name.endswith("agree")}


def test_a_result_gives_a_draft_and_agrees_with_our_rules():
    events, findings = read(DIVIDEND)
    assert events == [
        {
            "type": "announcement",
            "underlying": "LAR",
            "id": "LAR-2024-05-06",
            "ex_date": "2024-05-06",
            "rulebook": "eurex",
            "terms": {"kind": "special_dividend", "amount": "0.21", "ordinary": "0.165"},
            "k": "0.99159496",
            "exempt_classes": ["LARG", "LARP"],
        }
    ]
    assert findings.warnings == []
    assert [*agreeing(findings).values()] == [3, 4, 2]


def test_a_saved_page_gives_what_its_text_gives():
    page = "".join(f"<p>{each}</p>" for each in DIVIDEND.replace(">", "&gt;").split("\n\n"))
    events, findings = read(page.replace("\n", "<br>").replace("0 -&gt; 2", "0&nbsp;→&nbsp;2"))
    assert (events, findings.warnings) == (read(DIVIDEND).events, [])
    assert [*agreeing(findings).values()] == [3, 4, 2]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_published_figures_all_agree(case):
    def unpointed(strike):
        return int(strike.replace(".", ""))

    lines = [f"R-factor: {case['k']}", "Option: LAR"]
    lines += [f"Version 0 {old} -> Version 1 {new}" for old, new in case["lots"]]
    lines += [f"{unpointed(old)} 0 -> {unpointed(new)} 1" for old, new in case["strikes"]]
    lines += [f"DEC25 {old} -> {new}" for old, new in case["prices"]]
    day = "2025-11-14" if case.get("since_2025_11_14") else "2025-11-13"
    [event], findings = read("\n".join(lines), ex_date=day)
    assert (Decimal(event["k"]), findings.warnings) == (Decimal(case["k"]), [])
    assert sum(agreeing(findings).values()) == len(lines) - 2


@pytest.mark.parametrize(
    ("right", "wrong", "warning"),
    [
        ("2250", "2251", "a strike of 22.69 becomes 22.51 in the notice, but 22.50 by our rules"),
        ("102.2161", "102.2162", "becomes 102.2162 in the notice, but 102.2161"),
        ("24,7713", "24,7714", "futures price of 24.9813 becomes 24.7714"),
        ("0.542", "0.543", "but 0.542"),
        ("3471 1", "3471", "cannot be read, and are not checked"),
        ("LARG / LARP", "LAR", "Add its class to exempt_classes"),
        ("too.", "too. A spin-off follows.", "another action (demerger)"),
        ("too.", "too. It was revoked.", "called off"),
    ],
)
def test_a_difference_is_one_warning_that_quotes_it(right, wrong, warning):
    [given] = read(DIVIDEND.replace(right, wrong)).findings.warnings
    assert warning in given
    assert ': "' in given


def test_option_lots_are_whole_from_november_2025_and_futures_lots_are_not():
    warnings = read(DIVIDEND, ex_date="2025-11-14").findings.warnings
    assert [each.split(" but ")[1].split()[0] for each in warnings] == ["101", "102"]


def test_a_lepos_lot_is_checked_with_the_closing_price():
    notice = "Closing price: CHF 0,0378\nR-Factor: 0,37598204\nLEPO Version 0 100 -> Version 1 "
    assert agreeing(read(notice + "660,0002", underlying="L").findings) == {
        "LEPO lots that agree": 1
    }
    assert "but 660.0002" in read(notice + "265,9702", underlying="L").findings.warnings[0]


def test_the_r_factor_wins_over_terms_that_do_not_give_it():
    events, findings = read(DIVIDEND.replace("0.21,", "0.12,"))
    assert summary(events) == "0.99159496"
    assert "so they are left out" in findings.warnings[0]


@pytest.mark.parametrize(
    ("words", "given", "expected"),
    [
        ("A split, 1:10.\nR-Factor: 0.10000000", {}, "split 1 10 0.10000000"),
        ("A split, 10:1, by bonus shares. R-Factor: 0.1", {}, "split 1 10 0.1"),
        (
            "Capital repayment of GBP 0.61 and share consolidation, ratio 25:26.\n"
            "Closing price: 1674.00 GBp\nR-Factor: 1.00210275",
            {},
            "special_dividend 0.61 GBP 1.00210275; reverse_split 26 25 1.00210275",
        ),
        (
            "Lario: Takeover\nHolders receive 1.7 Adda shares plus EUR 0.57 for each Lario share."
            "\nClosing price: EUR 1.7072\nR-Factor: 0.49167108",
            {"into": "ADD"},
            "merger 1 1.7 ADD 0.57 1.7072 0.49167108",
        ),
        (
            "Lario: Takeover\nThe offer price is CHF 260.00 per share. Eurex pays fair values.",
            {},
            "takeover 260.00 CHF",
        ),
        (
            "Lario: Spin-off\nEurex makes a basket of 1 Lario share and 0.2 Adda shares.",
            {"into": "ADD"},
            "demerger 1 0.2 ADD",
        ),
        ("Lario: Name change\nOn Eurex:\nLAR/NLA CH0000000001 CH0000000001", {}, "rename NLA"),
    ],
)
def test_each_kind_has_its_terms(words, given, expected):
    events, findings = read(words, underlying="LAR", **given)
    assert (summary(events), findings.warnings) == (expected, [])


def test_a_product_code_is_never_taken_for_the_acquirer():
    events, findings = read("Merger: 2 shares for each share. The option (LARX).\nR-Factor: 0.5")
    assert summary(events) == "0.5"
    assert "go on delivering the old share" in findings.warnings[0]


@pytest.mark.parametrize("gap", [" | ", "\t", "\n\n"])
def test_the_table_of_products_gives_new_codes_and_isins(gap):
    rows = "LAR CH0000000001 CH0000000002", "LARF/LARH CH0000000001 CH0000000002"
    table = "\n".join(row.replace(" ", gap) for row in rows)
    prose = "Eurex: a 2-for-1 split.\nThe standard contract size goes from 10 to 100 shares."
    [event], findings = read(f"{prose}\n\n{table}")
    assert (event["underlying"], event["standard_lot"]) == ("LAR", "100")
    assert event["symbols"] == {"LARF": "LARH"}
    assert ("ISINs of LAR", "CH0000000001 CH0000000002") in [e[:2] for e in findings.sources]


def test_a_date_of_publication_or_update_is_no_ex_date():
    with pytest.raises(UsageError, match=r"2024-05-03, need not be that\. Give it with --ex-date"):
        drafts(DIVIDEND + "\nUpdated as of 2 May 2024.")
    assert drafts(DIVIDEND + "\nEx-date: 7 May 2024").events[0]["ex_date"] == "2024-05-07"
    with pytest.raises(UsageError, match="--ex-date must be a date"):
        read(DIVIDEND, ex_date="2024-02-30")


def test_two_pages_in_one_file_are_two_drafts():
    second = "Adda: Stock Split\nEx-date: 8 May 2024\nR-Factor: 0.5\nOption: ADD\n3200 0 -> 1600 1"
    events, findings = drafts(f"{DIVIDEND}\nEx-date: 7 May 2024\n\n{second}")
    assert [(each["id"], each["k"]) for each in events] == [
        ("LAR-2024-05-07", "0.99159496"),
        ("ADD-2024-05-08", "0.5"),
    ]
    assert findings.warnings == []


def test_the_draft_gives_the_notices_figures_in_the_engine():
    drafted = exdate("notice", "-", "--ex-date", "2024-05-06", stdin=DIVIDEND)
    series = {"type": "series", "underlying": "LAR", "expiry": "2024-06-21", "lot": "100"}
    facts = [
        json.loads(drafted.stdout),
        series | {"id": "C", "class": "LAR", "kind": "call", "strike": "21"},
        series | {"id": "F", "class": "LARG", "kind": "future"},
        {"type": "session_close", "date": "2024-05-03"},
    ]
    outputs = exdate("run", "-", stdin="\n".join(map(json.dumps, facts))).stdout.splitlines()
    defined = [each for each in map(json.loads, outputs) if each["type"] == "series_defined"]
    assert [(each["lot"], each["strike"]) for each in defined] == [("100.8476", "20.82")]
