"""Plain Faust: an agent and two in-memory tables, with `exactly_once`."""

import sys
from typing import Any

import faust

broker, prefix, directory = sys.argv[1:]
app = faust.App(
    prefix,
    broker=f"kafka://{broker}",
    processing_guarantee="exactly_once",
    broker_commit_interval=1,
    topic_partitions=4,
    topic_disable_leader=True,
    store="memory://",
    datadir=directory,
    web_enabled=False,
)
trades = app.Table("trades")
holdings = app.Table("holdings", default=int)


@app.agent(app.topic(f"{prefix}.positions", key_serializer="raw", value_serializer="json"))
async def keep(stream: Any) -> None:
    async for trade in stream:
        if (key := f"{trade['underlying']}/{trade['id']}") not in trades:
            trades[key] = trade
            change = trade["quantity"] if trade["side"] == "buy" else -trade["quantity"]
            holdings[f"{trade['account']}/{trade['series']}"] += change


faust.Worker(app, loglevel="ERROR", quiet=True).execute_from_commandline()
