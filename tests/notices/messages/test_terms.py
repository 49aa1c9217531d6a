import pytest

from exdate.errors import UsageError

from .writing import (
    EVENTS,
    ORDINARY,
    OTHER,
    RIGHT,
    SHARE,
    UNKNOWN,
    Move,
    Option,
    Sent,
    cash,
    drafts,
    exercise,
    shares,
)

EUR = {"currency": "EUR"}
TERMS = {
    "SPLF": {"kind": "split", "old_shares": "2", "new_shares": "3"},
    "SPLR": {"kind": "reverse_split", "old_shares": "10", "new_shares": "1"},
    "BONU": {"kind": "bonus", "held": "4", "new": "1"},
    "DVSE": {"kind": "bonus", "held": "24", "new": "1"},
    "RHTS": {"kind": "rights", "held": "4", "new": "1", "price": "10"} | EUR,
    "DVCA": {"kind": "special_dividend", "amount": "1.25"} | EUR,
    "DVOP": {"kind": "special_dividend", "amount": "1"} | EUR,
    "DRIP": {"kind": "special_dividend", "amount": "0.5"} | EUR,
    "CAPD": {"kind": "special_dividend", "amount": "2"} | EUR,
    "DRCA": {"kind": "special_dividend", "amount": "4"} | EUR,
    "SOFF": {"kind": "demerger", "held": "5", "new": "1", "into": "ADD"},
    "MRGR": {"kind": "merger", "old_shares": "4", "new_shares": "5", "into": "ADD"},
    "TEND": {"kind": "takeover", "cash": "24.5"} | EUR,
    "CHAN": {"kind": "rename", "into": "ADD"},
}
RHDI, EXRI, SPECIAL, MERGER = (EVENTS[code] for code in ("RHDI", "EXRI", "DVCA", "MRGR"))


def terms(drafted):
    [announcement] = drafted.announcements
    return announcement.get("terms")


@pytest.mark.parametrize("code", TERMS)
def test_each_event_code_gives_its_terms(read, code):
    drafted = read(EVENTS[code])
    assert drafted.announcements == [
        {
            "type": "announcement",
            "underlying": "OFL",
            "id": "E1",
            "revision": 202405020930000,
            "ex_date": "2024-05-20",
            "terms": TERMS[code],
        }
    ]
    assert bool(drafted.warnings) == (code in ("CAPD", "DRCA"))


def test_a_split_sent_as_additional_shares_keeps_the_old_ones(read):
    assert terms(read(EVENTS["SPLF"].but(shares(ADEX="1/2")))) == TERMS["SPLF"]


@pytest.mark.parametrize("order", [1, -1])
def test_a_rights_issue_in_two_events_is_one_announcement(read, order):
    # 24 shares get 16 rights, which buy 6 shares.
    expected = {"kind": "rights", "held": "24", "new": "6", "price": "12.5"} | EUR
    drafted = read(*[RHDI, EXRI][::order])
    assert (terms(drafted), drafted.warnings) == (expected, [])


def test_a_link_joins_the_two_events_only_for_one_sender(read):
    linked = EXRI.but(share="IT0000000049", link="E1")
    assert terms(read(RHDI, linked))["new"] == "6"
    assert terms(read(RHDI, linked.but(sender="CCCCITMM"))) is None
    assert terms(read(RHDI, linked.but(link=""))) is None


def test_half_a_rights_issue_waits_for_the_other(read):
    assert terms(read(RHDI)) is None
    alone = read(EXRI)
    assert not alone.announcements
    assert "with its RHDI" in alone.remarks[0]


def test_an_ordinary_dividend_of_the_same_day_joins_the_special_one(read):
    assert terms(read(SPECIAL, ORDINARY)) == TERMS["DVCA"] | {"ordinary": "0.4"}
    second_sender = ORDINARY.but(event="X", sender="CCCCITMM")
    assert terms(read(SPECIAL, ORDINARY, second_sender))["ordinary"] == "0.4"
    assert terms(read(SPECIAL, ORDINARY.but(ex_date="2024-05-21"))) == TERMS["DVCA"]
    assert terms(read(SPECIAL, ORDINARY.but(share=OTHER))) == TERMS["DVCA"]


