"""Keeps long-lived facts away from Python's cyclic garbage collector."""

import gc

YOUNG_OBJECTS = 50_000


def spare_the_survivors() -> None:
    """From now on, the collector looks at each object once.

    Left alone it walks every fact again and again, which costs a third of the intake, and pauses
    all threads for longer the larger the books are. Books hold no cycles, so reference counts
    still free a fact that leaves the window, or a whole engine that is thrown away.
    """
    gc.set_threshold(YOUNG_OBJECTS)
    if _freeze not in gc.callbacks:
        gc.callbacks.append(_freeze)


def _freeze(phase: str, _: object) -> None:
    if phase == "stop":
        gc.freeze()
