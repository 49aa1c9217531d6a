"""One seed: a market, run in two orders, and held against the model and its own journal."""

from collections import Counter, defaultdict
from random import Random

from exdate.schemas.journal import read_entry
from exdate.schemas.topics import JOURNAL, OUTPUTS
from exdate.streams.engine import Engine
from tests.model import differences, expected, observed
from tests.support.consumer import Consumer

from .cluster import Cluster
from .markets import generate, shuffled


class SeedFailed(AssertionError):
    pass


def simulate(seed, tally=None):
    """Adds the faults and outputs that it met to `tally`."""
    try:
        _simulate(Random(seed), Counter() if tally is None else tally)
    except Exception as error:
        raise SeedFailed(
            f"Seed {seed} failed. Rerun it with: python -m benchmarks.simulate --first {seed} "
            f"--seeds 1\n{type(error).__name__}: {error}"
        ) from error


def _simulate(random, tally):
    market = generate(random)
    wanted = expected([fact for fact, _ in market.facts] + [each for _, each in market.markers])
    stormy = Cluster(random, random.choice((1, 2, 3)), tally)
    consumer = _run(stormy, shuffled(market, random))
    _agree("The model and the product", wanted, observed(consumer))
    _check_replay(stormy)
    calm = _run(Cluster(random, 1, tally, faults=False), shuffled(market, random))
    _agree("Two orders", calm.final(), consumer.final())

    tally["facts"] += len(market.facts)
    for output in consumer.history:
        tally["outputs"] += 1
        tally["void" if output["void"] else "revised"] += output["revision"] > 1
    for output in consumer.standing.values():
        tally[output.get("reason") or output.get("status") or output["type"]] += 1


def _run(cluster, waves):
    try:
        for wave in waves:
            cluster.run(wave)
    finally:
        cluster.stop()
    consumer = Consumer()
    for partition in range(cluster.partitions):
        for topic in OUTPUTS:
            consumer.take(cluster.broker.values((topic, partition)))
    return consumer


def _agree(who, wanted, found):
    if wanted != found:
        raise AssertionError("\n".join([f"{who} differ:", *differences(wanted, found)[:10]]))


def _check_replay(cluster):
    """The replay never sees a snapshot, so it also shows that none of them changed a byte."""
    for partition in range(cluster.partitions):
        engine, replayed = Engine(partition, cluster.partitions), defaultdict(list)
        for line in cluster.broker.values((JOURNAL, partition)):
            for records in engine.replay(read_entry(line)):
                replayed[records.topic] += records.values
        for topic in OUTPUTS:
            published = cluster.broker.values((topic, partition))
            assert replayed[topic] == published, f"A replay of {topic} gives other bytes."