def test_a_venue_that_goes_by_size_is_told_every_dividend(read):
    both = read(SPECIAL, ORDINARY, rulebook="nse").announcements
    assert [(each["rulebook"], each["terms"]) for each in both] == [
        ("nse", TERMS["DVCA"]),
        ("nse", TERMS["DVCA"] | {"amount": "0.4"}),
    ]


@pytest.mark.parametrize("flag", ["", "XXXX"])
def test_a_dividend_that_may_be_special_is_warned_of(read, flag):
    unsaid = SPECIAL.but(dividend=flag)
    assert "--special" in read(unsaid).warnings[0]
    assert terms(read(unsaid, special=True)) == TERMS["DVCA"]


def test_a_merger_takes_its_default_option_with_cash_and_cash_in_lieu(read):
    mixed = Option("CASE", Move(OTHER, NEWO="5/4", CINL="15.5"), Move(OFFR="3"))
    drafted = read(MERGER.but(Option("CASH", Move(OFFR="22"), default=False), mixed))
    assert terms(drafted) == TERMS["MRGR"] | {"cash": "3"} | EUR
    assert drafted.announcements[0]["cash_in_lieu_price"] == "15.5"
    assert ["default option" in each for each in drafted.warnings] == [True]


@pytest.mark.parametrize(
    ("messages", "why"),
    [
        ([EVENTS["SPLF"].but(shares(NEWO=UNKNOWN))], "not known yet"),
        ([EVENTS["SPLF"].but(shares(NEWO="0/1"))], "not above 0"),
        ([EVENTS["SPLF"].but(confirmed=False)], "--unconfirmed"),
        ([EVENTS["BONU"].but(shares())], "not given"),
        ([EVENTS["BONU"].but(shares(OTHER, ADEX="1/4"))], "--ticker"),
        ([EVENTS["RHTS"].but(*exercise(UNKNOWN, ADEX="1/4"))], "not known yet"),
        (
            [EVENTS["RHTS"].but(shares(RIGHT, ADEX="2/1"), *exercise("9", NEWO="1/4"))],
            "2 securities",
        ),
        ([RHDI, EXRI.but(*exercise(UNKNOWN, NEWO="3/8"))], "not known yet"),
        ([RHDI, EXRI.but(confirmed=False)], "--unconfirmed"),
        ([RHDI, EXRI, EXRI.but(event="E9")], "several EXRI"),
        ([SPECIAL.but(cash(GRSS=UNKNOWN))], "not known yet"),
        ([SPECIAL.but(cash(GRSS="0"))], "not above 0"),
        ([SPECIAL.but(Option("CASH", Move(GRSS="1"), Move(GRSS="1")))], "given twice"),
        ([SPECIAL, ORDINARY.but(cash(GRSS=UNKNOWN))], "not known yet"),
        ([SPECIAL, ORDINARY, ORDINARY.but(code="DRIP", event="E4")], "told twice"),
        (
            [MERGER.but(Option("CASE", Move(OTHER, NEWO="5/4"), Move(OFFR=UNKNOWN)))],
            "not known yet",
        ),
        ([MERGER.but(Option("CASE", Move(OTHER, NEWO="5/4")))], "not given"),
        ([MERGER.but(Option("CASE", Move(OFFR="3")))], "not given"),
        ([MERGER.but(*[Option(code, default=False) for code in ("CASH", "SECU")])], "default"),
        ([EVENTS["CHAN"].but(shares(OTHER, NEWO="2/1"))], "number of shares"),
    ],
)
def test_terms_that_are_not_known_are_left_out_and_never_zero(read, messages, why):
    drafted = read(*messages)
    assert terms(drafted) is None
    assert "held: " in drafted.remarks[0]
    assert why in drafted.remarks[0]


@pytest.mark.parametrize("day", [UNKNOWN, ""])
def test_an_event_with_no_ex_date_is_not_announced(read, day):
    drafted = read(EVENTS["BONU"].but(ex_date=day))
    assert not drafted.announcements
    assert "held: the ex date" in drafted.remarks[0]


