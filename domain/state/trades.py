"""Trades that were never revised, kept just well enough to spot a repeat and to undo one."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import Literal

from ..facts import Identity, Trade

_MOST_ROWS_IN_A_BUCKET = 8
_SIDES: dict[str, Literal["buy", "sell"]] = {"b": "buy", "s": "sell"}
_EFFECTS: dict[str, Literal["open", "close"]] = {"o": "open", "c": "close"}


class TradeRows(Mapping[Identity, Trade]):
    """A hash table of text. As objects, they would take four times the room.

    A row starts with its date, to be forgotten by, and ends with its id, to be found by.
    """

    def __init__(self) -> None:
        self._buckets, self._size = [""], 0

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[str]:
        return map(_id_in, self._rows())

    def __getitem__(self, id_: Identity) -> Trade:
        if (row := self._row_of(id_)) is None:
            raise KeyError(id_)
        return _trade_in(row)

    def trades(self) -> Iterator[Trade]:
        return map(_trade_in, self._rows())

    def add_all(self, trades: Sequence[Trade]) -> int:
        """Returns how many. It stops at an id that is here, or a trade that no row can hold."""
        while self._size + len(trades) > _MOST_ROWS_IN_A_BUCKET * len(self._buckets):
            self._spread(4 * len(self._buckets))
        buckets, count, added = self._buckets, len(self._buckets), 0
        for id_, day, account, series, side, quantity, effect, revision, cancelled in trades:
            at, end = hash(id_) % count, f"\t{id_}\n"
            bucket = buckets[at]
            if end in bucket or revision > 1 or cancelled:
                break
            if not (id_.isprintable() and account.isprintable() and series.isprintable()):
                break
            buckets[at] = f"{bucket}{_head(day, side, effect)}{quantity}\t{account}\t{series}{end}"
            added += 1
        self._size += added
        return added

    def discard(self, id_: Identity) -> None:
        if (row := self._row_of(id_)) is not None:
            at = hash(id_) % len(self._buckets)
            self._buckets[at] = self._buckets[at].replace(f"{row}\n", "")
            self._size -= 1

    def forget(self, before: date) -> list[str]:
        """Returns the ids of those dated earlier."""
        oldest, ids = before.isoformat(), list[str]()
        for at, bucket in enumerate(self._buckets):
            rows = bucket.splitlines()
            if rows and min(rows) < oldest:
                ids += [_id_in(row) for row in rows if row < oldest]
                self._buckets[at] = "".join([f"{row}\n" for row in rows if row > oldest])
        self._size -= len(ids)
        if self._size < len(self._buckets) // 4:
            self._spread(self._size + 1)
        return ids

    def _rows(self) -> Iterator[str]:
        """Sorted, since the buckets' order differs from one process to the next."""
        return iter(sorted(row for bucket in self._buckets for row in bucket.splitlines()))

    def _row_of(self, id_: Identity) -> str | None:
        bucket = self._buckets[hash(id_) % len(self._buckets)]
        if (at := bucket.find(f"\t{id_}\n")) < 0:
            return None
        row = bucket[bucket.rfind("\n", 0, at) + 1 : bucket.find("\n", at)]
        return row if _id_in(row) == id_ else None

    def _spread(self, count: int) -> None:
        old, buckets = self._buckets, [""] * count
        while old:
            for row in old.pop().splitlines():
                buckets[hash(row.rpartition("\t")[2]) % count] += f"{row}\n"
        self._buckets = buckets


@lru_cache(maxsize=1 << 10)
def _head(day: date, side: str, effect: str | None) -> str:
    return f"{day}{side[0]}{(effect or '-')[0]}"


def _id_in(row: str) -> str:
    return row.rpartition("\t")[2]


def _trade_in(row: str) -> Trade:
    head, account, series, id_ = row.split("\t")
    day, side, effect = date.fromisoformat(head[:10]), _SIDES[head[10]], _EFFECTS.get(head[11])
    return Trade(id_, day, account, series, side, int(head[12:]), effect)
