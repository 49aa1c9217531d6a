"""Every action on one share and ex date, as announcements."""

import re
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter, ValidationError

from ..domain.rules.terms import Terms
from ..errors import UsageError
from ..schemas.complaints import explain
from ..schemas.terms import AnyTerms
from .attribution import share_out
from .company import name_words
from .findings import Findings, Quote
from .given import Given
from .kinds import KIND, OF_TWO_COMPANIES, kinds_in, meanings, named_kinds
from .prose import Sentence, matches, mentions, pattern
from .terms import WITH_MONEY, WITH_RATIO, Reading, read_terms

Event = dict[str, Any]

_TERMS: TypeAdapter[AnyTerms] = TypeAdapter(AnyTerms)
_PAST = pattern(
    r"\b(?:previous|earlier|last year|already|took place|was|were|precedent[ei]|avvenut[oa]|già)\b"
)
_ACTOR = re.compile(
    r"(?:^(?:The company )?|\b(?:on|of|su|di) )((?:[A-Z][a-z][\w'.&-]{0,30} ?){2,5})"
)
_CLOSED_OUT = pattern(r"fair value|\bTFV\b|clos(?:e|ed|ing)[- ]out|chius[ei]|chiusura anticipata")
_CALLED_OFF = pattern(
    r"\brevo[kc]\w{1,5}|(?:will|shall) not (?:be (?:consummated|processed|carried out)|go ahead"
    r"|take place)|(?:offer|bid|dividend|split|merger|issue|adjustment) (?:has been|is|was|has) "
    r"(?:withdrawn|cancell?ed|postponed|terminated|failed|lapsed)"
)


@dataclass
class Action:
    kind: str
    named_at: Quote
    sentences: list[Sentence]
    """Those that are about it alone."""
    findings: Findings = field(default_factory=Findings)
    terms: dict[str, str] | None = None
    k: tuple[Decimal, Quote] | None = None

    @property
    def domain(self) -> Terms:
        return _TERMS.validate_python(self.terms).to_domain()

    @property
    def figures(self) -> list[Quote]:
        """Where its terms were read."""
        return [at for name, _, at in self.findings.sources if name != "terms.kind"]

    def leave_out(self) -> None:
        self.terms, self.findings.sources = None, []


def sentences_by_kind(sentences: list[Sentence]) -> dict[str, list[Sentence]]:
    meant = meanings(sentences)
    return share_out(sentences, lambda text: [(meant[k], a, b) for k, a, b in kinds_in(text)])


def read_actions(
    sentences: list[Sentence],
    underlying: str,
    name: str,
    given: Given,
    known: tuple[Reading, ...] = (),
    currency: str = "EUR",
) -> list[Action]:
    """One for each kind that is named, whether or not its terms can be read."""
    kinds, own = named_kinds(sentences), sentences_by_kind(sentences)
    if given.into is not None:
        if not kinds.keys() & OF_TWO_COMPANIES - {"takeover"}:
            raise UsageError("--into is for a merger, spin-off or rename, and the notice has none.")
        known += (("into", given.into, Quote(0, "--into")),)
    actions: list[Action] = []
    for kind, named_at in kinds.items():
        action = Action(kind, named_at, own.get(kind, []))
        # A figure that only one of the actions can have is its own, wherever it stands.
        sorts = [each for each in (WITH_RATIO, WITH_MONEY, OF_TWO_COMPANIES) if kind in each]
        has_rival = any(len(each & kinds.keys()) > 1 for each in sorts)
        read = action.sentences if has_rival else sentences
        action.terms = read_terms(
            read, underlying, action.findings, (kind, named_at), known, currency
        )
        _check_valid(action)
        actions.append(action)
    doubts = [_doubt(each, actions, name, underlying) for each in actions if len(actions) > 1]
    for action, doubt in zip(actions, doubts, strict=False):
        if doubt:
            action.findings.gaps.append(f"the terms ({action.kind}), since {doubt}")
            action.leave_out()
    return actions


def _check_valid(action: Action) -> None:
    try:
        if action.terms:
            _TERMS.validate_python(action.terms)
    except ValidationError as error:
        action.findings.warn(f"the terms are left out ({explain(error)})", *action.figures)
        action.leave_out()


