"""The checks can fail: each test breaks the product, and the simulator must notice."""

import re
from dataclasses import replace

import pytest

from exdate.domain.book import Book
from exdate.domain.methods.basket import Basket
from exdate.domain.methods.close_out import CloseOut
from exdate.domain.methods.multiply import Multiply
from exdate.domain.methods.ratio import Ratio
from exdate.domain.methods.subtract import Subtract
from exdate.domain.projection import positions
from exdate.domain.rules.legs import Legs
from exdate.domain.rules.rounding import Rounding
from exdate.domain.rules.step import Step
from exdate.schemas.topics import INPUTS
from exdate.streams.commit.intake import Intake
from exdate.streams.commit.partition import Partition
from exdate.streams.history.portions import Portion
from exdate.streams.history.told import Told

from .chains.seeds import varied_seeds
from .simulator import SeedFailed, simulate

WRONG_FIGURES = r"The model and the product differ:\n(.*\n)*.*(position_adjusted|series_defined)"


def assert_caught(symptom, kind="market", seeds=range(60)):
    """Some seed must fail in the way that this breakage would make it.

    They are among those that pass in test_seeds.py, so the breakage is the cause.
    """
    for seed in seeds:
        try:
            simulate(seed, kinds=[kind])
        except SeedFailed as failure:
            if re.search(rf"--first {seed} --seeds 1\n(.*\n)*?.*{symptom}", str(failure)):
                return
    pytest.fail(f"no seed failed with: {symptom}")


def test_an_owner_that_does_not_fence_the_last_one_is_caught(monkeypatch):
    recover = Partition.recover

    async def recover_without_fencing(self):
        async def end_only_what_was_left_open():
            # As the transaction's timeout would. Without it, the only symptom is a stall.
            if left := self.log.broker.transactions.get(self.log.partition):
                self.log.broker.end(left, "aborted")

        self.log.fence = end_only_what_was_left_open
        await recover(self)

    monkeypatch.setattr(Partition, "recover", recover_without_fencing)
    assert_caught("(seq must rise by one|a copy of entry)")


def test_offsets_committed_outside_the_transaction_are_caught(monkeypatch):
    recover, commit = Partition.recover, Partition._commit

    async def commit_offsets_first(self, entries):
        await self.log.begin()
        await self.log.add_offsets(self.intake.read)
        await self.log.commit()
        await commit(self, entries)

    async def recover_from_the_offsets(self):
        await recover(self)
        offsets = self.log.broker.group_offsets
        self.intake = Intake({t: offsets[t, self.log.partition] for t in INPUTS}, self.log)

    monkeypatch.setattr(Partition, "_commit", commit_offsets_first)
    monkeypatch.setattr(Partition, "recover", recover_from_the_offsets)
    assert_caught(WRONG_FIGURES)


@pytest.mark.parametrize("type_", ["announcement", "price", "position", "trade"])
def test_an_ignored_correction_is_caught(monkeypatch, type_):
    take = Book.take

    def take_first_revisions_only(self, fact, is_admitted):
        if fact.type != type_ or fact.revision == 1:
            take(self, fact, is_admitted)

    monkeypatch.setattr(Book, "take", take_first_revisions_only)
    assert_caught(WRONG_FIGURES)


def test_an_upgrade_that_tells_nobody_is_caught(monkeypatch):
    monkeypatch.setattr(Told, "correct", lambda self, underlying, book: [])
    assert_caught("(Value is not kept|deltas are off|today's rules give another figure)", "story")


def test_a_move_that_loses_records_is_caught(monkeypatch):
    of_batch = Portion.of_batch

    def keep_only_the_first_record(self, batch, decided, indexes):
        return of_batch(self, batch, decided, indexes[:1])

    monkeypatch.setattr(Portion, "of_batch", keep_only_the_first_record)
    assert_caught("(differ|revision skipped)")


def test_half_even_rounding_is_caught(monkeypatch):
    monkeypatch.setattr(Rounding, "_lifts_a_tie", lambda self, units: units % 2 == 1)
    assert_caught(WRONG_FIGURES)


def change_facts(monkeypatch, change):
    """The product takes each fact as `change` gives it, or not at all."""
    take = Book.take

    def take_changed(self, fact, *more, **named):
        if (changed := change(fact)) is not None:
            take(self, changed, *more, **named)

    monkeypatch.setattr(Book, "take", take_changed)


def test_contracts_that_do_not_follow_a_merger_are_caught(monkeypatch):
    monkeypatch.setattr(Book, "receive", lambda self, handover: None)
    assert_caught(r"Contracts are lost.*\n.*found None", "story")


