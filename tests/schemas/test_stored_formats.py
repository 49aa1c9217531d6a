"""What a release has stored must open, whole, in every later one. Never rewrite these samples."""

import shutil
from hashlib import sha256

import pytest

from exdate.archive import DirectoryArchive
from exdate.audit.verify import verify
from exdate.schemas.journal import DamagedJournal, read_entry
from exdate.schemas.snapshot import whole_snapshots
from exdate.streams.engine import Engine
from exdate.streams.snapshots import restore
from tests.support.commands import FIXTURES, exdate
from tests.support.events import as_record, read_lines, trade

STORED = FIXTURES / "stored-v1"
ENTRIES = (STORED / "journal.jsonl").read_bytes().splitlines()


def test_a_version_1_directory_verifies_and_can_be_continued(tmp_path):
    assert verify(DirectoryArchive(STORED)).ok
    late = trade("LATE", underlying="BMPS", series="IT0000000015")
    books = shutil.copytree(STORED, tmp_path / "books")
    position, cash = read_lines(
        exdate("run", "-", "--out", books, stdin=as_record(late).decode()).stdout
    )
    assert (position["long"], cash["amount"], cash["delta"]) == (510, "-45.90", "-0.90")


def test_a_version_1_snapshot_carries_on_into_the_rest_of_its_journal():
    [snapshot], engine = whole_snapshots([(STORED / "snapshot-chunk.bin").read_bytes()]), Engine()
    list(restore(engine, snapshot))
    rest = [engine.replay(read_entry(line)) for line in ENTRIES[snapshot.label.entry :]]
    values = [value for entry in rest for records in entry for value in records.values]
    assert values
    assert values == (STORED / "outputs.jsonl").read_bytes().splitlines()[-len(values) :]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b'"version":1', b'"version":2', "upgrade exdate"),
        (b'"rules":1', b'"rules":2', "upgrade exdate"),
        (b'"default_rulebook":"idem"', b'"default_rulebook":"idam"', "no rulebook 'idam'"),
        (b'"k_decimals":6', b'"k_decimals":999999999', "k_decimals"),
        (b'"window_days":10', b'"window_days":-1', "window_days"),
        (b'"places":[1,', b'"places":[', "more places than records"),
        (b'"k_decimals":6', b'"k_decimals":5', "gives other outputs now"),
    ],
)
def test_an_entry_with_a_good_hash_and_bad_content_is_refused(old, new, said):
    rest = ENTRIES[0][73:].replace(old, new)
    with pytest.raises(DamagedJournal, match=said):
        list(Engine().replay(read_entry(b'{"hash":"' + sha256(rest).hexdigest().encode() + rest)))
