"""The shares that an IDEM notice adjusts, as against those that it only names."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import UsageError
from .attribution import NOBODY, share_out
from .company import labelled_name, name_before, name_words, same_company, tickers_in
from .findings import Findings, Quote
from .kinds import KIND, OF_TWO_COMPANIES, kinds_in, named_kinds
from .prose import Sentence, pattern

MOST_SUBJECTS = 20
_CONTRACTS_ON = pattern(
    r"(?:options?|futures|opzion[ei]|contra\w{3}) (?:on|su) "
    r"(?:[^()]{0,70}\(\w{1,6}\),? ){0,5}[^()]{0,70}$"
)
_AN_AUTHORITY = pattern(
    r"\b(?:the|dal(?:la)?|il) (?:(?-i:[A-Z])[\w'.&-]{0,30} |of |and |d\w{1,4} ){1,7}$"
)
_CAPITALISED = re.compile(r"\b\d?([A-Z]\w*)(?= ([A-Z][a-z]+)|)")


@dataclass
class Subject:
    ticker: str | None
    name: str
    named_at: Quote
    has_contracts: bool = False
    """Whether the notice speaks of options or futures on it."""
    sentences: list[Sentence] = field(default_factory=list)

    @property
    def label(self) -> str:
        return self.ticker or self.name.strip()


def read_subjects(
    sentences: list[Sentence], findings: Findings
) -> tuple[list[Subject], list[Sentence]]:
    """Each with its own sentences, and then the opening that they have in common."""
    subjects = _candidates(sentences)
    while len(subjects) > 1:
        opening = _share_among(subjects, sentences)
        if not named_kinds(subjects[0].sentences):  # its action may be named in the title alone
            subjects[0].sentences[:0] = opening
        acting = [each for each in subjects if each.has_contracts or named_kinds(each.sentences)]
        if len(acting) == len(subjects):
            return subjects, opening
        for each in subjects if acting else ():
            if each not in acting:
                findings.warn(f"{each.label} is named, but no action of it is read", each.named_at)
        subjects = acting
    name = subjects[0].name if subjects else ""
    return [Subject(None, name, Quote(0, ""), sentences=sentences)], []


def _candidates(sentences: list[Sentence]) -> list[Subject]:
    subjects: list[Subject] = []
    seen: set[str] = set()
    current: set[str] = set()  # the kinds named since the last subject was
    for sentence in sentences:
        text, named = sentence.text, tickers_in(sentence.text)
        kinds, label = {kind for kind, _, _ in kinds_in(text)}, labelled_name(text)
        if (
            name_words(label)
            and not named
            and not any(same_company(e.name, label) for e in subjects)
        ):
            subjects.append(Subject(None, label, sentence.quote(0, 120), has_contracts=True))
            current = set()
        for at, (ticker, match) in enumerate(named):
            if ticker in seen:
                continue
            seen.add(ticker)
            start = match.start()
            name, lead = name_before(text, start), text[max(0, start - 120) : start]
            subject = Subject(ticker, name, sentence.quote(*match.span(), 40), _starts_anew(lead))
            nameless = [each for each in subjects if each.ticker is None]
            if same := [each for each in nameless if same_company(each.name, name) or match[2]]:
                same[-1].ticker = ticker
            elif not subjects:
                subjects.append(subject)
            elif not _AN_AUTHORITY.search(lead):
                if not _is_other_party(kinds, current, at, len(named), lead):
                    subjects.append(subject)
                    current = set()
        if len(subjects) > MOST_SUBJECTS:
            raise UsageError(f"A notice may be about {MOST_SUBJECTS} shares, and this has more.")
        current |= kinds
    return subjects


def _is_other_party(kinds: set[str], current: set[str], at: int, count: int, lead: str) -> bool:
    """Of the ticker that comes `at` that place among `count`, in a sentence naming `kinds`."""
    if not kinds:
        return bool(current & OF_TWO_COMPANIES) and not _starts_anew(lead)
    last = [kind for kind, _, _ in kinds_in(lead)][-1:] or kinds
    if not OF_TWO_COMPANIES.intersection(last) and not kinds <= OF_TWO_COMPANIES | {"free_shares"}:
        return False
    # After another action, the first share that a new one names is the one that it befalls.
    is_new_action = bool(current) and not current & OF_TWO_COMPANIES
    return at > 0 or not (
        _starts_anew(lead) or (is_new_action and (count > 1 or "takeover" in kinds))
    )


def _starts_anew(lead: str) -> bool:
    on = _CONTRACTS_ON.search(lead)
    return on is not None and not re.search(r"(?i)becom|replac|divent|\bnew |nuov", lead)


def _share_among(subjects: list[Subject], sentences: list[Sentence]) -> list[Sentence]:
    owner_of: dict[str, str | None] = {}
    for subject in subjects:
        for word in name_words(subject.name):
            is_telling = len(word) > 2 and word not in owner_of and not KIND.search(word)
            owner_of[word] = subject.label if is_telling else None
    owner_of |= {each.ticker: each.label for each in subjects if each.ticker}

    def owners(text: str) -> Iterator[tuple[str, int, int]]:
        for word in _CAPITALISED.finditer(text):
            # Monte Titoli is not Monte Paschi.
            is_other = not word[1].isupper() and name_words(word[2] or "") - owner_of.keys()
            if (owner := owner_of.get(word[1].upper())) and not is_other:
                yield owner, *word.span()

    shares = share_out(sentences, owners, cuts_anywhere=True)
    for subject in subjects:
        subject.sentences = shares.get(subject.label, [])
    return shares.get(NOBODY, [])
