from exdate.schemas.batches import Batch
from exdate.streams.commit.intake import Fetch, Intake


class Inputs:
    def __init__(self, **ends):
        self.ends = ends

    async def input_ends(self):
        return dict(self.ends)


def fetch(topic, start, end, *offsets):
    return {topic: Fetch(start, end, Batch(topic, list(offsets), [b"%d" % n for n in offsets]))}


def taken(due):
    return [(batch.source, batch.places) for batch in due.batches]


async def test_a_marker_waits_for_what_was_sent_before_it_and_no_more():
    inputs = Inputs(positions=3)
    intake = Intake({}, inputs)
    due = await intake.take(fetch("sessions", 0, 1, 0) | fetch("positions", 0, 2, 0, 1))
    assert (taken(due), due.positions) == ([("positions", [0, 1])], {"positions": 2})
    inputs.ends["positions"] = 99
    due = await intake.take(fetch("positions", 2, 3, 2))
    assert taken(due) == [("positions", [2]), ("sessions", [0])]
    assert due.positions == {"positions": 3, "sessions": 1}


async def test_records_already_in_the_journal_are_skipped():
    due = await Intake({"market": 5}, Inputs()).take(fetch("market", 3, 9, 3, 4, 6, 7))
    assert (taken(due), due.positions) == ([("market", [6, 7])], {"market": 9})


async def test_a_fetch_that_starts_past_the_journal_is_not_taken():
    due = await Intake({"market": 5}, Inputs()).take(fetch("market", 6, 8, 6, 7))
    assert (due.batches, due.positions, due.gaps) == ([], {}, {"market": 5})


class OneOfTwo(Inputs):
    other_has_reached = 0

    async def ends_elsewhere(self, partitions):
        return {("positions", 1): 5}

    async def positions_elsewhere(self):
        return {("positions", 1): self.other_has_reached}


async def test_a_marker_waits_for_what_other_partitions_have_yet_to_pass_on():
    inputs = OneOfTwo()
    intake = Intake({}, inputs, partitions=2)
    assert taken(await intake.take(fetch("sessions", 0, 1, 0))) == []
    inputs.other_has_reached, inputs.ends["positions"] = 5, 1
    assert taken(await intake.take({})) == []
    due = await intake.take(fetch("positions", 0, 1, 0))
    assert taken(due) == [("positions", [0]), ("sessions", [0])]


async def test_but_not_for_ever(monkeypatch):
    intake = Intake({}, OneOfTwo(), partitions=2)
    assert taken(await intake.take(fetch("sessions", 0, 1, 0))) == []
    monkeypatch.setattr("exdate.streams.commit.intake.PATIENCE_WITH_OTHERS_SECONDS", -1)
    assert taken(await intake.take({})) == [("sessions", [0])]
