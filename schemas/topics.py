"""Which topic carries which event. A topic's full name is `PREFIX.name`."""

from enum import StrEnum, auto

SESSIONS = "sessions"
JOURNAL = "journal"
SNAPSHOTS = "snapshots"

INPUT_TOPIC = {
    "announcement": "announcements",
    "dismissal": "announcements",
    "series": "market",
    "alias": "market",
    "price": "market",
    "fair_value": "market",
    "position": "positions",
    "statement": "positions",
    "trade": "positions",
    "transfer": "positions",
    "exercise": "positions",
    "assignment": "positions",
    "deposit": "positions",
    "session_close": SESSIONS,
}
OUTPUT_TOPIC = {
    "position_adjusted": "adjusted-positions",
    "delivery_carried": "adjusted-positions",
    "cover_status": "adjusted-positions",
    "series_defined": "series",
    "class_defined": "series",
    "cash_differential": "cash",
    "close_out": "cash",
    "adjustment": "status",
    "exercise_suspended": "status",
    "orders_cancelled": "status",
    "alert": "status",
    "rejected": "rejected",
}

INPUTS = tuple(dict.fromkeys(INPUT_TOPIC.values()))
FACT_TOPICS = tuple(name for name in INPUTS if name != SESSIONS)
OUTPUTS = tuple(dict.fromkeys(OUTPUT_TOPIC.values()))
ALL = (*INPUTS, *OUTPUTS, JOURNAL, SNAPSHOTS)


class Role(StrEnum):
    """Who uses the topics. Each needs other ACLs."""

    WORKER = auto()
    SENDER = auto()
    READER = auto()
    ADMIN = auto()
