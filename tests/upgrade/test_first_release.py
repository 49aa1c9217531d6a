"""Samples that the first release wrote: a directory, a backup, and a dump of its topics."""

import json
import shutil
from base64 import b64decode
from collections import Counter
from random import Random

import pytest

from exdate.archive import DirectoryArchive
from exdate.audit.verify import verify
from exdate.schemas.topics import OUTPUTS
from tests.simulation.broker import GAP, Broker, Record
from tests.simulation.cluster import Cluster
from tests.support.commands import FIXTURES, exdate
from tests.support.consumer import Consumer
from tests.support.events import read_lines, write_lines

from .builds import CASH_REVERSED, changed, run
from .story import AFTERWARDS, SECOND_EX

STORED = FIXTURES / "stored-v1"


def topics(change=lambda row: row, stored=STORED):
    broker = Broker(partitions=2)
    for row in map(change, read_lines((stored / "topics.jsonl").read_text())):
        log = broker.logs[row["topic"], row["partition"]]
        value = row["value"].encode() if "value" in row else b64decode(row["base64"])
        log += [*[GAP] * (row["offset"] - len(log)), Record(value, timestamp=row["timestamp"])]
    for log in broker.logs.values():
        log.append(GAP)
    return broker


def outputs_of(broker):
    return [v for topic in OUTPUTS for number in (0, 1) for v in broker.values((topic, number))]


def check_the_story_went_on(values):
    consumer = Consumer()
    consumer.take(values)
    # 3.00 × (107 × 0.973684 − 104) = 0.552564. The trade with a price stays rejected.
    assert consumer.cash(ex_date=SECOND_EX) == {"HOUSE": "-11.00", "CLIENT": "5.50"}
    assert consumer.held(underlying="SPM") == {"HOUSE": (20, 0)}
    last = consumer.one("position_adjusted", ex_date="2022-11-22", account="HOUSE")
    assert (last["long"], last["lot"]) == (20, "214")
    assert consumer.reasons("rejected") == ["conflict", "invalid", "invalid", "too_late"]


def test_its_directory_verifies_and_carries_on(tmp_path):
    books = shutil.copytree(STORED / "directory", tmp_path / "books")
    head = verify(DirectoryArchive(books)).head
    exdate("run", write_lines(tmp_path / "more.jsonl", AFTERWARDS), "--out", books)
    check_the_story_went_on((books / "outputs.jsonl").read_bytes().splitlines())
    exdate("verify", books, "--head", head)


@pytest.mark.parametrize("keeps_snapshots", [True, False])
def test_its_topics_verify_and_carry_on_through_crashes(keeps_snapshots):
    for seed in range(10):
        broker = topics()
        assert broker.values(("snapshots", 0)) + broker.values(("snapshots", 1))
        for number in () if keeps_snapshots else (0, 1):
            broker.logs["snapshots", number].clear()
        head = verify(broker).head
        cluster = Cluster(Random(seed), 2, Counter(), broker=broker)
        cluster.run(AFTERWARDS)
        cluster.stop()
        check_the_story_went_on(outputs_of(broker))
        assert verify(broker, head).ok


def test_a_changed_byte_in_its_topics_is_named():
    def tamper(row):
        return (
            row | {"value": row["value"].replace("-1.80", "-1.90")}
            if row["topic"] == "cash"
            else row
        )

    assert (
        "was altered (cash_differential/ACME/2022-10-17/C1/EUR/HOUSE"
        in verify(topics(tamper)).problem
    )


def test_its_backup_gives_the_very_outputs_of_its_topics():
    replayed = exdate("replay", STORED / "backup").stdout.encode().splitlines()
    assert sorted(replayed) == sorted(outputs_of(topics()))
    assert json.loads(exdate("verify", STORED / "backup").stdout)["head"] == verify(topics()).head


def test_its_backup_names_the_way_when_todays_rules_cannot_give_those_outputs(tmp_path):
    said = run(changed(tmp_path, CASH_REVERSED), "verify", STORED / "backup", status=1)
    assert "Restore it with release 0.1.0 (commit 0f095f1)" in said.stderr
    assert not json.loads(said.stdout)["altered"]
