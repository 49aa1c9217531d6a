"""Samples of format 2, with a merger, rejections, a reopening and snapshots. Never rewrite them."""

import shutil
from collections import Counter
from random import Random

import pytest

from exdate.audit.verify import verify
from tests.simulation.cluster import Cluster
from tests.support.commands import FIXTURES, exdate
from tests.support.consumer import Consumer, pick
from tests.support.events import write_lines

from .story import AFTERWARDS, SECOND_EX
from .test_first_release import outputs_of, topics

STORED = FIXTURES / "stored-v2"


def check_the_story_went_on(values):
    consumer = Consumer()
    consumer.take(values)
    assert consumer.cash(ex_date=SECOND_EX) == {"HOUSE": "-11.00", "CLIENT": "5.50"}
    assert consumer.held(underlying="SPM") == {"HOUSE": (20, 0)}
    assert pick(consumer.one("position_adjusted", underlying="ISP"), "long", "lot") == (7, "1000")
    assert consumer.reasons("rejected") == ["conflict", "invalid", "invalid", "too_late"]


def test_its_directory_verifies_and_carries_on(tmp_path):
    books = shutil.copytree(STORED / "directory", tmp_path / "books")
    exdate("run", write_lines(tmp_path / "more.jsonl", AFTERWARDS), "--out", books)
    check_the_story_went_on((books / "outputs.jsonl").read_bytes().splitlines())
    exdate("verify", books)


@pytest.mark.parametrize("keeps_snapshots", [True, False])
def test_its_topics_verify_and_carry_on(keeps_snapshots, caplog):
    broker = topics(stored=STORED)
    assert broker.values(("snapshots", 0)) + broker.values(("snapshots", 1))
    for number in () if keeps_snapshots else (0, 1):
        broker.logs["snapshots", number].clear()
    head = verify(broker).head
    cluster = Cluster(Random(0), 2, Counter(), faults=False, broker=broker)
    cluster.run(AFTERWARDS)
    cluster.stop()
    check_the_story_went_on(outputs_of(broker))
    assert verify(broker, head).ok
    assert "snapshot" not in caplog.text  # one that does not open is passed over with a warning
