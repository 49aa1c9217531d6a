"""The faults. Each strikes a worker that has a close's outputs in Kafka, uncommitted."""

from signal import SIGCONT, SIGSTOP

from .trap import Step


def kill(drill):
    victim = drill.catch_in_close()
    drill.retire(victim, patience=0)
    drill.hire()


def pause(drill, step=None):
    """The worker wakes in mid-transaction, after another has done the same close."""
    victim = drill.catch_in_close(step)
    victim.process.send_signal(SIGSTOP)
    drill.trap.release()
    drill.wait_for_takeover()
    victim.process.send_signal(SIGCONT)


def join(drill):
    """The group rebalances around a third worker while the close is open."""
    drill.catch_in_close()
    drill.hire()
    drill.wait_for(drill.is_fully_staffed)
    drill.start_clock()  # until now only the trap has held things up
    drill.trap.release()
    drill.wait_for_progress()
    drill.retire(drill.random.choice(drill.staff))


def leave(drill):
    victim = drill.catch_in_close()
    victim.process.terminate()
    drill.trap.release()
    drill.retire(victim)
    drill.hire()


def broker_crash(drill):
    drill.catch_in_close()
    drill.broker.kill()
    drill.trap.release()
    drill.broker.start()


def commit_answer_lost(drill):
    drill.catch_in_close(Step.ANSWER_LOST)
    drill.trap.release()


def commit_request_lost(drill):
    drill.catch_in_close(Step.REQUEST_LOST)
    drill.trap.release()


FAULTS = (kill, pause, join, leave, broker_crash, commit_answer_lost, commit_request_lost)
