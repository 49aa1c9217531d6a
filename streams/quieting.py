"""Keeps a worker's log readable while its libraries retry."""

import logging
from math import inf

from aiokafka.errors import KafkaError

from . import faust_hooks

REPEAT_SECONDS = 60


class RetryFilter(logging.Filter):
    """With the broker away, aiokafka logs the same few errors hundreds of times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last_logged: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        call = record.pathname, record.lineno
        if record.created - self._last_logged.get(call, -inf) < REPEAT_SECONDS:
            return False
        self._last_logged[call] = record.created
        return True


def _is_news(record: logging.LogRecord) -> bool:
    """A failed producer leaves its error in futures that nobody awaits. `Owner` has logged it."""
    error = record.exc_info[1] if record.exc_info else None
    return not (record.name == "asyncio" and isinstance(error, KafkaError))


def quieten_libraries() -> None:
    # Faust's services log under the module that subclasses them.
    logging.getLogger(faust_hooks.__name__).setLevel(logging.ERROR)
    for handler in logging.getLogger().handlers:
        handler.addFilter(RetryFilter())
        handler.addFilter(_is_news)
