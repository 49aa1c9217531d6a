import json
import shutil
from datetime import UTC, datetime
from hashlib import sha256

import pytest

from exdate.archive import DirectoryArchive
from exdate.archive.directory import Directory
from exdate.audit.explain import explain
from exdate.audit.verify import verify
from exdate.errors import UsageError
from exdate.schemas.batches import Batch
from exdate.schemas.policy import Options
from tests.support.commands import exdate
from tests.support.events import (
    NEW,
    announce,
    as_record,
    buzzi,
    cancel,
    close,
    price,
    read_lines,
    split,
    trade,
    write_lines,
)  # fmt: skip

DAYS = [
    [*buzzi(), trade(), trade("T2", "sell", account="CLIENT")],
    [close()],
    [price("2.20", "C1", revision=2)],
    [trade("T3", date="2022-10-17", series=NEW)],
]


def start_run(path, facts):
    batch = Batch(
        "day", list(range(1, len(facts) + 1)), [as_record(f) for f in facts], is_file=True
    )
    return Directory(path).run(Options(), [batch])


def run(path, facts):
    return [value for records in start_run(path, facts) for value in records.values]


@pytest.fixture
def books(tmp_path):
    for day in DAYS:
        run(tmp_path / "books", day)
    return tmp_path / "books"


def edit(path, change):
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(change(lines)))


def rehashed(line):
    return line[:9] + sha256(line[73:].rstrip(b"\n")).hexdigest().encode() + line[73:]


def test_a_day_at_a_time_gives_what_one_run_does_and_replays_to_the_same_bytes(tmp_path):
    files = [write_lines(tmp_path / f"{n}.jsonl", day) for n, day in enumerate(DAYS[:3])]
    printed = [exdate("run", each, "--out", tmp_path / "books").stdout for each in files[:2]]
    between = datetime.now(UTC).isoformat()
    printed.append(exdate("run", files[2], "--out", tmp_path / "books").stdout)
    assert (
        "".join(printed)
        == exdate("run", *files).stdout
        == exdate("replay", tmp_path / "books").stdout
    )
    assert exdate("replay", tmp_path / "books", "--as-of", between).stdout == "".join(printed[:2])
    assert exdate("replay", tmp_path / "books", "--as-of", "2020-01-01").stdout == ""


@pytest.mark.parametrize(
    ("file", "change", "said"),
    [
        ("journal", lambda ls: [ls[0].replace(b"20.33", b"20.34"), *ls[1:]], "entry 1 was altered"),
        ("journal", lambda ls: [ls[0], *ls[2:]], "entry 2 was removed"),
        ("journal", lambda ls: [*ls[:2], *ls[1:]], "entry 2 was added"),
        ("journal", lambda ls: [*ls[:3], ls[3][:-20]], "entry 4 was altered or cut off"),
        ("journal", lambda ls: ls[:3], "entry 4 is missing: it was cut off"),
        ("journal", lambda ls: [], "entry 1 is missing"),
        (
            "journal",
            lambda ls: [rehashed(ls[0].replace(b"CLIENT", b"OTHERS")), *ls[1:]],
            "entry 2 does not follow",
        ),
        (
            "outputs",
            lambda ls: [line.replace(b'"long":10', b'"long":11') for line in ls],
            "was altered (position_adjusted/ACME/2022-10-17/C1/HOUSE",
        ),
        ("outputs", lambda ls: ls[:2] + ls[3:], "Output 3 of outputs.jsonl was removed"),
        ("outputs", lambda ls: [*ls[:2], ls[-1], *ls[2:]], "Output 3 of outputs.jsonl was added"),
        ("outputs", lambda ls: [*ls, ls[0]], "has no journal entry: it was added"),
        ("outputs", lambda ls: ls[:-1], "the outputs were cut off"),
        ("outputs", lambda ls: [*ls[:-1], ls[-1][:-9]], "was cut off"),
    ],
)
def test_verify_names_the_first_thing_wrong_and_no_run_builds_on_it(books, file, change, said):
    assert verify(DirectoryArchive(books)).ok
    size = (books / f"{file}.jsonl").stat().st_size
    edit(books / f"{file}.jsonl", change)
    assert said in verify(DirectoryArchive(books)).problem
    if file == "journal" or size != (books / "outputs.jsonl").stat().st_size:
        with pytest.raises(UsageError, match="exdate verify"):
            run(books, [close()])


