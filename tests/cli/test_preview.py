import pytest

from tests.support.commands import exdate
from tests.support.events import (
    CUM,
    announce,
    buzzi,
    close,
    dividend,
    price,
    read_lines,
    series,
    trade,
    write_lines,
)  # fmt: skip
from tests.support.reference import BMPS_FACTS, BMPS_FILE

EVE = "2022-10-13"


def by_type(done):
    return {each["type"]: each for each in read_lines(done.stdout)}


def test_a_preview_is_what_the_close_then_gives_and_changes_nothing(tmp_path):
    books = tmp_path / "books"
    before = exdate(
        "run", write_lines(tmp_path / "day.jsonl", BMPS_FACTS[:-1]), "--out", books
    ).stdout
    kept = {path: path.read_bytes() for path in books.iterdir()}
    previewed = read_lines(exdate("preview", books).stdout)
    assert read_lines(exdate("preview", tmp_path / "day.jsonl").stdout) == previewed
    assert {path: path.read_bytes() for path in books.iterdir()} == kept
    assert all(each.pop("preview") is True for each in previewed)
    assert previewed[-1].pop("prices")[0] == {"series": None, "price": "9.9", "date": CUM}
    assert previewed == read_lines(exdate("run", BMPS_FILE).stdout.removeprefix(before))


def test_it_uses_the_latest_prices_and_says_which(tmp_path):
    prices = price("30", date="2022-10-12"), price("20.33", date=EVE), price("1.10", "C1", EVE)
    facts = write_lines(tmp_path / "f.jsonl", [announce(dividend()), series(), trade(), *prices])
    done = exdate("preview", facts)
    assert (by_type(done)["adjustment"]["k"], by_type(done)["cash_differential"]["amount"]) == (
        "0.963109",
        "-1.80",
    )
    assert "the share at 20.33 (of 2022-10-13), and series prices of 2022-10-13" in done.stderr
    assert by_type(exdate("preview", facts, "--price", "ACME=7.5"))["adjustment"]["k"] == "0.900000"


def test_it_never_guesses_a_price(tmp_path):
    later = announce(dividend("1"), id="A2", ex_date="2030-01-02")
    outputs = read_lines(
        exdate("preview", write_lines(tmp_path / "f.jsonl", [*buzzi(), later])).stdout
    )
    assert {each["ex_date"]: each["status"] for each in outputs if "status" in each} == {
        "2022-10-17": "applied", "2030-01-02": "blocked",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("tried", "said"), [("ACME=9", "no adjustment still to run"), ("ACME=9,5", "must be like")]
)
def test_a_price_that_cannot_be_tried_is_refused(tmp_path, tried, said):
    facts = write_lines(tmp_path / "f.jsonl", [*buzzi(), close()])
    assert said in exdate("preview", facts, "--price", tried, status=2).stderr
