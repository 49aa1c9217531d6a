"""What a check is given, and what it gives back."""

from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any, NamedTuple

from ...schemas.topics import Role
from ..kafka.cluster import Cluster
from ..kafka.survey import Survey


class Verdict(StrEnum):
    OK = auto()
    UNCHECKED = auto()
    WARNING = auto()
    FAULT = auto()


class Finding(NamedTuple):
    verdict: Verdict
    says: str


Findings = AsyncIterator[Finding]


@dataclass(frozen=True, slots=True)
class Patient:
    cluster: Cluster
    role: Role
    session_timeout: float
    client: Any
    admin: Any
    seen: Survey

    @property
    def nodes(self) -> list[Any]:
        return sorted(self.client.cluster.brokers())


def each_or(verdict: Verdict, problems: Iterable[str], all_is_well: str) -> list[Finding]:
    return [Finding(verdict, each) for each in problems] or [Finding(Verdict.OK, all_is_well)]
