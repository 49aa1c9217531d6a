"""From all the messages of one command to valid announcements, and a word on every message."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import ValidationError

from ...errors import UsageError
from ...schemas.complaints import explain
from ...schemas.inputs import validate
from .actions import READ
from .choices import Choices
from .companions import Companions
from .history import Event, events_of
from .message import Aside, Message
from .verdict import Verdict


class Drafts(NamedTuple):
    announcements: list[dict[str, Any]]
    remarks: list[str]
    warnings: list[str]


def draft_announcements(read: list[Message | Aside], choices: Choices, now: datetime) -> Drafts:
    events = events_of((each for each in read if isinstance(each, Message)), now)
    companions = Companions(events)
    verdicts = [_verdict(e, companions, choices) for e in events if e.latest.code != "EXRI"]
    announcements = [each.announcement for each in verdicts if each.announcement]
    if announcements:
        _check_options_fit(verdicts, choices)
    remarks = [f"{e.origin}: passed over: it is {e.what}" for e in read if isinstance(e, Aside)]
    remarks += _remarks(events, verdicts)
    warnings = [f"{v.event.latest}: {each}" for v in verdicts for each in dict.fromkeys(v.warnings)]
    joined = {id(each) for verdict in verdicts for each in verdict.joined}
    warnings += (
        f"{each.latest}: what was announced for its rights stands until it is read with its RHDI"
        for each in events
        if each.latest.code == "EXRI" and each.latest.function != "new" and id(each) not in joined
    )
    return Drafts(announcements, remarks, warnings)


def _verdict(event: Event, companions: Companions, choices: Choices) -> Verdict:
    try:
        verdict = Verdict(event, companions, choices)
        if verdict.announcement:
            validate(verdict.announcement)
    except ValidationError as error:
        why = f"the draft would not be valid: {explain(error)}"
        raise UsageError(f"{event.latest}: {why}.") from None
    except UsageError as error:
        raise UsageError(f"{event.latest}: {error}.") from None
    return verdict


def _check_options_fit(verdicts: list[Verdict], choices: Choices) -> None:
    shares = (each.event.latest.share for each in verdicts if each.event.latest.code in READ)
    unnamed = {each.id for each in shares if each.ids and not choices.listed(each)}
    if choices.underlying and len(unnamed) > 1:
        raise UsageError(
            f"--underlying names one share, and the messages are about {_some(unnamed)}. "
            "Give --ticker ISIN=TICKER for each."
        )
    drafted = [each.announcement for each in verdicts if each.announcement]
    standing = [each for each in drafted if "cancelled" not in each]
    moving = [each for each in standing if "into" in each.get("terms", ())]
    for option, given, reached in (
        ("--k", choices.k, standing),
        ("--special", choices.special, standing),
        ("--into", choices.into, moving),
        ("--id", choices.id, drafted),
        ("--revision", choices.revision, drafted),
    ):
        if given and len(reached) > 1:
            ids = _some(each.event.latest.event for each in verdicts if each.announcement)
            raise UsageError(f"{option} is for one event, and the messages have {ids}.")


def _some(names: Iterable[str]) -> str:
    first, *others = sorted(names)
    return f"{first} and {others[0] if len(others) == 1 else f'{len(others)} more'}"


def _remarks(events: list[Event], verdicts: list[Verdict]) -> Iterator[str]:
    said = {id(each.event): each.said for each in verdicts}
    printed = {id(each.event) for each in verdicts if each.announcement}
    for verdict in verdicts:
        for each in (each for each in verdict.joined if id(each) not in printed):
            said[id(each)] = f"read as part of {verdict.event.latest.event}"
    alone = "held: it is half of a rights issue. Read it together with its RHDI event"
    for event in events:
        yield from (f"{each}: replaced by {event.latest.origin}" for each in event.earlier)
        yield f"{event.latest}: {said.get(id(event), alone)}"
