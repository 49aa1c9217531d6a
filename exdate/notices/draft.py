"""From a notice's lines to valid announcements."""

from typing import Any, NamedTuple

from pydantic import ValidationError

from ..errors import UsageError
from ..schemas.complaints import explain
from ..schemas.inputs import validate
from .actions import Event
from .eurex.notice import eurex_parts, is_from_eurex
from .findings import Findings
from .given import Given
from .idem import idem_parts
from .lines import Line
from .part import Part
from .prose import sentences_of


class Draft(NamedTuple):
    event: dict[str, Any]
    findings: Findings


class Drafts(NamedTuple):
    events: list[Event]
    findings: Findings


def draft_announcement(
    lines: list[Line], underlying: str | None = None, k: str | None = None, id: str | None = None
) -> Draft:
    """The first of `draft_notice`, with a warning if there are more."""
    (first, *rest), findings = draft_notice(lines, Given(underlying, k, id))
    if rest:
        ids = ", ".join(each["id"] for each in rest)
        findings.warnings.append(f"only the first action is returned, and not {ids}")
    return Draft(first, findings)


def draft_notice(lines: list[Line], given: Given) -> Drafts:
    """Raises `UsageError` if the lines are no notice, or no action has its share and ex date."""
    findings, sentences = Findings(), sentences_of(lines)
    parts = (
        eurex_parts(lines) if is_from_eurex(sentences) else idem_parts(lines, sentences, findings)
    )
    parts = _chosen(parts, given, findings)
    events: list[Event] = []
    refusals = []
    for part in parts:
        own, lead = Findings(), f"{part.label}: " if len(parts) > 1 else ""
        try:
            events += _valid(part.draft(given, own), events)
        except UsageError as error:
            refusals.append(f"{lead}{error}")
            findings.warnings.append(f"{lead}its action cannot be read, and has no draft. {error}")
        else:
            findings.add(own, lead)
    if not events:
        raise UsageError(" ".join(refusals))
    return Drafts(events, findings)


def _chosen(parts: list[Part], given: Given, findings: Findings) -> list[Part]:
    if len(parts) == 1 or not (given.underlying or given.k or given.ex_date or given.into):
        return parts
    labels = ", ".join(each.label for each in parts)
    chosen = [each for each in parts if each.label == given.underlying]
    if len(chosen) != 1:
        raise UsageError(
            f"The notice is about {labels}, and the options are for one share. Choose its ticker "
            "with --underlying, or save the text of each as a file."
        )
    findings.warnings.append(f"the notice is about {labels}; only {given.underlying} is read")
    return chosen


def _valid(drafted: list[Event], earlier: list[Event]) -> list[Event]:
    taken, events = {(each["underlying"], each["id"]) for each in earlier}, []
    for draft in drafted:
        event = {name: value for name, value in draft.items() if value is not None}
        while (event["underlying"], event["id"]) in taken:
            event["id"] += f"-{event.get('terms', {}).get('kind', 'next')}"
        taken.add((event["underlying"], event["id"]))
        try:
            validate(event)
        except ValidationError as error:
            raise UsageError(f"The draft would not be valid: {explain(error)}.") from None
        events.append(event)
    return events
