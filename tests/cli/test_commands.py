import subprocess
import sys
from decimal import Decimal

import pytest

import exdate as api
from exdate.cli import app
from exdate.streams.local.child import free_port
from tests.support.commands import exdate
from tests.support.consumer import Consumer
from tests.support.events import buzzi, close, price, read_lines, trade, write_lines
from tests.support.reference import BMPS_FACTS, BMPS_FILE, assert_bmps_rights


def test_run_gives_the_expected_outputs():
    consumer = Consumer()
    consumer.take(exdate("run", BMPS_FILE).stdout.splitlines())
    assert_bmps_rights(consumer)


def test_run_exits_1_on_a_rejection_and_still_does_the_rest(tmp_path):
    facts = write_lines(tmp_path / "facts.jsonl", [b"{", *buzzi(), trade(), close()])
    outputs = read_lines(exdate("run", facts, status=1).stdout)
    assert (outputs[0]["origin"]["line"], outputs[-1]["status"]) == (1, "applied")


def test_run_prints_nothing_if_a_file_is_missing():
    done = exdate("run", BMPS_FILE, "nowhere.jsonl", status=2)
    assert (done.stdout, done.stderr) == (
        "",
        "exdate: Cannot read nowhere.jsonl: No such file or directory.\n",
    )


def test_a_table_shows_users_text_as_text(tmp_path):
    facts = write_lines(tmp_path / "f.jsonl", [*buzzi(), trade(account="[red]\x1b[2J"), close()])
    assert r"[red]\x1b[2J" in exdate("run", facts, "--format", "table").stdout


def test_a_rulebook_is_overridden_from_a_file(tmp_path):
    (rules := tmp_path / "rules.toml").write_text("[idem]\nk_decimals = 3\n")
    assert (
        read_lines(exdate("run", BMPS_FILE, env={"EXDATE_RULES": rules}).stdout)[-1]["k"] == "0.208"
    )
    rules.write_text("[idem]\nk_decimals = -3\n")
    assert "idem.k_decimals" in exdate("run", BMPS_FILE, "--rules", rules, status=2).stderr


@pytest.mark.parametrize(
    "command", [["topics"], ["tail"], ["send", BMPS_FILE], ["close", "2022-10-14"]]
)
def test_an_unreachable_broker_gives_one_clear_line(command):
    address = f"127.0.0.1:{free_port()}"
    [line] = exdate(*command, "--broker", address, status=2).stderr.splitlines()
    assert f"Cannot reach Kafka at {address}" in line


def test_without_java_the_demo_runs_in_the_process_and_says_so(tmp_path):
    done = exdate("demo", env={"PATH": tmp_path})
    assert "Java is not on the PATH" in done.stderr
    assert sum(each.get("status") == "applied" for each in read_lines(done.stdout)) == 5


def test_each_example_can_be_copied_and_run_alone(tmp_path):
    exdate("demo", "--copy-to", tmp_path)
    statuses = [read_lines(exdate("run", path).stdout)[-1]["status"] for path in tmp_path.iterdir()]
    assert statuses == ["applied"] * 5


def test_every_command_has_an_example_in_its_help():
    assert [
        each.callback.__name__
        for each in app.registered_commands
        if "Example: exdate" not in each.callback.__doc__
    ] == []


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "exdate", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    heavy = ("faust", "aiokafka", "pydantic", "calamine", "xlsxwriter", "pdfplumber")
    assert [name for name in heavy if name in imported] == []


def test_version():
    assert exdate("--version").stdout == f"exdate {api.__version__}\n"


def test_the_python_api_takes_events_and_gives_exact_decimals():
    adjuster = api.Adjuster()
    adjuster.feed(BMPS_FACTS)
    [house, _] = sorted(
        adjuster.feed([price(Decimal("4.30"), "IT0000000015", underlying="BMPS", revision=2)]),
        key=lambda each: each.amount,
    )
    assert isinstance(house, api.CashDifferential)
    assert (house.amount, house.delta, adjuster.standing[house.key]) == (
        Decimal(-90),
        Decimal(-45),
        house,
    )
    assert all(hasattr(api, name) for name in api.__all__)


@pytest.mark.parametrize("first", [b"\xff\xfe{}", b'[{"type": "trade"}]', b"[]", b"Trades"])
def test_a_bad_first_line_does_not_decide_how_the_rest_is_read(tmp_path, first):
    facts = write_lines(tmp_path / "facts.jsonl", [first, *buzzi(), close()])
    outputs = read_lines(exdate("run", facts, status=1).stdout)
    assert (outputs[0]["type"], outputs[-1]["status"]) == ("rejected", "applied")


def test_run_can_close_a_session_that_the_files_do_not(tmp_path):
    facts = write_lines(tmp_path / "day.jsonl", BMPS_FACTS[:-1])
    assert exdate("run", facts, "--close", "2022-10-14").stdout == exdate("run", BMPS_FILE).stdout
    assert "YYYY-MM-DD" in exdate("run", facts, "--close", "Friday", status=2).stderr
