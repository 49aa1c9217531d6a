"""Each event's messages in order, and the revision that the last of them makes.

A revision is the time of the message, YYYYMMDDhhmmss, and one more digit. So it comes from the
message alone, and is the same whenever, and in whatever order, messages are read.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from .message import Message

_RANKS = {"new": 0, "replacement": 2, "withdrawal": 8}
"""The last digit. Odd ones are for terms that a second event has completed."""


@dataclass(frozen=True, slots=True)
class Event:
    latest: Message
    earlier: list[Message]
    revision: int
    rival: Message | None = None
    """It says something else, and nothing shows that it is the earlier."""

    @property
    def stands(self) -> bool:
        return self.latest.function != "withdrawal"

    @property
    def is_whole(self) -> bool:
        """Whether its first message is here."""
        return any(each.function == "new" for each in (*self.earlier, self.latest))

    @property
    def caution(self) -> str | None:
        if self.latest.function == "new" or isinstance(self.latest.prepared, datetime):
            return None
        if self.latest.prepared:
            return "it has no time of day, so it counts as its day's last. Else give --revision"
        return (
            "it has no PREP or CreDt, so its revision is the time of reading. Read such "
            "messages in their order, or give --revision"
        )

    def revision_with(self, others: Iterable["Event"]) -> int:
        return max([self.revision, *(each.revision + 1 for e in others for each in (self, e))])


def events_of(messages: Iterable[Message], now: datetime) -> list[Event]:
    # References are unique only for one sender, and a cancellation advice need not name the share.
    groups: dict[tuple[str, str], list[Message]] = defaultdict(list)
    messages = list(messages)
    shares = {(each.sender, each.event): each.share for each in messages if each.share.ids}
    for each in messages:
        if not each.share.ids:
            each = replace(each, share=shares.get((each.sender, each.event), each.share))
        groups[each.event, each.share.id].append(each)
    return [_event(group, now) for group in groups.values()]


def _event(messages: list[Message], now: datetime) -> Event:
    """A link to the message before wins over the senders' clocks."""
    replaced = {(e.sender, e.previous) for e in messages if e.previous not in ("", e.reference)}

    def place(message: Message) -> tuple[bool, int]:
        return (message.sender, message.reference) not in replaced, _revision(message, now)

    *earlier, latest = sorted(messages, key=place)
    substance = latest.substance
    rival = next(
        (e for e in earlier if place(e) == place(latest) and e.substance != substance), None
    )
    revision = _revision(latest, now)
    others = {e.reference: _revision(e, now) for e in earlier if e.reference != latest.reference}
    if latest.function != "new" and (ahead := [e for e in others.values() if e >= revision]):
        revision = max(ahead) + 2 * min(len(ahead), 2)
    return Event(latest, earlier, revision, rival)


def _revision(message: Message, now: datetime) -> int:
    is_new, prepared = message.function == "new", message.prepared
    if prepared is None and is_new:
        return 1
    if prepared is None or isinstance(prepared, datetime):
        time = f"{prepared or now:%Y%m%d%H%M%S}"
    else:
        time = f"{prepared:%Y%m%d}{'000000' if is_new else '235959'}"
    return int(time) * 10 + _RANKS[message.function]
