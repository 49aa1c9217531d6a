from itertools import pairwise, permutations

import pytest

from .writing import EVENTS, ORDINARY, UNKNOWN, drafts, exercise, shares

FIRST = EVENTS["SPLF"]
SECOND = FIRST.then("REPL", shares(NEWO="2/1"))


def only(drafted):
    [announcement] = drafted.announcements
    return announcement


def rising(announcements):
    return all(a["revision"] < b["revision"] for a, b in pairwise(announcements))


@pytest.mark.parametrize("ending", ["CANC", "WITH"])
def test_messages_read_one_by_one_revise_and_then_cancel(read, ending):
    story = FIRST, SECOND, SECOND.then("RMDR"), SECOND.then("RMDR").then(ending, previous="")
    each = [only(read(message)) for message in story]
    assert rising(each)
    assert {(e["underlying"], e["id"]) for e in each} == {("OFL", "E1")}
    assert [e["terms"]["new_shares"] for e in each[:3]] == ["3", "2", "2"]
    assert each[3]["cancelled"] is True


def test_messages_read_together_in_any_order_give_the_last(read):
    last = SECOND.then("REPL", shares(NEWO="5/1"))
    for order in permutations([FIRST, SECOND, last]):
        assert only(read(*order)) == only(read(last))


@pytest.mark.parametrize("time", [SECOND.time, "2024-05-01T00:00:00"])
def test_a_link_wins_over_the_clock(read, time):
    last = SECOND.then("REPL", shares(NEWO="5/1"), time=time)
    for order in permutations([SECOND, last]):
        assert only(read(*order))["terms"]["new_shares"] == "5"
        assert rising([only(read(SECOND)), only(read(*order))])


def test_messages_that_differ_and_have_no_order_are_held(read):
    twin = FIRST.but(reference="M2")
    assert only(read(FIRST, twin)) == only(read(FIRST))
    for order in permutations([FIRST, twin.but(shares(NEWO="5/1"))]):
        assert "terms" not in only(read(*order))


def test_messages_of_one_second_still_rise(read):
    assert rising([only(read(FIRST.but(function=each))) for each in ("NEWM", "REPL", "WITH")])


def test_a_replacement_with_no_time_rises_and_says_how(read):
    untimed = SECOND.but(time="")
    assert rising([only(read(FIRST.but(time=""))), only(read(FIRST)), only(read(untimed))])
    assert "--revision" in read(untimed).warnings[0]
    assert read(untimed, revision=7).warnings == []
    assert only(read(untimed, revision=7))["revision"] == 7


def test_a_late_copy_of_the_first_message_undoes_nothing():
    late = FIRST.but(time="2024-05-09T09:00:00")
    copy = late.xml().replace("</AppHdr>", "<CpyDplct>DUPL</CpyDplct></AppHdr>")
    for text in late.but(function="NEWM/DUPL").mt(), copy:
        assert rising([only(drafts(text)), only(drafts(SECOND.mt()))])


def test_one_standard_revises_the_other():
    assert rising([only(drafts(e)) for e in (FIRST.mt(), SECOND.xml(), SECOND.then("WITH").mt())])


def test_a_cancelled_payment_advice_leaves_the_event():
    advice = "\n:16R:CADETL\n:22F::ADDB//CAPA\n:16S:CADETL\n-}"
    text = FIRST.mt() + FIRST.then("CANC").mt().replace("\n-}", advice)
    assert only(drafts(text)) == only(drafts(FIRST.mt()))


def test_a_replacement_takes_back_what_no_longer_holds(read):
    special = EVENTS["DVCA"]
    for first, second in (
        (FIRST, FIRST.then("REPL", ex_date=UNKNOWN)),
        (special, special.then("REPL", dividend="REGR")),
    ):
        assert only(read(second))["cancelled"]
        assert only(read(first, second))["cancelled"]


def test_nothing_is_cancelled_that_was_never_announced_or_may_still_hold(read):
    undated = FIRST.but(ex_date=UNKNOWN)
    assert not read(undated, undated.then("REPL")).announcements
    assert not read(ORDINARY, ORDINARY.then("REPL")).announcements
    assert not read(EVENTS["DVCA"].then("REPL", dividend="")).announcements


def test_either_half_of_a_rights_issue_revises_it(read):
    rhdi, exri = EVENTS["RHDI"], EVENTS["EXRI"]
    cheaper = exri.then("REPL", *exercise("11", NEWO="3/8"))
    gone = cheaper.then("WITH")
    each = [only(read(rhdi, *more)) for more in ([], [exri], [cheaper], [gone])]
    assert rising(each)
    assert [e.get("terms", {}).get("price") for e in each] == [None, "12.5", "11", None]
    for alone in cheaper, gone:
        assert "stands until it is read with its RHDI" in read(alone).warnings[0]
    withdrawn = only(read(rhdi.then("REPL").then("WITH")))
    assert withdrawn["cancelled"]
    assert rising([each[2], withdrawn])
