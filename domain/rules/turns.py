"""A day's announcements as turns of one method each, and what is unsure about such a day."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise, permutations
from typing import NamedTuple

from ..facts import Announcement
from .factor import own_factor
from .rulebook import Rulebook
from .terms import Bonus, Merger, Split, Takeover, shapes_of

BY_A_FACTOR = ("ratio", "multiply")


class Turn(NamedTuple):
    method: str
    announcements: list[Announcement]


def method_of(announcement: Announcement, rulebook: Rulebook) -> str | None:
    """None for a bare K, or terms that are still to come."""
    if announcement.method or (terms := announcement.terms) is None:
        return announcement.method
    return rulebook.method_for(shapes_of(terms, has_k=announcement.k is not None))


def in_turns(announcements: Sequence[Announcement], rulebook: Rulebook) -> list[Turn]:
    in_order = sorted(announcements, key=lambda each: (_place(each), each.id))
    named = [method_of(each, rulebook) for each in in_order]
    # One that has no terms goes along with the first terms that have a factor.
    usual = next((name for name in named if name in BY_A_FACTOR), rulebook.method_for(()))
    turns: list[Turn] = []
    for name, each in zip(named, in_order, strict=True):
        alike = [turn for turn in turns if turn.method == (name or usual)]
        if alike and (alike[-1] is turns[-1] or _joins_from_afar(each, alike[-1])):
            alike[-1].announcements.append(each)
        else:
            turns.append(Turn(name or usual, [each]))
    return turns


def _joins_from_afar(announcement: Announcement, turn: Turn) -> bool:
    """A day's factors make one, and its sums one, unless `sequence` puts something between."""
    last = turn.announcements[-1]
    is_beside = _place(announcement) == _place(last) or None in (announcement.terms, last.terms)
    return is_beside and turn.method != "basket"


def _place(announcement: Announcement) -> int:
    return announcement.sequence or 0


def unstated_order(turns: Sequence[Turn]) -> Iterator[str]:
    """What is handed out for each share comes to more after a split than before it."""
    told = [(each, turn.method) for turn in turns for each in turn.announcements]
    for (one, its_method), (other, others_method) in permutations(told, 2):
        rescales = its_method in BY_A_FACTOR or isinstance(
            one.terms, Split | Bonus | Merger | Takeover
        )
        hands_out = others_method not in BY_A_FACTOR and not isinstance(other.terms, Split | Bonus)
        if rescales and hands_out and _place(one) == _place(other):
            first, second = sorted((one.id, other.id))
            yield (
                f"{first} and {second} give other figures in the other order, and are taken in "
                'that of their ids. Give each its "sequence".'
            )
            return


def unused_k(
    turns: Sequence[Turn], share_price: Decimal | None, rulebook: Rulebook
) -> Iterator[str]:
    """Beside a method that has no factor, a K that its own terms do not give may be anything."""
    if other := next((each.method for each in turns if each.method not in BY_A_FACTOR), None):
        rounded = rulebook.rounding(rulebook.k_decimals)
        for method, each in ((turn.method, one) for turn in turns for one in turn.announcements):
            if each.k and own_factor(replace(each, k=None), share_price, rulebook) != rounded(
                each.k
            ):
                fate = "is applied as well" if method in BY_A_FACTOR else "is not used"
                yield (
                    f"The official K of {each.id} {fate}, for this day's method is {other}. "
                    'Leave it out, or if it stands for the whole day, give each "method": "ratio".'
                )


def after_the_share_has_gone(turns: Sequence[Turn]) -> Iterator[str]:
    """Another method would find no share left in the basket, and do nothing in silence."""
    for turn, following in pairwise(turns):
        for each in turn.announcements if turn.method == "basket" else ():
            if isinstance(each.terms, Merger | Takeover):
                later = following.announcements[0].id
                yield (
                    f"{later} comes after {each.id}, which leaves none of the share. Give {later} "
                    'the lower "sequence", or if it is the acquirer\'s, announce it under that.'
                )
