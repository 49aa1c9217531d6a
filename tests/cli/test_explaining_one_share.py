"""`explain` replays few books, and says what a replay of them all would."""

import json
from datetime import UTC, datetime

import pytest

from exdate.archive import DirectoryArchive
from exdate.archive.directory import Directory
from exdate.audit import trail
from exdate.audit.explain import explain
from exdate.domain.book import Book
from exdate.schemas import journal
from exdate.schemas.batches import Batch
from exdate.schemas.entries import DamagedJournal, Inputs
from exdate.schemas.policy import Options
from exdate.streams import release
from exdate.streams.engine import Engine
from tests.support.events import (
    EX,
    NEW,
    announce,
    as_record,
    buzzi,
    close,
    event,
    position,
    price,
    series,
    split,
    trade,
)

from .test_audit import edit, rehashed, run

ISIN, LATER_CUM, LATER = "IT0000000015", "2022-10-24", "2022-10-25"
ADJUSTED = [*buzzi(), trade()]
MERGER = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": "BIG"}
SPIN_OFF = {"kind": "demerger", "held": 4, "new": 1, "into": "SPIN"}


def bystander(share="ACMES", id_="Z9"):
    facts = [series(id_), position(long=7, series=id_), announce(split())]
    return [each | {"underlying": share} for each in facts]


def later_split(share):
    return announce(split(1, 5), id="S", ex_date=LATER, underlying=share)


def explained(path, name="C1", underlying=None):
    """The text, and the shares whose books were opened for it."""
    opened, start = set(), Book.__init__

    def noting(self, share, *rest):
        opened.add(share)
        start(self, share, *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Book, "__init__", noting)
        passages = explain(DirectoryArchive(path), "HOUSE", name, underlying)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trail, "books_behind", lambda *_: None)
        assert passages == explain(DirectoryArchive(path), "HOUSE", name, underlying)
    return "\n".join(line for each in passages for line in (each.heading, *each.lines)), opened


@pytest.mark.parametrize("is_upgraded", [False, True])
@pytest.mark.parametrize("underlying", [None, "ACME"])
def test_no_other_shares_book_is_opened(tmp_path, monkeypatch, underlying, is_upgraded):
    rejected = [b"not JSON", trade("T8", quantity=-1), trade(underlying="ACMES", quantity=-1)]
    run(tmp_path, [*bystander(), *ADJUSTED, *rejected, close(underlying="ACMES"), close()])
    if is_upgraded:
        monkeypatch.setattr(release, "name", lambda: "later")
    run(tmp_path, [price("2.20", "C1", revision=2)])
    text, opened = explained(tmp_path, underlying=underlying)
    assert ("revision 2: amount -3.60" in text, opened) == (True, {"ACME"})


@pytest.mark.parametrize(
    ("facts", "underlying", "said", "books"),
    [
        ([announce(MERGER), later_split("BIG")], None, "long 10, short 0, lot 1000", {"BIG"}),
        ([announce(MERGER), later_split("BIG")], "BIG", "held under ACME", {"BIG"}),
        ([announce(SPIN_OFF), later_split("SPIN")], None, "SPIN's announcement S", {"SPIN"}),
    ],
)
def test_the_books_that_hand_over_are_replayed_too(tmp_path, facts, underlying, said, books):
    run(tmp_path, [*bystander(), series(), position(long=10), *facts, close(LATER_CUM)])
    text, opened = explained(tmp_path, underlying=underlying)
    assert (said in text, opened) == (True, {"ACME", *books})


def test_two_shares_with_one_isin_are_both_explained(tmp_path):
    run(tmp_path, [*bystander("ACME", ISIN), *bystander("BIG", ISIN), close()])
    text, _ = explained(tmp_path, ISIN)
    assert f"{ISIN} (ACME)" in text
    assert f"{ISIN} (BIG)" in text
    assert "(BIG)" not in explained(tmp_path, ISIN, "ACME")[0]


@pytest.mark.parametrize("name", [NEW, ISIN, "ACME3L20", "ACME3L20X", "mine"])
def test_the_share_is_found_by_any_name_of_the_series(tmp_path, name):
    names = [announce(split(), isins={"C1": ISIN}), event("alias", id="mine", series="C1")]
    run(tmp_path, [*bystander(), series(name="ACME3L20"), trade(), *names, close()])
    text, opened = explained(tmp_path, name)
    assert ("HOUSE in C1 (ACME)" in text, opened) == (True, {"ACME"})


