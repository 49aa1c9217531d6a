"""A venue's real events, through a broker and a worker of the demo's own."""

import asyncio
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, aclosing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ..archive.directory import Directory
from ..domain.rules.policy import Policy
from ..files.facts import read_facts
from ..files.sending import check_and_send
from ..reports.standing import Standing
from ..schemas.policy import Options
from ..streams.kafka.cluster import Cluster, ClusterError, Unreachable
from ..streams.kafka.reading import read_outputs
from ..streams.kafka.topics import ensure_topics
from ..streams.local.broker import LocalBroker
from ..streams.local.child import Child

EXAMPLES = sorted(Path(__file__).parent.glob("*.jsonl"))
_IDEM = {
    ("BZU", "2021-02-01"): "Buzzi Unicem (BZU): special dividend of 0.75",
    ("MS", "2021-07-19"): "Mediaset (MS): special dividend of 0.30, on an illustrative price",
    ("SPM", "2022-05-23"): "Saipem (SPM): reverse split, 21 new for 100",
    ("BMPS", "2022-09-26"): "Monte dei Paschi (BMPS): reverse split, 1 new for 100",
    ("BMPS", "2022-10-17"): "Monte dei Paschi (BMPS): rights, 374 new for 3 at 2.00",
}
_ELSEWHERE = {
    "eurex": {
        ("SPM", "2022-05-23"): "Saipem (SPM): reverse split, 21 new for 100",
        ("1COV", "2025-11-25"): "Covestro (1COV): takeover at 62.00, on illustrative fair values",
    },
    "euronext": {("PRX", "2023-09-14"): "Prosus (PRX): 1.1796 new shares for each one held"},
    "occ": {
        ("SINA", "2016-09-08"): "Sina (SINA): 1 share of Weibo (WB) for every 10",
        ("JAGX", "2021-09-08"): "Jaguar Health (JAGX): reverse split, 1 new for 3",
        ("ISRG", "2021-10-05"): "Intuitive Surgical (ISRG): split, 3 for 1",
    },
    "nse": {
        ("RELIANCE", "2020-05-13"): "Reliance (RELIANCE): rights, 1 new for 15 at 1,257",
        ("BPCL", "2024-06-21"): "Bharat Petroleum (BPCL): bonus, 1 for 1",
        ("ITC", "2026-02-04"): "ITC: dividend of 6.50, on an illustrative reference price",
    },
    "asx": {
        ("BXB", "2019-10-14"): "Brambles (BXB): special dividend and capital return of 0.29",
        ("AMC", "2026-01-13"): "Amcor (AMC): reverse split, 1 new for 5",
    },
}
_SETTLING_SECONDS = 5
_PATIENCE_SECONDS = 120


class Demo(NamedTuple):
    files: list[Path]
    titles: dict[tuple[str, str], str]
    """By share and ex date."""

    @classmethod
    def of(cls, venue: str) -> "Demo":
        if venue == "idem":
            return cls(EXAMPLES, _IDEM)
        return cls([Path(__file__).parent / "venues" / f"{venue}.jsonl"], _ELSEWHERE[venue])


def in_process(demo: Demo, books: Path) -> list[bytes]:
    published = Directory(books).run(Options(), read_facts(demo.files))
    return [value for records in published for value in records.values]


@contextmanager
def local_cluster(directory: Path) -> Iterator[tuple[Cluster, Child]]:
    """Raises `Unavailable` without Java or Maven."""
    with ExitStack() as stack:
        broker = LocalBroker(directory / "kafka")
        broker.start()
        stack.callback(broker.kill)  # its data is thrown away
        cluster = Cluster(broker.address, "demo")
        try:
            asyncio.run(ensure_topics(cluster, partitions=2))
        except Unreachable:  # on a busy machine, a broker that has just started may drop a call
            time.sleep(_SETTLING_SECONDS)
            asyncio.run(ensure_topics(cluster, partitions=2))
        # The user's own settings are for their cluster, not this one.
        env = {name: value for name, value in os.environ.items() if not name.startswith("EXDATE_")}
        options = ["--broker", cluster.broker, "--prefix", cluster.prefix]
        command = [sys.executable, "-P", "-m", "exdate", "worker", *options]
        worker = Child(command, directory / "worker.log", env)
        stack.callback(worker.stop)
        yield cluster, worker


async def through_kafka(demo: Demo, cluster: Cluster, worker: Child) -> list[bytes]:
    await check_and_send(cluster, Policy(), read_facts(demo.files))
    outputs: list[bytes] = []
    standing = Standing()
    try:
        async with asyncio.timeout(_PATIENCE_SECONDS):
            async with aclosing(read_outputs(cluster, follow=True)) as stream:
                async for values in stream:
                    outputs += values
                    standing.apply(values)
                    if _applied(standing) == len(demo.titles):
                        break
    except TimeoutError:
        said = worker.log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise ClusterError(f"The demo's worker did not finish. Its last words: {said}") from None
    return outputs


def _applied(standing: Standing) -> int:
    whole = (each for each in standing.by_adjustment().values() if each.is_whole())
    return sum(next(each["adjustment"])["status"] == "applied" for each in whole)
