"""What is measured of `exdate worker`, with its default settings."""

import asyncio
import re
import subprocess
import time
from collections import defaultdict
from contextlib import ExitStack
from datetime import date
from statistics import median
from typing import Any

import confluent_kafka as rdkafka
import orjson
import psutil

from exdate.domain.rules.calendar import BORSA_ITALIANA
from exdate.schemas.topics import OUTPUTS
from exdate.streams.local.child import Child

from .rig import EXDATE, PARTITIONS, Rig
from .workload import CUM_DATE, Workload, event

WORKER = [*EXDATE, "worker"]
LATE_TRADES = 21
SESSION = Workload(trades=10_000, accounts=10)


def one_day(rig: Rig, work: Workload, in_full: bool = False) -> dict[str, float]:
    with rig.running(WORKER):
        rig.feed([*work.listings(), *work.action()])
        idle_bytes = rig.resident_bytes()
        start_up = _replay_seconds(rig, 1) if in_full else 0
        found = {"intake": rig.intake_rate(work.day())}
        found["trade_bytes"] = (rig.resident_bytes() - idle_bytes) / work.trades
        _let_it_rest(rig)
        if in_full:
            for name, jobs in ("replay", 1), ("replay in two jobs", 2):
                found[name] = work.trades / (_replay_seconds(rig, jobs) - start_up)
            found["journal_bytes"] = _bytes_on_disk(rig, "journal") / work.trades
        found["close"], outputs = _close(rig, work)
        found["holding_bytes"] = (rig.resident_bytes() - idle_bytes) / work.holdings
        _let_it_rest(rig)
        found["late_trade"] = _late_trade_seconds(rig, work)
        found["rebalances"] = rig.child.log.read_text().count("Assigned partitions") - 1
    if in_full:
        found["publish"] = asyncio.run(_publish_seconds(rig, outputs))
    return found


def a_statement(rig: Rig) -> dict[str, float]:
    work = Workload()
    with rig.running(WORKER):
        rig.feed([*work.listings(), *work.action()])
        return {"positions": rig.intake_rate(work.statement())}


def two_workers(rig: Rig) -> dict[str, float]:
    work, workers = Workload(), list[Child]()
    with ExitStack() as stack:
        for _ in range(2):
            stack.enter_context(rig.running(WORKER))
            workers.append(rig.child)
        rig.wait_for(lambda: [_partitions_of(each) for each in workers] == [PARTITIONS // 2] * 2)
        rig.feed([*work.listings(), *work.action()])
        return {"two workers": rig.intake_rate(work.day()), "cores": psutil.cpu_count() or 0}


def _partitions_of(worker: Child) -> int:
    assigned = re.findall(r"Assigned partitions: \[(.*?)\]", worker.log.read_text())
    return len(re.findall(r"\d+", assigned[-1])) if assigned else 0


def many_sessions(rig: Rig) -> dict[str, float]:
    found, day = {}, date(2022, 1, 3)
    for sessions, more in (20, 20), (100, 80):
        with rig.running(WORKER):
            rig.feed(SESSION.listings())
            for _ in range(more):
                rig.feed([*SESSION.day(day.isoformat()), event("session_close", None, date=day)])
                day = BORSA_ITALIANA.shift(day, 1)
            _let_it_rest(rig)
            found[f"memory_{sessions}"] = float(rig.resident_bytes())
        with rig.running(WORKER):
            rig.wait_for(lambda: len(_recoveries(rig)) == PARTITIONS)
            assert rig.child.log.read_text().count("starts from its snapshot") == PARTITIONS
            found[f"recovery_{sessions}"] = max(_recoveries(rig))
    return found


def _recoveries(rig: Rig) -> list[float]:
    return [
        float(each) for each in re.findall(r"recovered.* in ([\d.]+) s", rig.child.log.read_text())
    ]


def _let_it_rest(rig: Rig) -> None:
    """Until the snapshots that an idle worker takes are done."""
    time.sleep(1.5)
    process = psutil.Process(rig.child.process.pid)
    rig.wait_for(lambda: process.cpu_percent(0.5) < 25)


def _replay_seconds(rig: Rig, jobs: int) -> float:
    command, started = [*EXDATE, "replay", f"--jobs={jobs}"], time.perf_counter()
    subprocess.run(command, env=rig.env, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def _bytes_on_disk(rig: Rig, topic: str) -> int:
    segments = rig.directory.parent.glob(f"kafka/data/{rig.cluster.topic(topic)}-*/*.log")
    return sum(segment.stat().st_size for segment in segments)


def _close(rig: Rig, work: Workload) -> tuple[float, int]:
    """A status commits together with its adjustment's outputs, and counts them."""
    reader, counts = rig.reader(["status"]), list[dict[str, int]]()
    reader.consume(1000, 1)
    released, _ = rig.release([event("session_close", None, date=CUM_DATE)])

    def is_done() -> bool:
        statuses = (orjson.loads(each.value()) for each in reader.consume(1000, 0))
        counts.extend(each["counts"] for each in statuses if each.get("status") == "applied")
        return len(counts) == work.underlyings

    rig.wait_for(is_done)
    seconds = time.perf_counter() - released
    reader.close()
    for type_ in ("position_adjusted", "cash_differential"):
        assert sum(each[type_] for each in counts) == work.holdings
    return seconds, sum(sum(each.values()) for each in counts)


def _late_trade_seconds(rig: Rig, work: Workload) -> float:
    reader, times = rig.reader(["adjusted-positions"], rdkafka.OFFSET_END), []
    reader.poll(1)
    for number in range(LATE_TRADES):
        released, _ = rig.release([work.trade(f"late{number}", number, 1)])
        assert orjson.loads(reader.poll(60).value())["revision"] == 2
        times.append(time.perf_counter() - released)
    reader.close()
    return median(times)


async def _publish_seconds(rig: Rig, count: int) -> float:
    """What aiokafka alone needs for the close's records, by its fastest call, `send_batch`."""
    reader, by_place = rig.reader(OUTPUTS), defaultdict[Any, list[Any]](list)
    while count > 0:
        for each in reader.consume(min(count, 50_000), 60):
            by_place[each.topic(), each.partition()].append(
                (each.key(), each.value(), each.headers())
            )
            count -= 1
    reader.close()
    async with rig.cluster.connected(rig.cluster.producer("baseline")) as producer:
        started, now, sent = time.perf_counter(), int(time.time() * 1000), []
        await producer.begin_transaction()
        for (topic, partition), messages in by_place.items():
            batch = producer.create_batch()
            for key, value, headers in messages:
                if batch.append(timestamp=now, key=key, value=value, headers=headers) is None:
                    sent.append(await producer.send_batch(batch, topic, partition=partition))
                    batch = producer.create_batch()
                    batch.append(timestamp=now, key=key, value=value, headers=headers)
            sent.append(await producer.send_batch(batch, topic, partition=partition))
        await asyncio.gather(*sent)
        await producer.commit_transaction()
        return time.perf_counter() - started
