import json
import re

import exdate
from tests.support.doubtful import CLEAN, IN_DOUBT, TWO_VENUES
from tests.support.events import EX, trade

from .test_subscriber import publish, signals, subscribe


def test_a_doubt_is_signalled_and_logged_until_it_is_dismissed(kafka):
    publish(kafka, IN_DOUBT)
    subscriber = subscribe(kafka)
    [complete] = signals(subscriber)
    [doubt] = complete.doubts
    assert "applied, IN DOUBT" in kafka.logs()
    dismiss = "dismiss", "--underlying", "ACME", "--doubt"
    kafka.exdate(*dismiss, "00000000", status=2)
    kafka.exdate(*dismiss, re.search(r"\[doubt (\w+)\]", doubt)[1])
    following = subscribe(kafka, resume=subscriber.position, follow=True)
    again = next(each for each in following if isinstance(each, exdate.Complete))
    assert (again.doubts, len(again.outputs)) == ((), len(complete.outputs))


def test_each_venue_is_signalled_with_its_own_outputs(kafka):
    def accounts(events):
        return sorted(
            (each.adjustment.rulebook, output.account)
            for each in signals(events)
            for output in each.outputs
            if output.type == "position_adjusted"
        )

    publish(kafka, TWO_VENUES)
    first = subscribe(kafka)
    assert accounts(first) == [("eurex", "CLIENT"), ("idem", "HOUSE")]
    publish(kafka, [trade(quantity=20, revision=2)], after=TWO_VENUES)
    assert accounts(subscribe(kafka, resume=first.position)) == [("idem", "HOUSE")]


def test_a_position_of_the_first_release_still_gets_the_signal_that_it_is_owed(kafka):
    publish(kafka, CLEAN)
    first = subscribe(kafka)
    [complete] = signals(first)
    offsets = json.loads(first.position)["offsets"]
    partition = next(number for _, number, offset in offsets if offset)
    stored = {"version": 1, "offsets": offsets, "unsignalled": [["ACME", EX, partition]]}
    [owed] = subscribe(kafka, resume=json.dumps(stored))
    assert (owed.adjustment, len(owed.outputs)) == (complete.adjustment, len(complete.outputs))
