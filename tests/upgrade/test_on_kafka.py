"""The real first release, then this one, on real Kafka."""

import json
from contextlib import closing

import pytest

from tests.support.deployment import Deployment
from tests.support.events import EX, announce, read_lines, split

from .builds import CASH_REVERSED, changed, first_release, run
from .story import AFTERWARDS, DAYS, JUNK, SECOND_EX
from .test_first_release import check_the_story_went_on


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return first_release(tmp_path_factory.mktemp("first")) or pytest.skip("git has no history here")


def tell_the_story(kafka, days=DAYS):
    kafka.send_raw("positions", JUNK, partition=1)
    for day, is_taken in zip(
        days,
        [
            lambda: len(kafka.all("rejected")) == 3 and kafka.all("adjustment", ex_date=EX),
            lambda: kafka.cash(),
            lambda: kafka.cash()["HOUSE"] == "-3.60",
            lambda: kafka.all("adjustment", ex_date=SECOND_EX, underlying="ACME", k="0.973684"),
            lambda: kafka.cash(ex_date=SECOND_EX) and kafka.held(underlying="SPM"),
            lambda: len(kafka.all("rejected")) == 4,
        ],
        strict=True,
    ):
        kafka.send(day)
        kafka.wait_for(is_taken)


def go_on(kafka):
    kafka.send(AFTERWARDS)
    kafka.wait_for(lambda: kafka.all("adjustment", ex_date="2022-11-22", status="applied"))
    check_the_story_went_on(kafka.exdate("tail").stdout.splitlines())


def test_a_rolling_upgrade_and_a_move_from_the_first_releases_backup(
    first, kafka, broker, tmp_path
):
    old = kafka.start_worker("--snapshot-records", 20, command=first)
    tell_the_story(kafka)
    heads = run(first, "backup", tmp_path / "copy", env=kafka.env).stdout.splitlines()
    shown = read_lines(kafka.exdate("upgrade", "--dry-run").stdout)
    assert [bool(each["doubts"]) for each in shown] == [True] * 3  # and no figure changes

    new = kafka.start_worker()
    kafka.wait_for(lambda: '"upgraded"' in new.log.read_text())
    new.stop()
    kafka.wait_for(lambda: "has version 2, and this release knows 1" in old.log.read_text())
    old.stop()
    kafka.start_worker()
    go_on(kafka)
    assert json.loads(kafka.exdate("verify").stdout)["notes"] == []

    with closing(Deployment(broker.address, tmp_path, partitions=2)) as moved:
        moved.exdate("restore", tmp_path / "copy")
        moved.start_worker()
        go_on(moved)
        moved.exdate("verify", "--head", ".".join(json.loads(each)["head"] for each in heads))


def test_other_rules_start_on_what_the_first_release_restored(first, kafka, tmp_path, broker):
    """The way that a refused backup names. Its entries were written within milliseconds."""
    kafka.start_worker(command=first)
    tell_the_story(kafka)
    run(first, "backup", tmp_path / "copy", env=kafka.env)
    build = changed(tmp_path, CASH_REVERSED)
    with closing(Deployment(broker.address, tmp_path)) as new:
        assert "0f095f1" in run(build, "restore", tmp_path / "copy", env=new.env, status=1).stderr
        run(first, "restore", tmp_path / "copy", env=new.env)
        new.start_worker(command=build)
        new.wait_for(lambda: new.cash(ex_date=SECOND_EX) == {"HOUSE": "5.60", "CLIENT": "-2.80"})
        assert json.loads(run(build, "verify", env=new.env).stdout)["differences"] == 4


def test_a_move_keeps_keys_revisions_and_seq_and_the_past_can_still_be_reopened(
    kafka, broker, tmp_path
):
    kafka.start_worker()
    # Only the first release rejects that trade for its price.
    first_day = [each | {"quantity": 0} if each.get("id") == "PRICED" else each for each in DAYS[0]]
    tell_the_story(kafka, [first_day, *DAYS[1:]])
    kafka.exdate("backup", tmp_path / "copy")
    head = json.loads(kafka.exdate("verify").stdout)["head"]
    kafka.exdate("verify", tmp_path / "copy", "--head", head)
    with closing(Deployment(broker.address, tmp_path, partitions=5)) as wider:
        for _ in range(2):
            wider.exdate("restore", tmp_path / "copy")
        wider.start_worker()
        go_on(wider)
        wider.exdate("reopen", "--underlying", "ACME", "--from", "2022-10-20")
        wider.send([announce(split(1, 5), id="MISSED", ex_date="2022-10-20")])
        wider.wait_for(lambda: wider.all("series_defined", ex_date="2022-10-20", lot="520"))
        assert "from before a move" in wider.exdate("verify", "--head", head, "--jobs=2").stderr
        assert (
            "rounded to 104"
            in wider.exdate("explain", "--account", "HOUSE", "--series", "C1").stdout
        )
