"""Quix Streams: a stateful function, whose state is scoped to the message key."""

import sys
from typing import Any

from quixstreams import Application, State

broker, prefix, directory = sys.argv[1:]
app = Application(
    broker_address=broker,
    consumer_group=prefix,
    auto_offset_reset="earliest",
    processing_guarantee="exactly-once",
    commit_interval=1,
    state_dir=directory,
    loglevel="WARNING",
)


def keep(trade: dict[str, Any], state: State) -> None:
    if not state.exists(key := f"trade/{trade['id']}"):
        state.set(key, trade)
        holding = f"holding/{trade['account']}/{trade['series']}"
        change = trade["quantity"] if trade["side"] == "buy" else -trade["quantity"]
        state.set(holding, state.get(holding, 0) + change)


app.dataframe(app.topic(f"{prefix}.positions")).update(keep, stateful=True)
app.run()
