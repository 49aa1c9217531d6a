"""The register keeps trades as text. It must answer as a dictionary of them would."""

from datetime import date, timedelta
from random import Random

import pytest

from exdate.domain.facts import Trade
from exdate.domain.state.register import Register
from exdate.domain.state.trades import TradeRows

DAY = date(2022, 10, 14)
AWKWARD = ["a\tb", "b", "a\nb", "b\n", "x\u2028y", "x\x85y", "é", "1", "11", " ", "A\tS\t1"]


def a_trade(random, id_):
    return Trade(
        id_,
        DAY + timedelta(random.randrange(5)),
        random.choice(["HOUSE", "1", "Société"]),
        random.choice(["S", "1"]),
        random.choice(["buy", "sell"]),
        random.choice([1, 10**12]),
        random.choice(["open", "close", None]),
    )


def test_rows_answer_as_a_dictionary_does_while_they_grow_and_shrink():
    random, rows, model = Random(0), TradeRows(), {}
    for step in range(1, 12_001):
        id_ = str(random.randrange(3000))
        assert rows.get(id_) == model.get(id_)
        if random.random() < 0.8:
            trade = a_trade(random, id_)
            assert rows.add_all([trade]) == (model.setdefault(id_, trade) is trade)
        else:
            rows.discard(id_)
            model.pop(id_, None)
        if step % 2000 == 0:
            before = DAY + timedelta(step // 2000 - 1)
            old = {id_ for id_, trade in model.items() if trade.date < before}
            assert sorted(rows.forget(before)) == sorted(old)
            model = {id_: trade for id_, trade in model.items() if id_ not in old}
            assert (dict(rows), len(rows)) == (model, len(model))
            assert set(rows.trades()) == set(model.values())


@pytest.mark.parametrize("field", ["id", "account", "series"])
def test_text_that_looks_like_a_separator_stays_text(field):
    register, plain = Register(), Trade("1", DAY, "A", "S", "buy", 1)
    trades = [plain._replace(id=f"T{n}")._replace(**{field: it}) for n, it in enumerate(AWKWARD)]
    for trade in trades:
        assert register.get("trade", trade.id) is None
        assert register.file_first(trade)
    for trade in trades:
        assert not register.file_first(plain._replace(id=trade.id))
    assert dict(register.of_type("trade")) == {trade.id: trade for trade in trades}
