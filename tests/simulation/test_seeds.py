"""Any order, any crash: the outputs of the model, or of the truth. The benchmark runs more."""

from collections import Counter

import pytest

from .chains.seeds import FEATURES, varied_seeds
from .simulator import simulate

SEEDS = 120
STEPS = ("fence", "begin", "publish", "forward", "append", "add_offsets", "commit", "add_snapshot")
MUST_BE_MET = (
    *(f"crash after {step}" for step in STEPS),
    *("zombie fenced", "commit of unknown outcome", "snapshot lost", "snapshot damaged"),
    *("upgrade", "revised by an upgrade", "settings", "reopening", "late action", "move"),
    *("crash in a restore", "crash after study"),
    *("dropped fetch", "repeated fetch", "aborted input", "any partition", "revised", "void"),
    *("scheduled", "blocked", "partial", "applied", "not_needed", "cancelled"),
    *("position_adjusted", "delivery_carried", "cover_status", "cash_differential"),
    *("unknown_series", "series_retired", "unknown_class", "exercise_suspended", "not_an_option"),
    *("overdrawn", "k_mismatch", "suspected_duplicate", "unmatched_cancellation"),
)
MUST_BE_TOLD = (
    *("merger", "rename", "adjusted under its second ticker", "chain", "merger called off"),
    *("clean story", "second feed", "stray fact", "two cum dates", "share price lost"),
    *("series price lost", "series mistyped", "record garbled"),
    *("crash after forward", "zombie fenced", "upgrade", "reopening", "late action", "move"),
    *("position_adjusted", "delivery_carried", "cash_differential"),
)
MUST_BE_CHAINED = (
    *sorted(FEATURES),
    *("crash after publish", "zombie fenced", "snapshot damaged"),
    *("upgrade", "reopening", "move", "revised", "void", "partial", "not_needed", "cancelled"),
    *("position_adjusted", "cash_differential", "close_out"),
)


def test_every_order_and_crash_ends_in_the_outputs_of_the_model():
    met = Counter()
    for seed in range(SEEDS):
        simulate(seed, met, ["market"])
    assert [each for each in MUST_BE_MET if not met[each]] == []


def test_every_telling_of_a_story_keeps_its_contracts_and_their_value():
    met = Counter()
    for seed in range(SEEDS):
        simulate(seed, met, ["story"])
    assert [each for each in MUST_BE_TOLD if not met[each]] == []


def test_every_method_on_every_venue_gives_the_figures_of_its_rules_in_any_order():
    met = Counter()
    for seed in sorted({*varied_seeds(), *range(12)}):
        simulate(seed, met, ["chain"])
    assert [each for each in MUST_BE_CHAINED if not met[each]] == []


@pytest.mark.parametrize("seed", [1, 2])
def test_a_seed_gives_the_same_run_every_time(seed):
    first, second = Counter(), Counter()
    simulate(seed, first)
    simulate(seed, second)
    assert first == second
