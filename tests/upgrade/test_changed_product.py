"""The product is changed on purpose, and started on what the unchanged one stored."""

import json
import shutil

import pytest

from tests.support.commands import EXDATE, FIXTURES, exdate
from tests.support.consumer import Consumer
from tests.support.events import EX, announce, close, read_lines, split, trade, write_lines

from .builds import CASH_REVERSED, changed, run
from .story import DAYS, SECOND, SECOND_EX

REWORDED = ("domain/projection/strays.py", "have no effect", "count for nothing")
REWORDED_WORKING = ("domain/rules/factor.py", "decimals = ", "places: ")
NEW_FIELD = (
    "schemas/inputs.py",
    "    distinct: Flag",
    "    colour: Text | None = None\n    distinct: Flag",
)
IGNORES_IT = (
    "schemas/inputs.py",
    "        return values\n",
    '        values.pop("colour", None)\n        return values\n',
)
LOTS_ROUNDED_OTHERWISE = (
    "domain/methods/ratio.py",
    "return Fraction(old.lot) / self.k",
    "return 1 + Fraction(old.lot) / self.k",
)


@pytest.fixture(scope="module", params=["format 1", "format 2", "format 2 with a snapshot"])
def stored(request, tmp_path_factory):
    if request.param == "format 1":
        return FIXTURES / "stored-v1" / "directory"
    folder = tmp_path_factory.mktemp("stored")
    # Without the trade that only the first release rejects, all formats hold the same.
    facts = [fact for day in DAYS for fact in day if fact.get("id") != "PRICED"]
    facts.append(announce(split(), id="A9", colour="red"))
    if "snapshot" in request.param:
        facts += [trade(f"F{n}", underlying="FILL", date=SECOND_EX) for n in range(10_000)]
    exdate("run", write_lines(folder / "facts.jsonl", facts), "--out", folder / "books", status=1)
    assert (folder / "books" / "snapshot.bin").exists() == ("snapshot" in request.param)
    return folder / "books"


@pytest.fixture
def books(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "books")


def consumer_of(books):
    consumer = Consumer()
    consumer.take((books / "outputs.jsonl").read_bytes().splitlines())
    return consumer


def contents(books):
    return {path.name: path.read_bytes() for path in books.iterdir()}


def test_other_words_and_a_newly_accepted_field_revise_nothing(books, tmp_path):
    build = changed(tmp_path, REWORDED, REWORDED_WORKING, NEW_FIELD, IGNORES_IT)
    is_first_format, before = b'"version":1,' in contents(books)["journal.jsonl"], contents(books)
    revised = run(build, "upgrade", books).stdout
    # The first release could not say what it doubted.
    assert [bool(each["doubts"]) for each in read_lines(revised)] == [True] * 3 * is_first_format
    outputs = before["outputs.jsonl"] + revised.encode()
    assert contents(books)["outputs.jsonl"] == outputs
    verdict = json.loads(run(build, "verify", books).stdout)
    assert (verdict["ok"], verdict["differences"]) == (True, 0)
    assert run(build, "replay", books).stdout.encode() == outputs
    again = write_lines(
        tmp_path / "again.jsonl", [announce(split(), id="A9", ex_date="2022-12-01", colour="red")]
    )
    published = read_lines(run(build, "run", again, "--out", books).stdout)
    assert ["A9"] in [each.get("announcements") for each in published]


def test_a_changed_cash_rule_is_an_ordinary_correction_of_what_is_not_final(books, tmp_path):
    build, before = changed(tmp_path, CASH_REVERSED), contents(books)
    told = consumer_of(books)
    # 1.50 × (107 × 0.973684 − 104) = 0.276282, so 0.28 a contract on 20 long and 10 short.
    assert told.cash(ex_date=SECOND_EX) == {"HOUSE": "-5.60", "CLIENT": "2.80"}
    verdict = json.loads(run(build, "verify", books).stdout)
    assert (verdict["ok"], verdict["altered"], verdict["differences"]) == (True, False, 4)
    shown = run(build, "upgrade", books, "--dry-run").stdout
    assert contents(books) == before

    nothing = write_lines(tmp_path / "marker.jsonl", [close(EX)])
    assert run(build, "run", nothing, "--out", books).stdout == shown
    assert sorted(e["delta"] for e in read_lines(shown) if "delta" in e) == ["-5.60", "11.20"]
    now = consumer_of(books)  # which checks that each key's deltas add up
    assert now.cash(ex_date=SECOND_EX) == {"HOUSE": "5.60", "CLIENT": "-2.80"}
    assert now.cash(ex_date=EX) == told.cash(ex_date=EX) == {"HOUSE": "-3.60", "CLIENT": "3.60"}
    assert run(build, "replay", books).stdout.encode() == contents(books)["outputs.jsonl"]
    explained = run(build, "explain", books, "--account", "HOUSE", "--series", "C1").stdout
    assert "delta 11.20. Cause: the upgrade to release 0." in explained
    assert "published per_contract 0.36, which stands. Today's rules give -0.36" in explained
    run(build, "verify", books)
    # Going back is a correction too.
    assert len(read_lines(run(EXDATE, "upgrade", books).stdout)) == 2
    assert consumer_of(books).cash(ex_date=SECOND_EX) == told.cash(ex_date=SECOND_EX)


def test_a_final_lot_stays_and_later_adjustments_start_from_it(books, tmp_path):
    run(changed(tmp_path, LOTS_ROUNDED_OTHERWISE), "upgrade", books)
    now = consumer_of(books)
    assert now.one("series_defined", ex_date=EX)["lot"] == "104"
    later = now.one("series_defined", underlying="ACME", series=SECOND)
    assert (later["old_lot"], later["lot"]) == ("104", "108")


def test_a_changed_byte_is_named_and_is_not_built_on(books, tmp_path):
    build, outputs = changed(tmp_path, CASH_REVERSED), books / "outputs.jsonl"
    is_first_format = b'"version":1,' in (books / "journal.jsonl").read_bytes()[:100]
    outputs.write_bytes(outputs.read_bytes().replace(b'"lot":"107"', b'"lot":"108"', 1))
    verdict = json.loads(run(build, "verify", books, status=1).stdout)
    assert verdict["altered"]
    named = "entry 5" if is_first_format else f"was altered (class_defined/ACME/{SECOND_EX}/ACME2"
    assert named in verdict["problem"]
    assert f"class_defined/ACME/{SECOND_EX}/ACME2" in exdate("verify", books, status=1).stderr
    before = contents(books)
    assert "exdate verify" in run(build, "upgrade", books, status=2).stderr
    assert contents(books) == before


def test_builds_with_the_same_rules_version_take_turns(books, tmp_path):
    exdate("upgrade", books)
    for build in (changed(tmp_path, REWORDED), EXDATE):
        assert run(build, "upgrade", books).stdout == ""
    exdate("verify", books)


def test_a_later_format_gets_one_line_and_nothing_is_touched(books, tmp_path):
    later = changed(tmp_path, ("schemas/journal.py", "FORMAT_VERSION = 2", "FORMAT_VERSION = 3"))
    run(later, "upgrade", books)
    before, facts = contents(books), write_lines(tmp_path / "facts.jsonl", [close(SECOND_EX)])
    [said] = exdate("run", facts, "--out", books, status=1).stderr.splitlines()
    assert "has format 3, and this release knows up to 2: upgrade exdate" in said
    assert not json.loads(exdate("verify", books, status=1).stdout)["altered"]
    assert contents(books) == before
