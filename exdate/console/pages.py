"""What each page shows. A page is a function of the store and the query."""

from collections.abc import Callable, Mapping
from typing import Any

from ..reports.content import TITLES, cash_by
from ..reports.standing import Event
from .lineage import draw_classes
from .store import Page, Store

Query = Mapping[str, str]
Content = dict[str, Any]
_NEEDS_ATTENTION = ("blocked", "partial")
_HOLDING = ("underlying", "ex_date", "series", "account")


class NotFound(Exception):
    pass


def calendar(store: Store, query: Query) -> Content:
    adjustments = sorted(store.standing("adjustment"), key=lambda each: each["ex_date"])
    done = [each for each in adjustments if each["status"] not in (*_NEEDS_ATTENTION, "scheduled")]
    return {
        "waiting": [
            each for status in _NEEDS_ATTENTION for each in adjustments if each["status"] == status
        ],
        "scheduled": [each for each in adjustments if each["status"] == "scheduled"],
        "done": Page.of(done[::-1], _number(query)),
        "alerts": store.page("alert", 1).total,
        "rejected": store.page("rejected", 1).total,
    }


def adjustment(store: Store, query: Query) -> Content:
    which = {name: query.get(name) for name in ("underlying", "ex_date")}
    found = store.standing("adjustment", **which)
    if not (found and all(which.values())):
        raise NotFound("There is no such adjustment. It may have been moved to another date.")
    [status] = found
    series = store.standing("series_defined", underlying=status["underlying"])
    moved = sorted(
        (each for each in series if each["ex_date"] == status["ex_date"]),
        key=lambda each: each["series"],
    )
    classes = store.standing("class_defined", **which)
    cash = store.cash_by_account(status["underlying"], status["ex_date"])
    shown = Page.of(moved, _number(query, "series_page"))
    by_id = {each["series"]: each for each in series}
    return {
        "it": status,
        "history": store.revisions(status["key"]),
        "picture": draw_classes(moved, classes),
        "classes": sorted(classes, key=lambda each: each["class"]),
        "chains": shown._replace(items=[_chain(each, by_id) for each in shown.items]),
        "cash": Page.of(cash, _number(query)),
        "totals": cash_by(({"currency": each[1], "amount": each[2]} for each in cash), "currency"),
        "reports": TITLES,
    }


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
        "moved": store.page("position_adjusted", _number(query), False, **filters),
        "carried": store.page("delivery_carried", _number(query, "carried_page"), False, **filters),
    }


def holding(store: Store, query: Query) -> Content:
    which = {name: query.get(name, "") for name in ("underlying", "account", "series")}
    if not (revisions := store.holding_revisions(**which)):
        raise NotFound("Nothing has been published for that account and series.")
    return {"which": which, "revisions": Page.of(revisions, _number(query))}


def search(store: Store, query: Query) -> Content:
    text = query.get("q", "").strip()
    return {"text": text, "accounts": store.find_accounts(text), "series": store.find_series(text)}


def problems(store: Store, query: Query) -> Content:
    return {
        "alerts": store.page("alert", _number(query), newest_first=True),
        "rejected": store.page("rejected", _number(query, "rejected_page"), newest_first=True),
    }


def reports(store: Store, query: Query) -> Content:
    return {"reports": TITLES}


def _number(query: Query, name: str = "page") -> int:
    text = query.get(name, "")
    return max(int(text), 1) if text.isascii() and text.isdigit() and len(text) < 10 else 1


PAGES: dict[str, Callable[[Store, Query], Content]] = {
    "/": calendar,
    **{
        f"/{page.__name__}": page
        for page in (adjustment, positions, holding, search, problems, reports)
    },
}
