"""What a release has stored must open, whole, in every later one. Never rewrite these samples."""

import shutil
from hashlib import sha256

import pytest

from exdate.archive import DirectoryArchive
from exdate.archive.directory import Directory
from exdate.audit.verify import verify
from exdate.schemas.entries import DamagedJournal
from exdate.schemas.journal import Chain
from exdate.schemas.snapshot import whole_snapshots
from exdate.streams.clock import utc_now
from exdate.streams.history.restating import take_over
from tests.support.commands import FIXTURES, exdate
from tests.support.events import as_record, read_lines, trade
from tests.support.market import Market

STORED = FIXTURES / "stored-v1"
ENTRIES = (STORED / "journal.jsonl").read_bytes().splitlines()


def test_a_version_1_directory_verifies_and_can_be_continued(tmp_path):
    assert verify(DirectoryArchive(STORED)).ok
    late = trade("LATE", underlying="BMPS", series="IT0000000015")
    books = shutil.copytree(STORED, tmp_path / "books")
    doubted, position, cash = read_lines(
        exdate("run", "-", "--out", books, stdin=as_record(late).decode()).stdout
    )
    assert (position["long"], cash["amount"], cash["delta"]) == (510, "-45.90", "-0.90")
    assert "name UNKNOWN" in doubted["doubts"][0]  # which that release could not say


def test_a_version_1_snapshot_carries_on_into_the_rest_of_its_journal():
    starts = []

    class Watched(Directory):
        def journal(self, start=0):
            starts.append(start)
            return super().journal(start)

    [snapshot] = whole_snapshots([(STORED / "snapshot-chunk.bin").read_bytes()])
    restated = take_over(Watched(STORED), snapshot, utc_now()).restatement
    whole = take_over(Directory(STORED), None, utc_now()).restatement
    assert (restated.corrections, set(restated.seqs)) == (whole.corrections, set(whole.seqs))
    assert starts[-1] == snapshot.label.entry < len(ENTRIES)
    assert restated.checkpoints.keys() == whole.checkpoints.keys() != set()


def read_rehashed(line, old, new):
    assert old in line
    rest = line[73:].replace(old, new)
    return Chain(0, 1).read(b'{"hash":"' + sha256(rest).hexdigest().encode() + rest)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b'"default_rulebook":"idem"', b'"default_rulebook":"idam"', "no rulebook 'idam'"),
        (b'"window_days":10', b'"window_days":-1', "window_days"),
        (b'"places":[1,', b'"places":[', "more places than records"),
        (b'"version":', b'"version":9', "upgrade exdate"),
        (b'"rules":', b'"rules":9,"was":', "upgrade exdate"),
    ],
)
def test_an_entry_with_a_good_hash_and_bad_content_is_refused(old, new, said):
    for line in (ENTRIES[0], Market(trade(), trade()).journal[0]):
        with pytest.raises(DamagedJournal, match=said):
            read_rehashed(line, old, new)


def test_the_first_formats_settings_keep_only_what_the_user_had_changed():
    changed = read_rehashed(ENTRIES[0], b'"k_decimals":6', b'"k_decimals":5')
    assert changed.inputs.policy.overrides == {"idem": {"k_decimals": 5}}
    with pytest.raises(DamagedJournal, match="k_decimals"):
        read_rehashed(ENTRIES[0], b'"k_decimals":6', b'"k_decimals":999999999')


def test_an_entry_too_large_for_one_record_takes_several_lines():
    junk = [sha256(b"%d" % number).digest()[:3] + b'"' for number in range(9000)]
    announced = [b'{"type":"%b"}' % sha256(each).hexdigest().encode() for each in junk[:2500]]
    market = Market(*junk, *announced)
    assert max(map(len, market.journal)) < 1_000_000
    assert any(b'"piece":' in line for line in market.journal)
    entries = list(Chain(0, 1).read_all(market.journal))
    assert sum(len(each.refused) for entry in entries for each in entry.decisions) == 11_500