def test_what_is_held_can_be_released(read):
    assert terms(read(EVENTS["SPLF"].but(confirmed=False), unconfirmed=True)) == TERMS["SPLF"]
    new_line = EVENTS["BONU"].but(shares(OTHER, ADEX="1/4"))
    assert terms(read(new_line, tickers={SHARE: "OFL", OTHER: "OFL"})) == TERMS["BONU"]
    assert terms(read(RHDI, EXRI, into="OFLR"))["into"] == "OFLR"
    assert read(RHDI, k="0.9").announcements[0]["k"] == "0.9"


@pytest.mark.parametrize(
    "message",
    [ORDINARY, Sent("INTR"), Sent("MEET"), Sent("CHAN"), EVENTS["TEND"].but(choice="VOLU")],
)
def test_an_event_that_needs_no_adjustment_says_so(read, message):
    announcements, [remark], warnings = read(message)
    assert (announcements, warnings) == ([], [])
    assert "needs no adjustment" in remark


def test_an_event_code_with_no_rule_is_not_called_harmless(read):
    announcements, [remark], [warning] = read(Sent("LIQU"))
    assert not announcements
    assert "no rule" in remark
    assert "send the announcement yourself" in warning


def test_names_are_never_spread_over_several_events(read):
    two = EVENTS["SPLF"], EVENTS["BONU"].but(share=OTHER, event="E2")
    for option in {"underlying": "OFL"}, {"k": "0.5"}, {"id": "X"}:
        with pytest.raises(UsageError, match=f"--{next(iter(option))} "):
            read(*two, tickers={}, **option)
    drafted = read(two[0], tickers={})
    assert drafted.announcements[0]["underlying"] == SHARE
    assert "stands in for a ticker" in drafted.warnings[0]


def with_details(message, fields):
    return message.mt().replace(":16S:CADETL", f"{fields}\n:16S:CADETL")


def test_an_older_layout_has_its_figures_outside_the_movements():
    text = with_details(Sent("RHTS", (Option("EXER"),)), ":90B::PRPP//ACTU/EUR10,")
    text = text.replace(":16S:CAOPTN", ":92D::ADEX//1,/4,\n:16S:CAOPTN")
    assert terms(drafts(text)) == TERMS["RHTS"]


def test_rights_for_each_share_multiply_shares_for_each_right():
    right = f":16R:INTSEC\n:35B:ISIN {RIGHT}\n:92D::RTUN//2,/1,\n:16S:INTSEC\n:16R:CADETL"
    text = Sent("RHTS", exercise("10", NEWO="1/8")).mt().replace(":16R:CADETL", right)
    assert terms(drafts(text)) == TERMS["RHTS"] | {"held": "8", "new": "2"}


def test_the_cash_of_another_option_is_not_added_to_the_shares():
    choice = MERGER.but(*MERGER.options, Option("CASH", default=False))
    assert terms(drafts(with_details(choice, ":90B::OFFR//ACTU/EUR22,"))) is None


@pytest.mark.parametrize(
    ("field", "amount"),
    [
        (":92H::GRSS//EUR1,5/ACTU", "1.5"),
        (":92J::GRSS//INCO/EUR1,5/ACTU", "1.5"),
        (":92H::GRSS//EUR1,5/INDI", None),
        (":92A::GRSS//1,5", None),
        (":19B::GRSS//EUR1500,", None),
    ],
)
def test_a_dividend_is_an_actual_sum_for_one_share(field, amount):
    found = terms(drafts(SPECIAL.mt().replace(":92F::GRSS//EUR1,25", field)))
    assert (found and found["amount"]) == amount


def test_an_effective_date_stands_in_only_where_shares_are_exchanged():
    merger, bonus = (drafts(e.mt().replace("XDTE", "EFFD")) for e in (MERGER, EVENTS["BONU"]))
    assert merger.announcements[0]["ex_date"] == "2024-05-20"
    assert "effective date" in merger.warnings[0]
    assert not bonus.announcements