def _doubt(action: Action, actions: list[Action], name: str, underlying: str) -> str | None:
    """Why one of several may not be an action of this share and day."""
    if not action.terms:
        return None
    if any(set(action.figures) & set(each.figures) for each in actions if each is not action):
        return "its figures may be those of another action"
    told = [
        each for each in action.sentences if KIND.search(each.text) and re.search(r"\d", each.text)
    ]
    if mentions(_PAST, told):
        return "it may lie in the past"
    if (ours := name_words(name)) and action.kind not in OF_TWO_COMPANIES:
        if not any(name_words(each.text) & {*ours, underlying} for each in told):
            for match, _ in matches(_ACTOR, told):
                if not KIND.search(match[1]) and not re.search(r"day\b|Borsa|Eur[eo]", match[1]):
                    return f"it may be an action of {match[1].strip()}"
    return None


def main_actions(actions: list[Action]) -> list[Action]:
    """Those that were read; or else the first, to wait for its terms."""
    adjusting = [each for each in actions if each.kind != "rename"]
    waiting = [] if any(each.terms for each in adjusting) else adjusting[:1]
    return [each for each in actions if each.terms or each in waiting]


def announce(
    actions: list[Action],
    sentences: list[Sentence],
    head: Event,
    findings: Findings,
    k_is_explained: bool = False,
) -> list[Event]:
    """One announcement for each main action, and a warning for each other that may matter."""
    drafted = main_actions(actions)
    if actions and not drafted:
        raise UsageError(
            "The notice tells of a new name, but of no new ticker. If the ticker changes, give it "
            "with --into. If not, there is nothing to announce."
        )
    if at := mentions(_CALLED_OFF, sentences):
        findings.warn("the action may have been called off or put off. If so, send no draft", at)
    events = []
    for sequence, action in enumerate(drafted, 1):
        findings.add(action.findings)
        event = head | {"terms": action.terms, "k": f"{action.k[0]:f}" if action.k else None}
        if action.k:
            findings.found("k", event["k"], action.k[1])
        if len(drafted) > 1:
            event["sequence"] = sequence
        events.append(event | _completed(action, sentences, findings))
    for action in actions:
        is_an_alias = k_is_explained and action.kind not in OF_TWO_COMPANIES
        if action not in drafted and not is_an_alias:
            findings.add(action.findings)
            if action.kind != "rename":  # a new name alone changes nothing
                unread = f"another action ({action.kind}) is named but cannot be read"
                findings.warn(f"{unread}, and has no draft", action.named_at)
    return events


def _completed(action: Action, sentences: list[Sentence], findings: Findings) -> Event:
    """Says what the engine would still wait for."""
    terms = action.terms or {}
    if action.kind == "takeover":
        findings.gaps.append("the fair values. Send a fair_value fact for each series that is held")
        if not (at := mentions(_CLOSED_OUT, sentences)):
            doubt = "the notice does not say that contracts are closed out, as a takeover would"
            findings.warn(doubt, action.named_at)
        elif not terms:  # the fair values are all that a close-out needs
            findings.found("method", "close_out", at)
            return {"method": "close_out"}
    elif action.k:
        if action.kind == "merger" and not terms:
            doubt = "with K alone, contracts go on delivering the old share. Add the merger's terms"
            findings.warn(doubt, action.named_at)
    elif not terms:
        if action.kind not in OF_TWO_COMPANIES:  # K would not say which share is delivered
            findings.gaps.append("K. Give it with --k, or send a revision once it is known")
    elif "cash" in terms and "acquirer_price" not in terms:
        findings.gaps.append("K, or terms.acquirer_price, by which the cash is valued")
    elif action.kind == "merger" or "into" not in terms:  # a basket or a rename has no K
        findings.gaps.append("K, which will be worked out from the terms")
    return {}


def unnamed(findings: Findings) -> Action:
    """For a notice that does not say what has happened, and may still give K."""
    findings.gaps.append("the kind of corporate action")
    return Action("", Quote(0, ""), [])


def head_of(underlying: str, ex_date: date, given: Given) -> Event:
    return {
        "type": "announcement",
        "underlying": underlying,
        "id": f"{underlying}-{ex_date}" if given.id is None else given.id,
        "ex_date": ex_date.isoformat(),
    }


def overriding_k(
    given: Given, stated: tuple[Decimal, Quote] | None, derived: Decimal | None, findings: Findings
) -> tuple[Decimal, Quote] | None:
    if not (k := given.official_k()):
        return None
    option = Quote(0, f"--k {k:f}")
    if stated and stated[0] != k:
        findings.warn("--k replaces the notice's K", option, stated[1])
    elif derived and derived != k:
        findings.warn(f"the terms give a K of {derived:f}, but --k wins", option)
    return k, option
