"""What each page shows. A page is a function of the store and the query."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from ..reports.concerns import WAITING
from ..reports.content import TITLES, cash_by
from ..reports.standing import CASH, Event
from .lineage import draw_classes
from .store import Page, Part, Store

Query = Mapping[str, str]
Content = dict[str, Any]
_HOLDING = ("underlying", "ex_date", "rulebook", "series", "account")


class NotFound(Exception):
    pass


def calendar(store: Store, query: Query) -> Content:
    adjustments = _adjustments(store)
    done = [each for each in adjustments if each["status"] not in (*WAITING, "scheduled")]
    return {
        "in_doubt": _in_doubt(adjustments, query),
        "waiting": [each for status in WAITING for each in adjustments if each["status"] == status],
        "scheduled": [each for each in adjustments if each["status"] == "scheduled"],
        "done": Page.of(done[::-1], page_number(query)),
        "alerts": store.page("alert", 1).total,
        "rejected": store.page("rejected", 1).total,
    }


def _adjustments(store: Store, **filters: str | None) -> list[Event]:
    """In date order. Each has a `venue` if its share has several on that day."""
    found = sorted(store.standing("adjustment", **filters), key=lambda s: (s["ex_date"], s["key"]))
    venues = Counter((each["underlying"], each["ex_date"]) for each in found)
    return [
        each | {"venue": each["rulebook"]}
        if venues[each["underlying"], each["ex_date"]] > 1
        else each
        for each in found
    ]


def _in_doubt(adjustments: list[Event], query: Query) -> Page:
    newest_first = [each for each in reversed(adjustments) if each.get("doubts")]
    return Page.of(newest_first, page_number(query, "doubts_page"))


def adjustment(store: Store, query: Query) -> Content:
    which = {name: query.get(name) for name in ("underlying", "ex_date")}
    venues = _adjustments(store, **which) if all(which.values()) else []
    if not venues:
        raise NotFound("There is no such adjustment. It may have been moved to another date.")
    status = next((s for s in venues if s["rulebook"] == query.get("rulebook")), venues[0])
    if "venue" in status:
        which["rulebook"] = status["venue"]
    series = store.standing("series_defined", underlying=status["underlying"])
    moved = sorted(store.standing("series_defined", **which), key=lambda each: each["series"])
    classes = store.standing("class_defined", **which)
    cash = store.cash_by_account(status)
    shown = Page.of(moved, page_number(query, "series_page"))
    by_id = {each["series"]: each for each in series}
    return {
        "it": status,
        "which": which,
        "other_venues": [each for each in venues if each is not status],
        "history": store.revisions(status["key"]),
        "picture": draw_classes(moved, classes),
        "classes": sorted(classes, key=lambda each: each["class"]),
        "chains": shown._replace(items=[_chain(each, by_id) for each in shown.items]),
        "cash": Page.of(cash, page_number(query)),
        "totals": cash_by(({"currency": each[1], "amount": each[2]} for each in cash), "currency"),
        "reports": TITLES,
        "is_loading": Part.FIGURES in store.loading or not _has_its_cash(store, status, which),
    }


def _has_its_cash(store: Store, status: Event, which: Mapping[str, str | None]) -> bool:
    """On Kafka, a status can be read before the figures that it counts."""
    counts = status["counts"]
    return all(store.page(each, 1, False, **which).total == counts.get(each, 0) for each in CASH)


def _chain(last: Event, by_id: Mapping[str, Event]) -> list[Event]:
    """A series' adjustments so far, oldest first."""
    chain = [last]
    while (earlier := by_id.get(chain[0]["old_series"])) and earlier["ex_date"] < chain[0][
        "ex_date"
    ]:
        chain.insert(0, earlier)
    return chain


def positions(store: Store, query: Query) -> Content:
    filters = {name: query[name] for name in _HOLDING if query.get(name)}
    return {
        "filters": filters,
        "moved": store.page("position_adjusted", page_number(query), False, **filters),
        "carried": store.page(
            "delivery_carried", page_number(query, "carried_page"), False, **filters
        ),
        "closed": store.page("close_out", page_number(query, "closed_page"), False, **filters),
    }


def holding(store: Store, query: Query) -> Content:
    which = {name: query.get(name, "") for name in ("underlying", "account", "series")}
    if not (revisions := store.holding_revisions(**which)):
        raise NotFound("Nothing has been published for that account and series.")
    return {"which": which, "revisions": Page.of(revisions, page_number(query))}


def search(store: Store, query: Query) -> Content:
    text = query.get("q", "").strip()
    return {"text": text, "accounts": store.find_accounts(text), "series": store.find_series(text)}


def problems(store: Store, query: Query) -> Content:
    return {
        "in_doubt": _in_doubt(_adjustments(store), query),
        "alerts": store.page("alert", page_number(query), newest_first=True),
        "rejected": store.page("rejected", page_number(query, "rejected_page"), newest_first=True),
    }


def reports(store: Store, query: Query) -> Content:
    return {"reports": TITLES}


def page_number(query: Query, name: str = "page") -> int:
    text = query.get(name, "")
    return max(int(text), 1) if text.isascii() and text.isdigit() and len(text) < 10 else 1


def show(path: str, store: Store, query: Query) -> Content:
    """A page's content, with the notice and version of the very outputs that it was made from."""
    page = PAGES[path]
    parts = [Part.OVERVIEW] if page in (calendar, problems) else [*Part]
    with store.unchanged():
        state = {"version": store.version, "notice": store.notice_about(parts)}
        try:
            return page(store, query) | state
        except NotFound as why:
            return {"message": why} | state


PAGES: dict[str, Callable[[Store, Query], Content]] = {
    "/": calendar,
    **{
        f"/{page.__name__}": page
        for page in (adjustment, positions, holding, search, problems, reports)
    },
}
