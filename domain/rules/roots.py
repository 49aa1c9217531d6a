"""Class symbols where an adjusted class is its share's root and the lowest free digit."""

import re
from collections.abc import Collection, Mapping

_CLASS = re.compile(r"([0-9]?)([A-Z.]+)([0-9]?)").fullmatch
_LETTERS = 4


def new_roots(
    in_use: Collection[str], given: Mapping[str, str], into: str | None, changes_terms: bool
) -> dict[str, str]:
    """For each class that the notice does not name. One that has a digit keeps it if it can."""
    taken, roots = {*in_use, *given.values()}, dict[str, str]()
    for old in sorted(set(in_use) - given.keys(), key=lambda each: (not each[-1].isdigit(), each)):
        if not (parts := _CLASS(old)) or (parts[3] and not into):
            continue
        flex, root, digit = parts[1], into or parts[2], parts[3]
        if not (digit or changes_terms):
            roots[old] = flex + root
            continue
        choices = (f"{flex}{root[:_LETTERS]}{n}" for n in (*digit, *range(1, len(taken) + 2)))
        roots[old] = next(each for each in choices if each == old or each not in taken)
        taken.add(roots[old])
    return roots
