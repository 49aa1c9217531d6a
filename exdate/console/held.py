"""The page of what is held on a day. Most trades publish nothing, so it asks the books."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from ..archive.engines import current_engines
from ..holdings import Positions, Question
from ..streams.clock import utc_now
from ..streams.kafka.cluster import Cluster
from .pages import Content, Query, page_number
from .store import Page

_KEPT_FOR = timedelta(minutes=5)


class _Answer(NamedTuple):
    question: Question
    time: datetime
    positions: Positions


class HeldPage:
    """The form always reads afresh. Turning a page goes on in the same answer."""

    def __init__(self, directory: Path | None, cluster: Cluster) -> None:
        self._directory, self._cluster = directory, cluster
        self._last: _Answer | None = None

    def content(self, query: Query) -> Content:
        account, share = (query.get(name, "").strip() or None for name in ("account", "underlying"))
        question, now, last = Question.of(query["date"], account, share), utc_now(), self._last
        is_turned = "page" in query or "doubts_page" in query
        if not (is_turned and last and last.question == question and now - last.time < _KEPT_FOR):
            positions = question.put_to(current_engines(self._directory, self._cluster))
            last = self._last = _Answer(question, now, positions)
        return {
            "answer": last.positions,
            "time": last.time,
            "doubts": Page.of(last.positions.doubts, page_number(query, "doubts_page")),
            "holdings": Page.of(last.positions.holdings, page_number(query)),
        }
