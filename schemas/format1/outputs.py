"""Today's outputs as release 0.1.0 would have spelled them. Its digests tell whether they are."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ...domain.state.admission import WAY_BACK
from ..revisions import parsed, spelled
from ..topics import OUTPUT_TOPIC

_TERMS = (
    "series class kind lot strike price old_series old_class old_lot old_strike old_price "
    "account long short"
)
_FIELDS = {
    type_: {"type", "underlying", "ex_date", "key", "seq", "revision", "void", *names.split()}
    for type_, names in {
        "position_adjusted": _TERMS,
        "delivery_carried": _TERMS,
        "series_defined": f"{_TERMS} isin name version expiry deliverable currency",
        "cover_status": "account class old_class shares_deposited shares_needed",
        "class_defined": "class share lot class_group product_group margin_interval "
        "straddle_margin minimum_margin short_option_adjustment",
        "cash_differential": "account amount delta series per_contract currency report_date "
        "pay_date",
        "adjustment": "status k announcements actions rulebook cum_date pay_date share_price "
        "working missing counts",
        "exercise_suspended": "date classes",
        "orders_cancelled": "date classes",
        "alert": "reason message",
        "rejected": "reason message origin record record_base64 size truncated",
    }.items()
}
_ALERTS = {
    *("unknown_series", "series_retired", "unknown_class", "exercise_suspended", "not_an_option"),
    *("overdrawn", "k_mismatch", "suspected_duplicate", "unmatched_cancellation"),
}


class Format1Outputs:
    """Leaves out what has been added since, and numbers what is left."""

    def __init__(self) -> None:
        self._seqs: Counter[tuple[str | None, str]] = Counter()
        self._last: dict[str, tuple[int, int]] = {}
        """Each key's revision, and the hash of its content."""

    def respell(self, values: Iterable[bytes]) -> Iterator[bytes]:
        for today in map(parsed, values):
            if (event := _known_part(today)) is None:
                continue
            content = hash(spelled(event | {"seq": 0, "revision": 0}))
            revision, before = self._last.get(event["key"], (0, None))
            if content != before:
                stream = event["underlying"], OUTPUT_TOPIC[event["type"]]
                self._seqs[stream] += 1
                self._last[event["key"]] = revision + 1, content
                yield spelled(event | {"seq": self._seqs[stream], "revision": revision + 1})


def _known_part(event: dict[str, Any]) -> dict[str, Any] | None:
    type_ = event["type"]
    if type_ not in _FIELDS or (type_ == "alert" and event["reason"] not in _ALERTS):
        return None
    known = {name: value for name, value in event.items() if name in _FIELDS[type_]}
    if type_ == "rejected":
        known["message"] = known["message"].removesuffix(WAY_BACK)
    if type_ == "adjustment":
        known["counts"] = {name: n for name, n in event["counts"].items() if name in _FIELDS}
    return known
