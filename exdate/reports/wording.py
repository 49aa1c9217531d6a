"""How a method and a basket are put to people, wherever they are shown."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..schemas.baskets import read_basket

_METHODS = {
    "basket": "contracts deliver a basket",
    "close_out": "closed out for cash",
    "multiply": "contracts are multiplied",
    "rename": "only the ticker changes",
    "subtract": "the dividend is subtracted",
}


def headline(status: Mapping[str, Any]) -> str:
    """Of an `adjustment`. Only the ratio method is told by its K."""
    method = status.get("method", "ratio")
    if method == "ratio" and status["k"]:
        return f"K = {status['k']}"
    if status["status"] in ("not_needed", "cancelled"):
        return "nothing is adjusted"
    return "K = ?" if method == "ratio" else _METHODS.get(method, str(method))


def delivered(basket: Iterable[Any] | None) -> str | None:
    """As in `100 SINA + 10 WB`, which tables read back."""
    return " + ".join(map(str, read_basket(list(basket)))) if basket else None


def in_one_order(basket: str) -> str:
    return " + ".join(sorted(basket.split(" + "), key=lambda line: line.split()[::-1]))
