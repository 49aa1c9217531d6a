"""The one place where the time is read. It reaches the engine only through a journal entry."""

from datetime import UTC, datetime


def utc_now() -> datetime:
    return datetime.now(UTC)
