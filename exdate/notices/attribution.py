"""Which sentences are about which share or action, where a notice has several."""

import re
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
_OF_ALL = pattern(r"^(?:in |for |per )?(?:both|entramb[ei])\b")


def share_out(sentences: list[Sentence], owners: Owners) -> dict[str, list[Sentence]]:
    """A sentence is about those it names, or else those last named. The opening is `NOBODY`'s."""
    shares: defaultdict[str, list[Sentence]] = defaultdict(list)
    current, headings = [NOBODY], list[Sentence]()
    for clause in (each for sentence in sentences for each in _clauses(sentence, owners)):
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


def _clauses(sentence: Sentence, owners: Owners) -> Iterator[Sentence]:
    """It is cut between two owners, if there is an action on either side."""
    text, start = sentence.text, 0
    for (one, _, end), (other, following, _) in pairwise(owners(text)):
        joints = [*_JOINT.finditer(text, end, following)] if one != other else []
        # The last conjunction, since an earlier one may join two dividends. Or else a comma.
        for joint in sorted(joints, key=lambda each: len(each[0]) > 2)[-1:]:
            before, after = max(start, joint.start() - 300), joint.end() + 300
            if KIND.search(text, before, joint.start()) and KIND.search(text, joint.end(), after):
                yield sentence.between(start, joint.start())
                start = joint.end()
    yield sentence.between(start)
