import random

import pytest

from exdate.schemas.batches import Batch
from exdate.schemas.snapshot import Label, pack, whole_snapshots
from exdate.streams.commit.intake import Fetch
from exdate.streams.commit.partition import Partition, PartitionSettings
from exdate.streams.engine import Engine
from exdate.streams.engine.snapshots import UnusableSnapshot, restore, take_snapshot
from tests.simulation.broker import Broker, MemoryLog
from tests.support.events import (
    EX,
    NEW,
    announce,
    as_record,
    buzzi,
    cancel,
    close,
    deposit,
    exercise,
    position,
    price,
    split,
    trade,
)
from tests.support.market import Market

STORY = [
    *buzzi(),
    position(long=9, date="2022-10-03"),
    exercise(),
    trade(),
    deposit(),
    close(),
    cancel("trade", "T1"),
    trade("T2", series="NOBODY"),
    price("2", "C1", revision=2),
    b"{",
    trade(revision=3),
    trade("T3", series=NEW, date=EX),
    close("2022-11-30"),
    announce(split(), id="A2", ex_date="2022-12-01"),
    trade("T4", "sell", 99, series=NEW, date="2022-11-30", effect="close"),
]


def restored(engine):
    [snapshot], fresh = whole_snapshots(take_snapshot(engine, 0)), Engine()
    list(restore(fresh, snapshot))
    return fresh


def test_an_engine_restored_after_every_fact_publishes_the_same_bytes():
    steady, restarted = Market(), Market()
    for fact in STORY:
        assert restarted.send(fact) == steady.send(fact)
        restarted.engine = restored(restarted.engine)
    assert set(steady.reasons()) == {"overdrawn", "unknown_series"}


def chunks(entry):
    noise = random.Random(entry).randbytes(700_000).hex().encode()
    return list(pack(Label(rules=1, entry=entry, hash="", offset=0), [noise, b"end"]))


@pytest.mark.parametrize(
    "harm",
    [
        lambda some: some[:-1],
        lambda some: some[1:],
        lambda some: [some[0][:-1] + bytes([some[0][-1] ^ 1]), *some[1:]],
        lambda some: [b"junk", *some[1:]],
        lambda some: [each.replace(b'"version":2', b'"version":3', 1) for each in some],
    ],
)
def test_a_damaged_or_half_written_snapshot_gives_way_to_the_one_before(harm):
    assert len(chunks(2)) > 1
    assert [each.label.entry for each in whole_snapshots(chunks(1) + chunks(2))] == [2, 1]
    [earlier] = whole_snapshots(chunks(1) + harm(chunks(2)))
    assert (earlier.label.entry, list(earlier.lines())[-1]) == (1, b"end")


def test_a_snapshot_that_is_whole_but_not_an_engines_is_unusable():
    with pytest.raises(UnusableSnapshot):
        list(restore(Engine(), whole_snapshots(chunks(1))[0]))


@pytest.mark.parametrize(("is_busy", "is_taken"), [(False, True), (True, False)])
async def test_a_quiet_partition_takes_no_snapshot_while_its_worker_is_busy(is_busy, is_taken):
    broker, records = Broker(1), [as_record(trade(f"T{n}")) for n in range(30)]
    log = MemoryLog(broker, 0, lambda: None)
    partition = Partition(0, 1, log, PartitionSettings(snapshot_records=10))
    await partition.recover()
    batch = Batch("positions", list(range(30)), records)
    await partition.serve({"positions": Fetch(0, 30, batch)})
    for _ in range(10):
        await partition.serve({}, is_busy)
    assert bool(await log.snapshots()) == is_taken
