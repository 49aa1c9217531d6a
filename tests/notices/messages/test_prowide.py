"""The tests' own messages, as an independent parser reads them and writes them again."""

import subprocess
from xml.etree import ElementTree

import pytest

from exdate.streams.local.java import Unavailable, classpath
from tests.support.commands import ROOT

from .writing import EVENTS, ORDINARY, OTHER, UNKNOWN, Move, Option, cash, drafts, exercise, shares

PROWIDE = [
    "com.prowidesoftware:pw-iso20022:SRU2025-10.3.4",
    "com.prowidesoftware:pw-swift-core:SRU2025-10.3.14",
    "com.sun.xml.bind:jaxb-impl:4.0.5",
]
SPLIT = EVENTS["SPLF"]
MESSAGES = [
    *EVENTS.values(),
    ORDINARY,
    *(SPLIT.then(function) for function in ("REPL", "RMDR", "CANC", "WITH")),
    SPLIT.but(ex_date=UNKNOWN, confirmed=False),
    SPLIT.but(shares(NEWO=UNKNOWN)),
    EVENTS["DVCA"].but(cash(GRSS=UNKNOWN)),
    EVENTS["EXRI"].but(*exercise(UNKNOWN, NEWO="3/8"), link="E1"),
    EVENTS["MRGR"].but(Option("CASE", Move(OTHER, NEWO="5/4", CINL="15.5"), Move(OFFR="3"))),
]
SPOILT = SPLIT.xml().replace("NewToOd", "NewToOld")


@pytest.fixture(scope="module")
def rewritten(java, needs):
    try:
        jars = classpath(PROWIDE)
    except Unavailable as why:
        needs(str(why))
    texts = [*(each.mt() for each in MESSAGES), *(each.xml() for each in MESSAGES), SPOILT]
    source = ROOT / "tests" / "support" / "ProwideCheck.java"
    command = [java, "-XX:TieredStopAtLevel=1", "-cp", jars, source]
    done = subprocess.run(
        command, input="\f".join(texts), capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return dict(zip(texts, done.stdout.split("\f")[:-1], strict=True))


def elements(xml):
    document = ElementTree.fromstring(xml).find("{*}Document")
    return [(each.tag, each.attrib, (each.text or "").strip()) for each in document.iter()]


def test_prowide_finds_the_figures_of_each_mt564(rewritten):
    for message in MESSAGES:
        figures, _, again = rewritten[message.mt()].partition("\n")
        options = () if message.function in ("CANC", "WITH") else message.options
        stated = [pair for o in options for move in o.moves for pair in move.figures.items()]
        assert sorted(figures.split()) == sorted(f"{n}={v}" for n, v in stated if v != UNKNOWN)
        assert again.partition("{4:")[2].split() == message.mt().partition("{4:")[2].split()
        assert drafts(again).announcements == drafts(message.mt()).announcements


def test_prowide_keeps_every_element_of_each_seev_in_its_place(rewritten):
    for text in (each.xml() for each in MESSAGES):
        assert elements(rewritten[text]) == elements(text)
        assert drafts(rewritten[text]).announcements == drafts(text).announcements
    assert elements(rewritten[SPOILT]) != elements(SPOILT)  # what the standard lacks is dropped