def test_a_kept_head_outlives_growth_but_not_a_rewrite(books, tmp_path):
    head = json.loads(exdate("verify", books).stdout)["head"]
    run(books, [trade("T4")])
    exdate("verify", books, "--head", head)
    shutil.rmtree(books)
    for day in DAYS[:2]:
        run(books, day)
    assert "cut off or rewritten" in exdate("verify", books, "--head", head, status=1).stderr
    assert "has no journal" in exdate("verify", tmp_path, status=2).stderr


def test_a_run_that_did_not_finish_leaves_no_trace(books):
    before = verify(DirectoryArchive(books))
    killed = start_run(books, [trade(f"L{n}", account=f"A{n}") for n in range(3000)])
    for _ in range(6000):
        next(killed)
    with pytest.raises(UsageError, match="Another exdate run"):
        run(books, [])
    killed.close()
    assert verify(DirectoryArchive(books)) == before
    assert len(run(books, [trade("L1", account="A1")])) == 3
    assert verify(DirectoryArchive(books)).entries == before.entries + 1


@pytest.mark.parametrize("snapshot", [bytes, lambda content: content[:-5], lambda content: b"junk"])
def test_a_directorys_snapshot_is_only_a_short_cut(tmp_path, snapshot):
    run(tmp_path, [*buzzi(), *(trade(f"T{n}", quantity=1) for n in range(10_000))])
    (tmp_path / "snapshot.bin").write_bytes(snapshot((tmp_path / "snapshot.bin").read_bytes()))
    assert any(b'"long":10000' in value for value in run(tmp_path, [close()]))
    assert verify(DirectoryArchive(tmp_path)).ok


def test_explain_reads_like_a_worked_example(books):
    passages = read_lines(exdate("explain", books, "--account", "HOUSE", "--series", NEW).stdout)
    text = "\n".join(line for each in passages for line in each["lines"])
    for said in (
        "trade T1: HOUSE buys 10 C1 on 2022-10-14",
        "the price of C1 on 2022-10-14: 1.10  [entry 1, superseded]",
        "(P − amount) / P = (20.33 − 0.75) / 20.33 = 0.9631087063…",
        "to 6 decimals = 0.963109",
        "lot: 100 / 0.963109 = 103.8304075654…, rounded to 104",
        "strike: 20.0000 × 0.963109 = 19.26218, rounded to 19.2622",
        "2.20 × (104 × 0.963109 − 100) = 0.3593392, taken as 0.36",
        "0.36 × (0 − 10) = -3.60 EUR. HOUSE pays it on 2022-10-18.",
        "revision 1: amount -1.80, delta -1.80. Cause: the close of 2022-10-14.",
        "amount -3.60, delta -1.80. Cause: the price of C1 on 2022-10-14, revision 2: 2.20.",
    ):
        assert said in text
    assert "CLIENT" not in text


def test_explain_follows_a_chain_long_after_it_has_left_the_window(books):
    run(
        books,
        [
            cancel("trade", "T1"),
            announce(split(), id="A2", ex_date="2023-01-04"),
            close("2024-06-03"),
        ],
    )
    text = "\n".join(
        line for each in explain(DirectoryArchive(books), "HOUSE", "C1") for line in each.lines
    )
    for said in (
        "rounded to 104",
        "104 / 0.500000 = 208",
        "void: amount 0.00, delta 3.60. Cause: trade T1, revision 2: cancelled",
    ):
        assert said in text


@pytest.mark.parametrize(
    ("account", "series", "said"), [("HOUSE", "C9", "no series"), ("X", "C1", "no facts")]
)
def test_explain_says_what_it_cannot_find(books, account, series, said):
    with pytest.raises(UsageError, match=said):
        explain(DirectoryArchive(books), account, series)


def test_a_later_run_keeps_the_settings_unless_it_is_given_others(tmp_path):
    (rules := tmp_path / "rules.toml").write_text("[idem]\nk_decimals = 3")
    books = ("--out", tmp_path / "books")
    exdate("run", write_lines(tmp_path / "1.jsonl", DAYS[0]), *books, "--rules", rules)
    evening = write_lines(tmp_path / "2.jsonl", DAYS[1])
    assert read_lines(exdate("run", evening, *books).stdout)[-1]["k"] == "0.963"
    rules.write_text("")
    assert (
        read_lines(exdate("run", evening, *books, "--rules", rules).stdout)[-1]["k"] == "0.963109"
    )
