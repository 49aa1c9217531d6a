"""Events that complete another's terms: a right's exercise, and the day's ordinary dividend."""

from collections import defaultdict
from contextlib import suppress
from datetime import date

from .actions import DIVIDENDS, SPECIAL
from .figures import Figures, Held
from .history import Event
from .message import Message

_MOST = 20


def is_ordinary(message: Message) -> bool:
    return message.code in DIVIDENDS and message.dividend_type not in SPECIAL


def ex_date_of(message: Message) -> date | None:
    with suppress(Held):
        return Figures(message, []).get("XDTE", date)
    return None


class Companions:
    def __init__(self, events: list[Event]) -> None:
        self._index: dict[tuple[object, ...], list[Event]] = defaultdict(list)
        for event in events:
            keys = {key for each in (*event.earlier, event.latest) for key in _keys(each)}
            for key in keys:
                self._index[key].append(event)

    def exercises(self, distribution: Message) -> list[Event]:
        """By a link between the two, else by the right; and the same sender's, if it has any."""
        linked = self._found(
            ("links to", distribution.event), *(("is", e) for e in distribution.linked_events)
        )
        linked = [each for each in linked if each.latest.may_share_a_sender_with(distribution)]
        right = distribution.right or Figures(distribution, []).received()
        found = linked or self._found(*(("exercises", each) for each in right.ids))
        return [each for each in found if each.latest.sender == distribution.sender] or found

    def ordinary_dividends(self, special: Message) -> list[Event]:
        """Also those that have left that day, since their going is a revision."""
        day = ex_date_of(special)
        found = self._found(*(("pays", each, day) for each in special.share.ids))
        return [each for each in found if each.latest is not special]

    def _found(self, *keys: tuple[object, ...]) -> list[Event]:
        found = {id(each): each for key in keys for each in self._index.get(key, [])[: _MOST + 1]}
        if len(found) > _MOST:
            raise Held(f"more than {_MOST} other events bear on it")
        return list(found.values())


def _keys(message: Message) -> list[tuple[object, ...]]:
    if message.code == "EXRI":
        links = (("links to", each) for each in message.linked_events)
        return [("is", message.event), *links, *(("exercises", e) for e in message.share.ids)]
    if is_ordinary(message) and (day := ex_date_of(message)):
        return [("pays", each, day) for each in message.share.ids]
    return []
