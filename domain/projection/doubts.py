"""What could make an adjustment's figures wrong. An alert is a doubt for the days it names."""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from hashlib import sha256
from itertools import chain, islice, takewhile

from ..outputs import Alert, Doubt
from ..publications import Section
from ..rules.policy import Policy
from ..state.refusals import Glimpse, Group, Trait

MOST_DOUBTS = 20
Key = tuple[str, ...]


class Doubts:
    def __init__(self, kept: Iterable[Doubt]) -> None:
        self._by_key: dict[Key, Doubt] = {}
        self._in_order: list[tuple[Doubt, Key]] = []
        for doubt in kept:
            self.keep(doubt)

    def keep(self, doubt: Doubt) -> list[Doubt]:
        """One whose alert is final."""
        return self.note(("kept", *doubt.cause, str(doubt.since)), doubt)

    def note(self, key: Key, doubt: Doubt | None) -> list[Doubt]:
        """Returns the one that has gone and the one that has come, if they differ."""
        before = self._by_key.pop(key, None)
        if before is not None:
            del self._in_order[bisect_left(self._in_order, (before, key))]
        if doubt is not None:
            self._by_key[key] = doubt
            insort(self._in_order, (doubt, key))
        return [] if doubt == before else list(filter(None, [before, doubt]))

    def on(self, cum_date: date) -> Iterator[Doubt]:
        return (each for each, _ in self._in_order if each.since <= cum_date <= each.until)

    def caused_by(self, reason: str) -> Iterator[Doubt]:
        first = bisect_left(self._in_order, reason, key=lambda each: each[0].cause[0])
        rest = (each for each, _ in islice(self._in_order, first, None))
        return takewhile(lambda each: each.cause[0] == reason, rest)

    def lasting_until(self, day: date) -> Iterator[Doubt]:
        return (each for each, _ in self._in_order if each.until >= day)


def key_of(section: Section, item: str) -> Key:
    return str(section.ex_date or ""), *section.key(item).about


def of_alert(key: Key, alert: Alert) -> Doubt | None:
    if alert.since > alert.until:
        return None
    cause = (alert.reason, alert.cause) if alert.cause else (*key[1:], key[0])
    return Doubt(cause, alert.since, alert.until, alert.message)


def of_refusals(group: Group, refused: dict[Trait, Glimpse], policy: Policy) -> Doubt | None:
    if not refused:
        return None
    last, has_more = next(reversed(refused.values())), len(refused) > 1
    type_, reason, day = group
    dated = f", dated {day}," if day else ""
    what = f"{last} and others{dated} were" if has_more else f"{last}{dated} was"
    remedy = "Reopen the share, and send" if reason == "too_late" else "Correct and send"
    sentence = (
        f"The record of {what} rejected as {reason}, and nothing has taken its place. "
        f"{remedy} it again."
    )
    since, until = day or date.min, day if day and type_ == "price" else date.max
    if day and type_ == "announcement":  # it bears on the adjustment of its own ex date
        since = policy.earliest_cum_date(day)
    return Doubt(("rejected", type_, reason, str(day), *last.trait), since, until, sentence)


def of_late_effect(name: str, day: date, expiry: date) -> Doubt:
    sentence = (
        f"Facts dated {day} name {name}. An earlier release gave them no effect, but they now "
        "count. If they were booked again, they count twice: reopen the share, and cancel one."
    )
    return Doubt(("late_effect", name, str(day)), day, expiry, sentence)


def is_about_terms(doubt: Doubt) -> bool:
    announced = doubt.cause[0] in ("k_mismatch", "suspected_duplicate")
    return announced or doubt.cause[:2] in (("rejected", "announcement"), ("rejected", "price"))


def is_of_another_venue(doubt: Doubt, key_part: tuple[str, ...]) -> bool:
    """An official K may agree with the terms to one venue's decimals, and not to another's."""
    return doubt.cause[0] == "k_mismatch" and doubt.cause[2:-1] != key_part


def code_of(doubt: Doubt) -> str:
    return sha256("\n".join(doubt.cause).encode()).hexdigest()[:8]


def sentences(
    own: Iterable[Doubt], others: Iterable[Doubt], is_dismissed: Callable[[str], bool]
) -> tuple[str, ...]:
    told, seen = dict[str, str](), set[str]()
    for doubt in chain(own, others):
        is_new = doubt.sentence not in seen  # two venues may each say it
        seen.add(doubt.sentence)
        if is_new and (code := code_of(doubt)) not in told and not is_dismissed(code):
            if len(told) == MOST_DOUBTS:
                return (*told.values(), "and more.")
            told[code] = f"{doubt.sentence} [doubt {code}]"
    return tuple(told.values())
