import sys

from tests.support.events import buzzi, close, trade
from tests.support.market import Market

# A worker whose every close keeps the processor busy for three session timeouts.
SLOW_WORKER = """
import time
from exdate.cli import main
from exdate.domain.book import Book

def close(book, day, quickly=Book.close):
    until = time.monotonic() + 9 * (day.year > 1)
    while time.monotonic() < until:
        pass
    return quickly(book, day)

Book.close = close
main()
"""


def test_neither_a_long_close_nor_a_long_recovery_causes_a_rebalance(kafka):
    facts = [*buzzi(), trade(), close()]
    kafka.send(facts)
    for late in ([], [trade("T2")]):  # the second worker replays the close
        worker = kafka.start_worker(
            command=[sys.executable, "-c", SLOW_WORKER], EXDATE_SESSION_TIMEOUT=3
        )
        kafka.send(late)
        kafka.wait_until_like(Market(*facts, *late))
        kafka.poll(1.5)
        assert worker.log.read_text().count("Assigned partitions") == 1
        worker.stop()
