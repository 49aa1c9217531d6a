import re
from datetime import date

import pytest

from exdate import load_policy
from exdate.schemas.policy import BadRules, read_rulebooks
from tests.support.commands import ROOT
from tests.support.consumer import pick
from tests.support.events import EX, announce, buzzi, close, position, price, series, split
from tests.support.market import Market


@pytest.mark.parametrize(
    ("override", "type_", "field", "value"),
    [
        ({"k_decimals": 3}, "adjustment", "k", "0.963"),
        ({"strike_decimals": 2}, "series_defined", "strike", "19.26"),
        ({"option_lot_decimals": 2}, "series_defined", "lot", "103.83"),
        ({"name_suffixes": ["W"]}, "series_defined", "name", "NW"),
        ({"renames": False}, "series_defined", "class", "ACME"),
        ({"cash_rounded_per": "position"}, "cash_differential", "amount", "-8.09"),
        ({"cash_differential": "value_gained"}, "cash_differential", "amount", "8.10"),
        ({"report_dated": "ex_date"}, "cash_differential", "report_date", EX),
        (
            {"payment_calendar": {"closed": ["10-18"]}},
            "cash_differential",
            "pay_date",
            "2022-10-19",
        ),
    ],
)
def test_a_user_can_override_a_rule(override, type_, field, value):
    facts = *buzzi(), series(name="N", revision=2), position(long=45), close()
    assert Market(*facts, rules={"idem": override}).one(type_)[field] == value


@pytest.mark.parametrize(("ties", "lot"), [("half_up", "3"), ("half_even", "2")])
def test_how_ties_round_is_a_setting(ties, lot):
    market = Market(announce(k="2"), series(lot="5"), close(), rules={"idem": {"ties": ties}})
    assert market.one("series_defined")["lot"] == lot


def test_the_dividend_disadvantage_can_be_left_out():
    terms = {"kind": "rights", "held": "4", "new": "1", "price": "5", "dividend_disadvantage": "1"}
    rules = {"idem": {"counts_dividend_disadvantage": False}}
    assert Market(announce(terms), price("10"), rules=rules).one("adjustment")["k"] == "0.900000"


def test_a_new_venue_starts_from_another_and_may_change_on_a_date():
    rules = {
        "mine": {
            "based_on": "idem",
            "k_decimals": 2,
            "amendments": [{"since": EX, "k_decimals": 4}],
        }
    }
    early = announce(split("1", "3"), id="A0", ex_date="2022-09-01", rulebook="mine")
    market = Market(early, announce(split("1", "3"), rulebook="mine", distinct=True), rules=rules)
    assert [pick(each, "rulebook", "k") for each in market.all("adjustment")] == [
        ("mine", "0.33"), ("mine", "0.3333"),
    ]  # fmt: skip


def test_a_change_of_settings_revises_what_is_still_in_the_window():
    market = Market(*buzzi(), position(long=45), close())
    market.policy = Market(rules={"idem": {"cash_rounded_per": "position"}}).policy
    [revised] = market.send(close())
    assert pick(revised, "amount", "delta", "revision") == ("-8.09", "0.01", 2)


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        ({"idem": {"k_decimal": 2}}, "idem.k_decimal: is not a known field"),
        ({"idem": {"ties": "up"}}, "idem.ties: must be"),
        ({"idem": {"trading_calendar": {"closed": ["15/08"]}}}, "must be a day such as"),
        ({"mine": {}}, "needs based_on"),
    ],
)
def test_a_wrong_override_is_named(rules, said):
    with pytest.raises(BadRules, match=said):
        read_rulebooks(rules)


def test_the_manuals_rulebook_files_are_good(tmp_path):
    tables = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "rules.md").read_text(), re.S)
    (tmp_path / "rules.toml").write_text("\n".join(tables), encoding="utf-16")
    policy = load_policy(tmp_path / "rules.toml", rulebook="example")
    editions = [policy.rulebook(None, date(year, 6, 2)) for year in (2025, 2026, 2027)]
    assert [(e.k_decimals, e.option_lot_decimals, e.future_lot_decimals) for e in editions] == [
        (7, 4, 4), (7, 0, 4), (7, 0, 0),
    ]  # fmt: skip
