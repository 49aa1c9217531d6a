import subprocess
from pathlib import Path

import pytest

from exdate.streams.local.broker import LOGGING
from exdate.streams.local.java import Unavailable, classpath
from tests.support.busy_day import FACTS, keep
from tests.support.commands import EXAMPLES, ROOT, exdate
from tests.support.events import NEW, cancel, read_lines

QUICKFIX = [
    f"org.quickfixj:quickfixj-{name}:2.3.1"
    for name in ("core", "messages-fixt11", "messages-fix50sp2")
]


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    examples = [
        fact for path in EXAMPLES for fact in read_lines(path.read_text()) if "underlying" in fact
    ]
    books = keep(tmp_path_factory.mktemp("day"), [*examples, *FACTS, cancel("series", "C2")])
    return exdate("fix", books).stdout.removesuffix("\n").split("\n")


def messages(lines, **wanted):
    parsed = (dict(field.split("=", 1) for field in line[:-1].split("\x01")) for line in lines)
    return [
        each for each in parsed if all(each.get(tag[1:]) == value for tag, value in wanted.items())
    ]


def tags(found, *names):
    return [tuple(each.get(str(name)) for name in names) for each in found]


def test_quickfix_accepts_every_message_and_not_a_spoilt_one(lines, java, needs):
    try:
        jars = classpath([*QUICKFIX, *LOGGING])
    except Unavailable as why:
        needs(str(why))
    spoilt = lines[0].replace("980=A", "980=Z").replace("49=EXDATE", "49=EXDAT,")
    command = [java, "-cp", jars, Path(ROOT, "tests", "support", "FixCheck.java")]
    done = subprocess.run(
        command, input="\n".join([*lines, spoilt]), capture_output=True, text=True, check=True
    )
    *verdicts, last = done.stdout.splitlines()
    assert verdicts == ["ok"] * len(lines)
    assert "field=980" in last  # the checksum is still right, so it is the dictionary that objects


def test_the_rights_issue(lines):
    series = "IT0000000015@2022-10-17"
    assert tags(messages(lines, t35="BP", t48=series), 980, 292, 55, 455, 206, 202, 231) == [
        ("A", "N", "BMPS1", "IT0000000114", "1", "1.8753", "5")
    ]
    assert tags(messages(lines, t35="BL", t48=series, t448="HOUSE"), 703, 704, 705) == [
        ("CAA", "500", "0")
    ]
    assert tags(messages(lines, t35="AP", t48=series, t448="HOUSE"), 707, 708, 15) == [
        ("CASH", "-45.00", "EUR")
    ]
    assert [each["34"] for each in messages(lines)] == [str(n + 1) for n in range(len(lines))]


def test_revisions_and_voids_are_told_apart_from_first_reports(lines):
    first, void = messages(lines, t35="BL", t448="GONE", t48=NEW)
    assert tags([first, void], 714, 704, 706) == [(None, "10", "1"), (first["721"], "0", "2")]
    cash = messages(lines, t35="AP", t448="<b>x</b>")
    assert [(each["708"], each["58"].split()[0]) for each in cash] == [
        ("-7.20", "NEW"),
        ("-3.60", "REPLACE"),
        ("0.00", "VOID"),
    ]
    assert [
        tags(messages(lines, t35="BP", t48=f"{id_}@2022-10-17"), 980) for id_ in ("F1", "C2")
    ] == [[("A",), ("M",)], [("A",), ("D",)]]


def test_a_separator_in_users_text_cannot_add_a_field(lines):
    assert tags(messages(lines, t448="a%0158=b%0A%C3%A8"), 35, 58) == [("BL", None)] * 2
