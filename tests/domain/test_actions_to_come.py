"""An adjustment that has not run names classes and suspends exercise, and moves nothing."""

from exdate.domain.projection.tracing import Tracer
from tests.support.events import CUM, announce, cancel, close, exercise, position, series, split
from tests.support.market import Market


def test_an_announcement_retraces_no_series_until_it_runs(monkeypatch):
    market, traced, trace = Market(series(), series("C2", strike="22")), [], Tracer.trace

    def noting(self, id_, origin):
        traced.append(id_)
        return trace(self, id_, origin)

    monkeypatch.setattr(Tracer, "trace", noting)
    market.send(announce(split()))
    assert (traced, market.one("exercise_suspended")["classes"]) == ([], ["ACME"])
    market.send(close())
    assert set(traced) == {"C1", "C2"}


def test_its_classes_follow_the_series_as_they_come_and_go():
    market = Market(series(), announce(split()), series("D1", class_="ACMEW"))
    assert market.one("exercise_suspended")["classes"] == ["ACME", "ACMEW"]
    market.send(cancel("series", "C1"))
    assert market.one("exercise_suspended")["classes"] == ["ACMEW"]


def test_an_exercise_on_its_cum_date_counts_only_while_it_is_not_announced():
    market = Market(series(), position(long=3), exercise(quantity=4, date=CUM))
    assert market.reasons() == ["overdrawn"]
    market.send(announce(split()))
    assert market.reasons() == ["exercise_suspended"]
    market.send(cancel("announcement", "A1"))
    assert market.reasons() == ["overdrawn"]
