import re

import pytest

from exdate.errors import UsageError
from exdate.files.dialect import Dialect
from exdate.files.source import Source
from exdate.notices.messages.reading import messages_of, read_messages

from .writing import EVENTS, drafts

MT, XML = EVENTS["SPLF"].mt(), EVENTS["SPLF"].xml()
DECLARED = '<?xml version="1.0" encoding="UTF-8"?>\n'
SHAPES = {
    "crlf": MT.replace("\n", "\r\n"),
    "no blocks": MT.partition("\n")[2].replace("-}", ""),
    "trailer": MT.replace("-}", "-}{5:{CHK:000000000000}}"),
    "acknowledged": "{1:F21AAAAITMMAXXX0000000000}{4:{177:2405020930}{451:0}}" + MT,
    "repeated on one line": f"{MT.strip()}${MT}",
    "beside an MT566": MT + EVENTS["BONU"].but(event="E2").mt().replace("I564", "I566"),
    "declared twice": (DECLARED + XML) * 2,
    "prefixed": re.sub(r"<(/?)", r"<\1a:", XML).replace("xmlns", "xmlns:a"),
    "nested dates": re.sub("<Dt>(.*)</Dt>", r"<Dt><Dt>\1</Dt></Dt>", XML),
    "a time zone": XML.replace("09:30:00Z", "11:30:00+02:00"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_wrapping_changes_nothing(shape):
    assert drafts(SHAPES[shape]).announcements == drafts(MT).announcements


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_nor_does_the_encoding(tmp_path, encoding):
    (path := tmp_path / "in").write_text(f"<!-- società -->{XML}", encoding)
    assert read_messages(Source(path), Dialect()) == messages_of(XML, str(path))


REFUSED = {
    "an entity": ('<!DOCTYPE a [<!ENTITY e "E1">]>' + XML.replace("E1", "&e;"), "no DTD"),
    "an outside DTD": ('<!DOCTYPE a SYSTEM "a.dtd">' + XML, "no DTD"),
    "an undefined entity": (XML.replace("E1", "&e;"), "undefined entity"),
    "deep XML": ("<a>" * 100_000 + XML, "nested 64 deep"),
    "wide XML": ("<a/>" * 500_000 + XML, "500,000 elements"),
    "deep sequences": (MT.replace(":16R:GENL", ":16R:A\n" * 65), "nested 64 deep"),
    "a large file": (MT + " " * 10_000_000, "10,000,000 bytes"),
    "a point in an MT": (MT.replace("3,/2,", "3.5/2,"), r"line 32: .* decimal commas"),
    "a comma in XML": (XML.replace(">3<", ">3,5<"), "decimal point"),
    "an exponent": (XML.replace(">3<", ">3e9<"), "decimal point"),
    "no such day": (MT.replace("20240520", "20240231"), "not a date"),
    "a year out of range": (XML.replace("2024-05-20", "0001-01-01"), "ex_date"),
    "no event": (MT.replace(":20C::CORP//E1\n", ""), "CORP"),
    "no such function": (MT.replace("NEWM", "NEWS"), "none of NEWM"),
    "crossed sequences": (MT.replace(":16S:GENL", ":16S:LINK"), "not open"),
    "both standards": (MT + XML, "its own file"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_bad_input_is_refused_with_the_cause(tmp_path, case):
    text, cause = REFUSED[case]
    (path := tmp_path / "in").write_text(text)

    def read():
        read_messages(Source(path), Dialect())
        drafts(text)

    with pytest.raises(UsageError, match=cause):
        read()


def test_a_message_cut_at_any_line_is_refused(write):
    lines = write(EVENTS["SPLF"]).splitlines()
    for kept in range(2, len(lines)):
        with pytest.raises(UsageError, match="cut short"):
            drafts("\n".join(lines[:kept]))