@pytest.mark.parametrize("name", ["ACME231215C00020000", "call 2023-12-15 20", "ACME3L20-1"])
def test_a_name_that_no_record_spells_is_found_all_the_same(tmp_path, name):
    facts = [series(name="ACME3L20"), trade(), announce(split()), close()]
    batch = Batch("day", [1, 2, 3, 4], list(map(as_record, facts)), is_file=True)
    list(Directory(tmp_path).run(Options({"idem": {"name_suffixes": ["-1"]}}), [batch]))
    assert "HOUSE in C1 (ACME)" in explained(tmp_path, name)[0]


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("ACME", "\\u0041CME").replace("C1", "C\\u0031"),
        lambda text: text.replace("ACME", "AC\u200bME").replace("C1", "C\u200b1"),
        lambda text: text.replace('"ACME"', '" ACME "'),
    ],
)
def test_a_record_counts_however_it_spells_its_names(tmp_path, respell):
    run(tmp_path, [respell(json.dumps(each)).encode() for each in ADJUSTED])
    run(tmp_path, [*bystander(), close()])
    text, opened = explained(tmp_path)
    assert ("amount -1.80" in text, "ACME" in opened) == (True, True)


def test_an_entry_that_is_compressed_is_searched(tmp_path, monkeypatch):
    monkeypatch.setattr(journal, "_LONGEST_LINE", 100)
    monkeypatch.setattr(journal, "_PIECE_BYTES", 200)
    run(tmp_path, [*bystander(), *ADJUSTED, close()])
    assert b'"more":true' in (tmp_path / "journal.jsonl").read_bytes()
    assert explained(tmp_path)[1] == {"ACME"}


def test_a_statement_for_every_share_is_not_passed_over(tmp_path):
    statement = event("statement", underlying=None, date="2022-10-14", as_of="end")
    run(tmp_path, [*bystander(), *ADJUSTED, close(), statement])
    assert "void: amount 0.00, delta 1.80. Cause: the statement" in explained(tmp_path)[0]


def test_another_shares_marker_publishes_what_a_worker_has_taken_so_far(tmp_path):
    facts = [*ADJUSTED, close(), trade("T2"), close(underlying="ACMES"), trade("T3")]
    batch = Batch("fetch", list(range(len(facts))), list(map(as_record, facts)), is_file=True)
    inputs = Inputs(time=datetime.now(UTC), batches=[batch])
    list(Directory(tmp_path)._append(Engine(), [inputs]))
    assert f"position_adjusted ex {EX}, revision 3: long 30" in explained(tmp_path)[0]


def swap(old, new, then=bytes):
    return lambda lines: [then(line.replace(old, new)) for line in lines]


@pytest.mark.parametrize(
    ("file", "change", "said"),
    [
        ("journal", swap(b"20.33", b"20.34"), "entry 1 was altered"),
        ("journal", swap(b"Z9", b"Z8"), "entry 1 was altered"),
        ("journal", swap(b"C1", b"C2"), "entry 1 was altered"),
        ("journal", swap(b"20.33", b"30.33", rehashed), "gives other outputs now"),
        ("outputs", swap(b'"long":10', b'"long":11'), "output of journal entry 1 was altered"),
        ("outputs", swap(b'"ACME"', b'"ACMF"'), "output of journal entry 1 was altered"),
        ("outputs", lambda lines: lines[:-1], "output of journal entry 1 was altered"),
    ],
)
def test_nothing_that_was_altered_is_explained(tmp_path, file, change, said):
    run(tmp_path, [*bystander(), *ADJUSTED, close()])
    edit(tmp_path / f"{file}.jsonl", change)
    with pytest.raises(DamagedJournal, match=said):
        explain(DirectoryArchive(tmp_path), "HOUSE", "C1")


def test_a_share_is_found_though_a_registrys_framing_has_put_its_records_in_base64(tmp_path):
    framed = [
        each | {"underlying": "BETA"} for each in (series("CALL-20"), trade(series="CALL-20"))
    ]
    for records in [as_record(series("CALL-20"))], [b"\0\0\0\0\xc8" + as_record(e) for e in framed]:
        batch = Batch("facts", list(range(len(records))), records, is_file=True)
        list(Directory(tmp_path).run(Options(), [batch]))
    trails = trail.follow(DirectoryArchive(tmp_path), "HOUSE", "CALL-20", None, None)
    assert {each.underlying: len(each.lines) for each in trails} == {"ACME": 0, "BETA": 1}


def test_doubts_come_before_the_adjustment_and_go_with_their_cause(tmp_path):
    run(tmp_path, [*ADJUSTED, trade("T2", series="STRAY"), close()])
    before = explained(tmp_path)[0].partition(f"Ex {EX}, applied")[0]
    assert f"IN DOUBT: ACME, ex {EX}\nFacts dated 2022-10-14 name STRAY" in before
    run(tmp_path, [trade("T2", series="STRAY", revision=2, cancelled=True)])
    assert "DOUBT" not in explained(tmp_path)[0]


def test_a_merged_series_is_not_shown_with_the_facts_of_the_acquirers_namesake(tmp_path):
    theirs = [series(strike="9", underlying="BIG"), trade("THEIRS", underlying="BIG")]
    run(tmp_path, [series(), trade(), *theirs, announce(MERGER), close()])
    passages = dict(explain(DirectoryArchive(tmp_path), "HOUSE", "C1", "BIG"))
    assert "THEIRS" in str(passages["HOUSE in C1 (BIG): the facts"])
    assert not passages["HOUSE in C1/ACME (BIG): the facts"]
