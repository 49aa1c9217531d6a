"""The faults. Each strikes a worker that has a close's outputs in Kafka, uncommitted.

Each fails unless it has really struck: a mishap of the proxy's fails if no frame met it.
"""

from signal import SIGCONT, SIGKILL, SIGSTOP

from .proxy import Fate
from .trap import Step


def kill(drill):
    victim = drill.catch_in_close()
    assert drill.retire(victim, patience=0) == -SIGKILL
    assert drill.close_is_open()
    drill.hire()


def pause(drill, step=None):
    """The worker wakes in mid-transaction, after another has done the same close."""
    victim = drill.catch_in_close(step)
    victim.process.send_signal(SIGSTOP)
    drill.trap.release()
    drill.wait_for_takeover()
    victim.process.send_signal(SIGCONT)
    drill.wait_for_restart()


def join(drill):
    """The group rebalances around a third worker while the close is open."""
    drill.catch_in_close()
    drill.hire()
    drill.wait_for(drill.is_fully_staffed)
    assert drill.trap.caught()
    drill.start_clock()  # until now only the trap has held things up
    drill.trap.release()
    drill.wait_for_progress()
    drill.retire(drill.random.choice(drill.staff))


def leave(drill):
    victim = drill.catch_in_close()
    victim.process.terminate()
    assert drill.close_is_open()
    drill.trap.release()
    drill.retire(victim)
    drill.hire()


def broker_crash(drill):
    """Where there are others, the close must be done before the broker is back."""
    drill.catch_in_close()
    nodes, refusals = list(drill.brokers.nodes.values()), drill.proxy.refusals
    node = drill.random.choice(nodes)
    node.kill()
    drill.trap.release()
    drill.wait_for(lambda: drill.proxy.refusals > refusals)
    if len(nodes) > 1:
        drill.wait_for_progress()
    node.start()
    drill.wait_for(drill.is_fully_replicated)


def connections_cut(drill):
    """Each connection breaks in place of a reply, so the worker sends again what was done."""
    victim = drill.catch_in_close(Step.OUTPUTS)
    with drill.proxy.mishap(Fate.CUT, lambda it: _is_from(victim, it) and it.reply) as struck:
        drill.trap.release()
        drill.wait_for(lambda: len(struck) >= 10)


def slow_network(drill):
    drill.catch_in_close()
    with drill.proxy.mishap(Fate.DELAYED, lambda it: True) as struck:
        drill.trap.release()
        drill.wait_for_progress()
    assert any(each.commits for each in struck)


def cut_off(drill):
    """One worker reaches no broker until the other has done its close. Then all it sent arrives."""
    victim = drill.catch_in_close()
    with drill.proxy.mishap(Fate.HELD, lambda it: _is_from(victim, it)):
        drill.trap.release()
        drill.wait_for_takeover()
        drill.wait_for_progress()
        drill.wait_for(lambda: "out of its group" in drill.said_since_caught())
    drill.wait_for_restart()
    drill.wait_for(drill.is_fully_staffed)


def commit_request_lost(drill):
    """The worker hears nothing, and the broker was never asked."""
    drill.catch_in_close(Step.COMMIT)
    with drill.proxy.mishap(Fate.LOST, _commit_of(drill)) as struck:
        drill.trap.release()
        drill.wait_for(lambda: struck)
        assert drill.close_is_open()
        drill.wait_for_takeover()
    assert not any(each.reply for each in struck)
    drill.wait_for_restart()


def commit_answer_lost(drill, fate=Fate.LOST):
    """The worker hears nothing, but the broker has committed."""
    drill.catch_in_close(Step.COMMIT)
    is_the_commit = _commit_of(drill)
    with drill.proxy.mishap(fate, lambda it: is_the_commit(it) and it.reply) as struck:
        drill.trap.release()
        drill.wait_for_restart()
    assert any(each.commit_error == 0 for each in struck)


def commit_answer_cut(drill):
    commit_answer_lost(drill, Fate.CUT)


def commit_arrives_late(drill):
    """A request to commit an earlier transaction reaches the broker when the close is half done."""
    with drill.proxy.mishap(Fate.STRAYS, _commit_of(drill, repeats=False)) as struck:
        drill.cause_a_commit()
        drill.wait_for(lambda: struck)
        drill.catch_in_close(Step.OUTPUTS)
    drill.wait_for(lambda: struck[0].reply)
    assert struck[0].commit_error, "the broker has committed half of a close"


def _is_from(worker, exchange):
    return exchange.client == str(worker.process.pid)


def _commit_of(drill, repeats=True):
    """Picks out the partition's next request to commit, and any repeats by the same producer."""
    name, first = f"{drill.prefix}-{drill.partition}", None

    def is_the_commit(exchange):
        nonlocal first
        if (producer := exchange.commits) is None or producer[0] != name:
            return False
        is_first, first = first is None, first or producer
        return is_first or (repeats and producer == first)

    return is_the_commit


FAULTS = (
    *(kill, pause, join, leave, broker_crash),
    *(connections_cut, slow_network, cut_off),
    *(commit_request_lost, commit_answer_lost, commit_answer_cut, commit_arrives_late),
)
