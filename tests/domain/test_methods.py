"""A method is one class, chosen by a rulebook. This one exists only here."""

from dataclasses import dataclass, replace

import pytest

from exdate.domain.rules.method import METHODS, Method, Outcome, Plan
from exdate.schemas.policy import BadRules
from tests.support.consumer import pick
from tests.support.events import EX, NEW, announce, close, position, series, split, trade
from tests.support.market import Market

RULES = {"idem": {"methods": {"split": "more_contracts"}}}


@pytest.fixture
def more_contracts():
    @dataclass(frozen=True)
    class MoreContracts(Method):
        name = "more_contracts"

        times: int

        @classmethod
        def plan(cls, announcements, share_price, rulebook):
            [terms] = [each.terms for each in announcements]
            return Plan(method=cls(int(terms.new_shares / terms.old_shares)))

        def restate(self, old, renamed, price, rulebook):
            return Outcome(
                successor=replace(renamed, strike=old.strike / self.times), times=self.times
            )

        def explain(self, old, outcome, price, rulebook):
            yield f"contracts: × {self.times}"

    yield
    del METHODS["more_contracts"]


@pytest.mark.usefixtures("more_contracts")
def test_contracts_that_a_method_multiplies_stay_so_beyond_the_window():
    market = Market(
        series(), position(long=10, date="2022-09-01"), close("2022-10-03"), rules=RULES
    )
    market.send(
        announce(split(1, 4)), close(), trade(series=NEW, date=EX, quantity=3, effect="open")
    )
    assert pick(market.one("position_adjusted"), "long", "lot", "strike") == (40, "100", "5.0000")
    market.send(close("2023-01-02"), announce(k="0.9", id="A2", ex_date="2023-01-04"))
    market.send(close("2023-01-03"))
    assert pick(market.one("position_adjusted", ex_date="2023-01-04"), "long", "lot") == (43, "111")


def test_a_rulebook_cannot_choose_a_method_that_does_not_exist():
    with pytest.raises(BadRules, match="must be one of"):
        Market(rules=RULES)
