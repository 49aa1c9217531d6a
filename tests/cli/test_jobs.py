"""`--jobs`, on a backup of two partitions. tests/kafka has it on topics."""

import multiprocessing
import os
import resource
import shutil
import signal
import time

import pytest

from exdate.archive import DirectoryArchive
from exdate.audit.jobs import in_jobs
from exdate.audit.replay import replay
from exdate.audit.verify import verify
from exdate.schemas.entries import DamagedJournal
from tests.support.commands import FIXTURES, exdate

BACKUP = FIXTURES / "stored-v1" / "backup"


def test_more_jobs_than_partitions_print_what_one_does():
    assert exdate("replay", BACKUP, "--jobs", 5).stdout == exdate("replay", BACKUP).stdout != ""


def test_damage_is_named_as_by_one_job_after_the_same_outputs(tmp_path):
    copy = shutil.copytree(BACKUP, tmp_path / "copy")
    with (copy / "journal-1-of-2.jsonl").open("ab") as journal:
        journal.write(b'{"hash":"forged"}\n')
    archive, printed = DirectoryArchive(copy), {1: [], 2: []}
    for jobs, values in printed.items():
        with pytest.raises(DamagedJournal, match="of partition 1 was altered"):
            values.extend(replay(archive, jobs=jobs))
    assert printed[2] == printed[1] != []
    verdict = verify(archive, jobs=2)
    assert verdict.altered
    assert verdict == verify(archive)


def where(stored):
    yield stored.partition, os.getpid()


def dying(stored):
    if stored.partition:
        os.kill(os.getpid(), signal.SIGKILL)
    yield "first"


def too_much_for_the_disk(stored):
    if stored.partition:
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    yield bytes(100_000)


def endless(stored):
    time.sleep(600 * stored.partition)
    yield "first"


def test_partitions_are_dealt_out_and_come_back_in_order(tmp_path):
    for number in range(5):
        (tmp_path / f"journal-{number}-of-5.jsonl").touch()
    numbers, processes = zip(*in_jobs(DirectoryArchive(tmp_path), where, 2), strict=True)
    assert numbers == (0, 1, 2, 3, 4)
    assert set(processes[::2]) == {os.getpid()}
    assert processes[1] == processes[3] != os.getpid()


def test_a_job_that_is_killed_is_an_error_rather_than_a_shorter_replay():
    with pytest.raises(ChildProcessError, match="partition 1 ended early"):
        list(in_jobs(DirectoryArchive(BACKUP), dying, 2))


def test_a_job_with_no_room_says_where_to_make_some():
    with pytest.raises(OSError, match="set TMPDIR"):
        list(in_jobs(DirectoryArchive(BACKUP), too_much_for_the_disk, 2))


def test_a_reader_that_stops_early_leaves_no_job_running():
    before, results = (
        multiprocessing.active_children(),
        in_jobs(DirectoryArchive(BACKUP), endless, 2),
    )
    next(results)
    [job] = set(multiprocessing.active_children()) - set(before)
    results.close()
    assert not job.is_alive()
