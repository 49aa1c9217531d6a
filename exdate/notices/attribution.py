"""Which sentences are about which share or action, where a notice has several."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from .kinds import KIND
from .prose import Sentence, pattern

Owners = Callable[[str], Iterable[tuple[str, int, int]]]
"""Those that a text names, in order, each with where its name starts and ends."""

NOBODY = ""
_JOINT = pattern(r"(?:[,;]? (?:and|while|whereas|followed by|then|e|ed|mentre)|[,;]) ")
_HEADING = re.compile(r"[#\d.) ]{0,8}[^\d]{1,80}(?<![.;])")
_IN_A_LIST = re.compile(
    r"(?:[ ,/()]|\b(?:and|ed?|shares|azioni|of|on|di|su|[A-Z][\w.]{0,30})\b){1,30}"
)
_OF_ALL = pattern(r"^(?:in |for |per )?(?:both|entramb[ei])\b")


def share_out(
    sentences: list[Sentence], owners: Owners, cuts_anywhere: bool = False
) -> dict[str, list[Sentence]]:
    """A sentence is about those it names, or else those last named. The opening is `NOBODY`'s."""
    shares: defaultdict[str, list[Sentence]] = defaultdict(list)
    current, headings = [NOBODY], list[Sentence]()
    for clause in (
        each for sentence in sentences for each in _clauses(sentence, owners, cuts_anywhere)
    ):
        named = [*dict.fromkeys(owner for owner, _, _ in owners(clause.text))]
        if not named and _HEADING.fullmatch(clause.text):  # it goes with what follows it
            headings.append(clause)
            continue
        everyone = [each for each in shares if each != NOBODY] if _OF_ALL.match(clause.text) else []
        current = named or everyone or current
        for owner in current:
            shares[owner] += [*headings, clause]
        headings = []
    shares[current[0]] += headings
    return dict(shares)


def _clauses(sentence: Sentence, owners: Owners, cuts_anywhere: bool) -> Iterator[Sentence]:
    """It is cut between two owners, unless they are listed together for one action."""
    text, start = sentence.text, 0
    kinds = [each.start() for each in KIND.finditer(text)]

    def names_a_kind(since: int, until: int) -> bool:
        return bisect_left(kinds, since) < bisect_left(kinds, until)

    for (one, _, end), (other, following, _) in pairwise(owners(text)):
        has_two = names_a_kind(start, following) and names_a_kind(following, following + 100)
        if one == other or (_IN_A_LIST.fullmatch(text, end, following) and not has_two):
            continue
        # The last conjunction, since an earlier one may join two dividends. Or else a comma.
        joints = sorted(_JOINT.finditer(text, end, following), key=lambda each: len(each[0]) > 2)
        if joints or cuts_anywhere:
            yield sentence.between(start, joints[-1].start() if joints else following)
            start = joints[-1].end() if joints else following
    yield sentence.between(start)
