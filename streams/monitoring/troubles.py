"""Why a worker cannot do its job. Each reason is logged once, and fails `/ready` while it lasts."""

import logging
from enum import StrEnum, auto

from prometheus_client import Gauge

logger = logging.getLogger(__name__)


class Trouble(StrEnum):
    """The likelier to be the cause of another, the earlier."""

    KAFKA = auto()
    TOPICS = auto()
    GROUP = auto()
    FETCH = auto()
    TRANSACTION = auto()
    JOURNAL = auto()


class Troubles:
    def __init__(self, gauge: Gauge) -> None:
        self._gauge = gauge
        self._reasons: dict[Trouble, str | None] = dict.fromkeys(Trouble)
        for kind in Trouble:
            gauge.labels(kind)

    @property
    def reasons(self) -> list[str]:
        return [why for why in self._reasons.values() if why]

    def set(self, kind: Trouble, why: str | None) -> None:
        """None ends it."""
        was, self._reasons[kind] = self._reasons[kind], why
        self._gauge.labels(kind).set(why is not None)
        if why is not None and why != was:
            logger.error("%s", why, extra={"event": "trouble", "kind": kind})
        elif why is None and was is not None:
            logger.warning("Over: %s", was, extra={"event": "trouble_over", "kind": kind})