def test_a_wrong_holding_that_raises_no_doubt_is_caught(monkeypatch):
    def drop_strays(fact):
        return None if getattr(fact, "series", None) == "NOBODY" else fact

    change_facts(monkeypatch, drop_strays)
    assert_caught("Contracts are lost", "story")


def test_a_doubt_on_a_clean_story_is_caught(monkeypatch):
    def spoil_listings(fact):
        is_listing = fact.type == "series" and not fact.id.endswith("0")
        return replace(fact, lot=fact.lot + 1) if is_listing else fact

    change_facts(monkeypatch, spoil_listings)
    assert_caught(r"A clean story is doubted:\nlisting_mismatch", "story")


def test_cash_that_goes_the_wrong_way_is_caught(monkeypatch):
    due = Ratio._due
    monkeypatch.setattr(Ratio, "_due", lambda *given: -due(*given))
    assert_caught(r"Value is not kept:\n.*the holding with its cash", "story")


def test_a_second_feed_that_applies_twice_is_caught(monkeypatch):
    def trust_every_feed(fact):
        return replace(fact, distinct=True) if fact.type == "announcement" else fact

    change_facts(monkeypatch, trust_every_feed)
    assert_caught("Two tellings differ", "story")


def assert_a_chain_catches(symptom, feature):
    seeds = [seed for seed, has in varied_seeds().items() if any(feature in e for e in has)]
    assert_caught(symptom, "chain", seeds)


def test_contracts_that_are_not_multiplied_are_caught(monkeypatch):
    restate = Multiply.restate
    monkeypatch.setattr(Multiply, "restate", lambda *given: replace(restate(*given), times=1))
    assert_a_chain_catches("Contracts are lost, repeated or miscounted", ": multiply")


def test_a_leg_that_does_not_follow_its_share_is_caught(monkeypatch):
    monkeypatch.setattr(Legs, "_for_its_holders", lambda *_: None)
    assert_a_chain_catches(r"Contracts are lost.*\n.*found None", "on a leg")


def test_an_ignored_tick_is_caught(monkeypatch):
    change_facts(monkeypatch, lambda e: replace(e, tick=None) if e.type == "series" else e)
    assert_a_chain_catches(r"The rules give other figures:\n.*'(strike|price)'", "tick")


def test_a_fraction_that_is_never_priced_is_caught(monkeypatch):
    monkeypatch.setattr(Basket, "in_lieu_price", lambda *_: None)
    assert_a_chain_catches(r"other figures:\n.*found .*cash_in_lieu_of", "fraction priced")


def test_a_dividend_that_is_added_to_the_strike_is_caught(monkeypatch):
    less = Subtract._less
    monkeypatch.setattr(Subtract, "_less", lambda self, *of: less(Subtract(-self.amount), *of))
    assert_a_chain_catches("Value is not kept", ": subtract")


def test_a_close_out_that_does_not_net_to_zero_is_caught(monkeypatch):
    times = positions._times
    monkeypatch.setattr(positions, "_times", lambda due, count: times(due, count + (count < 0)))
    assert_a_chain_catches(r"Cash does not net to zero:\n\('close_out'", ": close_out")


def test_a_close_out_that_guesses_a_lost_fair_value_is_caught(monkeypatch):
    monkeypatch.setattr(CloseOut, "_value", lambda self, old: self.fair_value or self.offer)
    assert_a_chain_catches("is paid cash, but holds nothing", "fair value lost")


def test_a_lost_fair_value_that_nobody_asks_for_is_caught(monkeypatch):
    monkeypatch.setattr(Step, "missing", lambda self, is_open: None)
    assert_a_chain_catches("A lost fair value is not asked for", "fair value lost")


def test_a_close_out_that_asks_for_a_price_that_it_has_is_caught(monkeypatch):
    restate = CloseOut.restate
    monkeypatch.setattr(
        CloseOut, "restate", lambda *given: replace(restate(*given), awaits_price="always")
    )
    assert_a_chain_catches(r"A clean story is doubted:\n.*is partial", ": close_out")


def test_a_chain_that_ends_otherwise_after_its_faults_is_caught(monkeypatch):
    take = Book.take

    def take_no_cancellation_that_comes_first(self, fact, *more, **named):
        is_first = self._memory.register.get(fact.type, fact.identity) is None
        if not (fact.cancelled and is_first):
            take(self, fact, *more, **named)

    monkeypatch.setattr(Book, "take", take_no_cancellation_that_comes_first)
    assert_a_chain_catches("Two orders differ", "called off")
