"""One seed: a market held against the model, and a story and a chain held against their truth.

Each is run in two orders, and checked against its own journal.
"""

from collections import Counter
from random import Random

from exdate.audit.replay import replay
from exdate.audit.verify import verify
from exdate.schemas.topics import OUTPUTS
from tests.model import differences, expected, observed
from tests.support.consumer import Consumer

from .chains import invariants as chain_invariants
from .chains import telling as chain_telling
from .chains.truth import Chain
from .cluster import Cluster
from .markets import generate, shuffled
from .operator import Operator
from .stories import invariants
from .stories.telling import Telling
from .stories.truth import Story


class SeedFailed(AssertionError):
    pass


def simulate(seed, tally=None, kinds=("market", "story", "chain")):
    """Adds the faults and outputs that it met to `tally`."""
    for kind in kinds:
        try:
            KINDS[kind](Random(seed), Counter() if tally is None else tally)
        except Exception as error:
            raise SeedFailed(
                f"Seed {seed} failed. Rerun it with: python -m benchmarks.simulate --kind {kind} "
                f"--first {seed} --seeds 1\n{type(error).__name__}: {error}"
            ) from error


def _simulate_a_market(random, tally):
    market = generate(random)
    wanted = expected([fact for fact, _ in market.facts] + [each for _, each in market.markers])
    consumer = _run(market, random, tally, faults=True)
    _agree("The model and the product", wanted, observed(consumer))
    _agree("Two orders", *_finals(_run(market, random, tally), consumer))
    _count(market, consumer, tally)


def _simulate_a_story(random, tally):
    story = Story(random)
    telling, plain = Telling(story, random), Telling(story, random, is_plain=True)
    consumer = _run(telling.market, random, tally, faults=True)
    plainly = _run(plain.market, random, tally)
    invariants.check(plain, plainly, telling, consumer)
    if "record garbled" not in telling.losses:
        _agree("Two orders", *_finals(_run(telling.market, random, tally), consumer))
    _count(telling.market, consumer, tally)
    tally.update(telling.noise | telling.losses or ["clean story"])
    tally.update(story.features())


def _simulate_a_chain(random, tally):
    chain = Chain(random)
    market = chain_telling.Telling(chain).market
    plainly = _run(market, random, tally)
    chain_invariants.check(chain, plainly)
    consumer = _run(market, random, tally, faults=True)
    _agree("Two orders", *_finals(plainly, consumer))
    _count(market, consumer, tally)
    tally.update(chain.features())


KINDS = {"market": _simulate_a_market, "story": _simulate_a_story, "chain": _simulate_a_chain}


def _run(market, random, tally, faults=False):
    partitions = random.choice((1, 2, 3)) if faults else 1
    with Operator(Cluster(random, partitions, tally, faults), market) as operator:
        operator.run(shuffled(market, random))
        consumer = _consumer(operator.cluster)
        if faults:
            _check_journal(operator.cluster.broker)
    return consumer


def _finals(*consumers):
    history, finals = (
        [e for each in consumers for e in each.history],
        [e.final() for e in consumers],
    )
    for output in (each for final in finals for each in final.values() if "doubts" in each):
        output["doubts"] = invariants.lasting(output["doubts"], history)
    return finals


def _count(market, consumer, tally):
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
