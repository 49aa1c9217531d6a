"""The peers' job: keep each trade by id, and its holding, exactly once. They validate nothing."""

import sys
from pathlib import Path

from exdate.streams.local.broker import LOGGING
from exdate.streams.local.java import classpath, find_java

from ..rig import Rig
from ..workload import Workload

HERE = Path(__file__).parent
TRADES = {"Kafka Streams": 1_000_000, "Quix Streams": 200_000, "Faust tables": 15_000}


def intake_rate(peer: str, rig: Rig) -> float:
    with rig.running([*_command(peer), rig.cluster.broker, rig.cluster.prefix, str(rig.directory)]):
        return rig.intake_rate(Workload(trades=TRADES[peer]).day())


def _command(peer: str) -> list[str]:
    if peer == "Kafka Streams":
        jars = classpath(("org.apache.kafka:kafka-streams:4.3.2", *LOGGING))
        return [
            find_java(),
            "-Xms2g",
            "-Xmx2g",
            "-XX:+UseParallelGC",
            "-cp",
            jars,
            str(HERE / "Holdings.java"),
        ]
    return [sys.executable, str(HERE / f"{peer.lower().replace(' ', '_')}.py")]
