"""What the simulator has found, each cut down to a few facts."""

from tests.support.events import CUM, EX, NEW, buzzi, close, position, series, trade
from tests.support.market import Market

LONG_AFTER = "2022-12-01"


def test_an_overdrawn_alert_stands_with_its_position_when_both_leave_the_window():
    market = Market(*buzzi(), trade(side="sell", effect="close"), close())
    market.send(position(long=5, series=NEW, date=EX), close(LONG_AFTER))
    assert market.held() == {"HOUSE": (-10, 0)}
    assert f"at the close of {CUM}" in market.one("alert", reason="overdrawn")["message"]


def test_an_overdrawn_alert_is_not_withdrawn_just_because_its_series_has_expired():
    market = Market(series(expiry=CUM), trade(side="sell", effect="close"), close())
    assert market.send(close(LONG_AFTER)) == []
    assert market.reasons() == ["overdrawn"]
