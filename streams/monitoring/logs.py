"""A worker's log: a line of JSON for each thing that matters, however its libraries retry."""

import json
import logging
from datetime import UTC, datetime
from math import inf

from aiokafka.errors import KafkaError

from ..worker import faust_hooks

REPEAT_SECONDS = 60
_ALSO_RAISE = ("bootstrap", "_sender_routine", "handle_response", "perform_group_join")
"""aiokafka's functions that log what they also raise. We work out the cause, and tell that."""


class RetryFilter(logging.Filter):
    """With the broker away, aiokafka logs the same few errors hundreds of times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last_logged: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        if record.funcName in _ALSO_RAISE:
            return False
        call = record.pathname, record.lineno
        if record.created - self._last_logged.get(call, -inf) < REPEAT_SECONDS:
            return False
        self._last_logged[call] = record.created
        return True


def _is_news(record: logging.LogRecord) -> bool:
    """A failed producer leaves its error in futures that nobody awaits. `Owner` has logged it."""
    error = record.exc_info[1] if record.exc_info else None
    return not (record.name == "asyncio" and isinstance(error, KafkaError))


class JsonLines(logging.Formatter):
    """One object on one line, with the fields that were passed as `extra`."""

    _BUILT_IN = frozenset(vars(logging.makeLogRecord({}))) | {"message", "asctime", "data"}

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        line |= {name: value for name, value in vars(record).items() if name not in self._BUILT_IN}
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def start_logging(level: str) -> None:
    """`level` is for our own lines. Libraries log only errors: debugging could show secrets."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines())
    handler.addFilter(RetryFilter())
    handler.addFilter(_is_news)
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
    logging.getLogger("exdate").setLevel(level.upper())
    # Faust's services log under the module that subclasses them.
    logging.getLogger(faust_hooks.__name__).setLevel(logging.ERROR)
