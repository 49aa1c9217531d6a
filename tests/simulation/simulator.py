"""One seed: a market, run in two orders, and held against the model and its own journal."""

from collections import Counter
from random import Random

from exdate.audit.replay import replay
from exdate.audit.verify import verify
from exdate.schemas.topics import OUTPUTS
from tests.model import differences, expected, observed
from tests.support.consumer import Consumer

from .cluster import Cluster
from .markets import generate, shuffled
from .operator import Operator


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
    with Operator(Cluster(random, random.choice((1, 2, 3)), tally), market) as operator:
        operator.run(shuffled(market, random))
        consumer = _consumer(operator.cluster)
        _agree("The model and the product", wanted, observed(consumer))
        _check_journal(operator.cluster.broker)
    with Operator(Cluster(random, 1, tally, faults=False), market) as calm:
        calm.run(shuffled(market, random))
    _agree("Two orders", _consumer(calm.cluster).final(), consumer.final())

    tally["facts"] += len(market.facts)
    for output in consumer.history:
        tally["outputs"] += 1
        tally["void" if output["void"] else "revised"] += output["revision"] > 1
    for output in consumer.standing.values():
        tally[output.get("reason") or output.get("status") or output["type"]] += 1


def _consumer(cluster):
    consumer = Consumer()
    for partition in range(cluster.partitions):
        for topic in OUTPUTS:
            consumer.take(cluster.broker.values((topic, partition)))
    return consumer


def _agree(who, wanted, found):
    if wanted != found:
        raise AssertionError("\n".join([f"{who} differ:", *differences(wanted, found)[:10]]))


def _check_journal(broker):
    """Neither check ever sees a snapshot, so they also show that none of them changed a byte."""
    verdict = verify(broker)
    assert verdict.ok, verdict.problem
    places = [(topic, number) for topic in OUTPUTS for number in range(broker.partitions)]
    published = sorted(value for place in places for value in broker.values(place))
    replayed = sorted(value for values in replay(broker) for value in values)
    assert replayed == published, "A replay gives other bytes."
