from contextlib import closing

from tests.support.deployment import Deployment
from tests.support.events import buzzi, close, price, trade
from tests.support.market import Market

DAY = [*buzzi(), trade(), trade(underlying="OTHER"), close()]
AFTER_THE_BACKUP = [trade("T2"), price("2.20", "C1", revision=2)]


def test_a_backup_restores_into_new_topics_and_work_goes_on_from_it(kafka, broker, tmp_path):
    copy = tmp_path / "copy"
    kafka.start_worker()
    for sent in (4, len(DAY)):  # the second backup continues the first
        kafka.send(DAY[:sent])
        kafka.wait_until_like(Market(*DAY[:sent]))
        heads = [line.split('"')[-2] for line in kafka.exdate("backup", copy).stdout.splitlines()]

    with closing(Deployment(broker.address, tmp_path)) as new:
        assert "shorter than its copy" in new.exdate("backup", copy, status=1).stderr
        for _ in range(2):  # a second time changes nothing
            new.exdate("restore", copy)
        assert sorted(new.exdate("tail").stdout.splitlines()) == sorted(
            kafka.exdate("tail").stdout.splitlines()
        )
        new.start_worker()
        new.send([*DAY, *AFTER_THE_BACKUP])  # what was in the backup is a repeat
        new.wait_until_like(Market(*DAY, *AFTER_THE_BACKUP))
        new.exdate("verify", "--head", ".".join(heads))

    for outputs in copy.glob("outputs-*"):
        outputs.unlink()
    assert "-of-3.jsonl is missing" in kafka.exdate("verify", copy, status=1).stderr
