import exdate
from exdate.streams.routing import partition_of
from tests.support.events import (
    EX,
    NEW,
    announce,
    close,
    position,
    read_lines,
    series,
    split,
    trade,
)
from tests.support.market import Market

ACCOUNTS = [f"A{number}" for number in range(300)]


def test_a_merger_and_the_acquirers_split_on_two_workers_with_a_kill_give_each_contract_once(kafka):
    home = partition_of("ACME", kafka.partitions)
    # The range assignor gives partitions 0 and 1 to one worker, and 2 to the other.
    names = (f"BIG{number}" for number in range(50))
    big = next(name for name in names if (partition_of(name, kafka.partitions) == 2) != (home == 2))
    workers = [kafka.start_worker() for _ in range(2)]
    kafka.wait_for(lambda: "Assigned partitions: [2]" in kafka.logs())
    merger = {"kind": "merger", "old_shares": 1, "new_shares": 2, "into": big}
    first = [series(), *(position(each, long=10) for each in ACCOUNTS), announce(merger), close()]
    then = [
        trade(account="A0", series=NEW, date=EX, effect="open"),
        announce(split(1, 5), underlying=big, ex_date="2022-10-25"),
        close("2022-10-24"),
    ]
    kafka.send(first)
    kafka.wait_for(kafka.held)
    for worker in workers:
        worker.kill()
        kafka.start_worker()
    kafka.send(then)
    kafka.wait_until_like(Market(*first, *then))
    moved = kafka.all("position_adjusted", underlying=big, lot="1000")
    assert (len(moved), sum(each["long"] for each in moved)) == (300, 3010)
    kafka.exdate("verify")

    asked = kafka.exdate("positions", "--date", EX, "--account", "A0", "--strict")
    [held] = read_lines(asked.stdout)
    assert (held["underlying"], held["long"], held["lot"]) == (big, 20, "200")
    later = exdate.positions(date="2022-10-25", broker=kafka.cluster.broker, prefix=kafka.prefix)
    assert (sum(each.long * each.lot for each in later.holdings), later.doubts) == (3_010_000, ())
