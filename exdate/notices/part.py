"""A notice's share of one company."""

from collections.abc import Callable
from typing import NamedTuple

from .actions import Event
from .findings import Findings
from .given import Given


class Part(NamedTuple):
    label: str
    """Its ticker or product code, or else its name."""
    draft: Callable[[Given, Findings], list[Event]]
