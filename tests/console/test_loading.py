import asyncio
import shutil
import threading
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from time import monotonic

import orjson
import pytest
from aiohttp.test_utils import TestClient, TestServer

from exdate.archive.directory import Directory
from exdate.console import pages
from exdate.console.feeds import follow_directory, follow_kafka
from exdate.console.guard import Access
from exdate.console.server import Console
from exdate.console.store import Part, Store
from exdate.schemas.journal import Chain
from exdate.schemas.topics import OUTPUT_TOPIC
from tests.support.busy_day import keep
from tests.support.commands import FIXTURES
from tests.support.doubtful import CLEAN, IN_DOUBT
from tests.support.events import buzzi, cancel, close, price, trade
from tests.support.market import Market

ADJUSTMENT = "/adjustment?underlying=ACME&ex_date=2022-10-17"
DOWNLOAD = "/download?name=cash&format=csv"
FIGURES = (ADJUSTMENT, "/positions", "/holding", "/search?q=A", "/reports", DOWNLOAD)
MANY = [trade(f"B{n}", account=f"A{n:04}") for n in range(1500)]


class SlowStore(Store):
    """It takes a batch with positions or cash only when the test lets it."""

    def __init__(self):
        super().__init__()
        self.batches = threading.Semaphore(0)

    def add(self, published):
        if any(b'"account":' in value for value, _ in published):
            self.batches.acquire()
        super().add(published)

    def let_everything_in(self):
        self.batches.release(1000)

    def hold_back(self):
        self.batches = threading.Semaphore(0)


class Reader:
    def __init__(self, client, store):
        self._client, self.store = client, store

    async def get(self, path):
        return await (await self._client.get(path)).text()

    async def until(self, path, shown, loading=False):
        deadline = monotonic() + 60
        while shown not in (page := await self.get(path)) or ("Loading" in page) != loading:
            assert monotonic() < deadline, page[:3000]
            await asyncio.sleep(0.02)
        return page

    async def until_loaded(self):
        self.store.let_everything_in()
        await self.until("/reports", "Reports")


@asynccontextmanager
async def reading(books=None, cluster=None):
    console = Console(books, cluster)
    store = console.store = SlowStore()
    feed = follow_directory(Directory(books), store) if books else follow_kafka(cluster, store)
    following = asyncio.create_task(feed)
    try:
        async with TestClient(TestServer(console.application(Access("127.0.0.1")))) as client:
            yield Reader(client, store)
    finally:
        store.let_everything_in()
        following.cancel()
        await asyncio.wait([following])
    assert following.cancelled(), following.exception()


def assert_stored_once(store, published):
    """Each key has its revisions in order, with their times, and only the last one stands."""
    by_key = {}
    for value, time in published:
        event = orjson.loads(value)
        by_key.setdefault(event["key"], []).append(event | {"time": time})
    assert by_key
    assert {key: store.revisions(key) for key in by_key} == by_key
    standing = [(e["key"], e["revision"]) for type_ in OUTPUT_TOPIC for e in store.standing(type_)]
    last = [(key, each[-1]["revision"]) for key, each in by_key.items() if not each[-1]["void"]]
    assert sorted(standing) == sorted(last)


def published_in(books):
    entries = Chain(0, 1).read_all(Directory(books).journal_lines())
    times = [each.inputs.time for each in entries for _ in range(each.outputs.size)]
    return zip((books / "outputs.jsonl").read_bytes().splitlines(), times, strict=True)


async def assert_only_the_overview_is_complete(reader):
    calendar = await reader.until("/", "Alerts: 1. Rejected records: 1.")
    assert ">applied, in doubt<" in calendar
    problems = await reader.get("/problems")
    assert "Rejected records: 1" in problems
    assert "Loading" not in problems + await reader.get("/held")
    for path in FIGURES:
        assert "Loading: this is not everything yet." in await reader.get(path), path
    adjustment = await reader.get(ADJUSTMENT)
    assert ">applied, in doubt<" in adjustment
    assert "None is due" not in adjustment
    assert "Total" not in adjustment


async def test_the_calendar_of_a_directory_is_complete_before_any_position(tmp_path):
    keep(tmp_path, IN_DOUBT)
    books = keep(tmp_path, [trade("T3", side="neither")], status=1)
    async with reading(books) as reader:
        await assert_only_the_overview_is_complete(reader)
        await reader.until_loaded()
        for path in FIGURES:
            assert "Loading" not in await reader.get(path), path
        assert "HOUSE,EUR,2022-10-18,-1.80" in await reader.get(DOWNLOAD)
        assert_stored_once(reader.store, published_in(books))


async def test_a_new_run_reaches_the_calendar_while_an_earlier_one_is_loading(tmp_path):
    books = keep(tmp_path, [*MANY, *IN_DOUBT])
    async with reading(books) as reader:
        await reader.until("/", ">applied, in doubt<")
        keep(tmp_path, [cancel("trade", "T9"), cancel("trade", "B7")])
        reader.store.batches.release()
        await reader.until("/", ">applied<")
        assert "Loading" in await reader.get("/positions")
        await reader.until_loaded()
        assert "Adjusted: 1,500" in await reader.get("/positions")
        assert_stored_once(reader.store, published_in(books))


async def test_positions_are_loading_again_after_a_new_run(tmp_path):
    async with reading(keep(tmp_path, [*buzzi(), trade()])) as reader:
        await reader.until("/positions", "Adjusted: 0")
        keep(tmp_path, [close()])
        await reader.until("/", ">applied<")
        assert "Loading" in await reader.get("/positions")


async def test_a_directory_that_is_made_again_leaves_nothing_of_the_old_one(tmp_path):
    async with reading(books := keep(tmp_path, IN_DOUBT)) as reader:
        await reader.until_loaded()
        shutil.rmtree(books)
        keep(tmp_path, CLEAN)
        await reader.until("/", ">applied<")
        await reader.until_loaded()
        assert_stored_once(reader.store, published_in(books))


@pytest.mark.parametrize("release", ["stored-v1", "stored-v2"])
async def test_what_earlier_releases_stored_is_loaded_once(release):
    async with reading(books := FIXTURES / release / "directory") as reader:
        await reader.until_loaded()
        assert_stored_once(reader.store, published_in(books))


@pytest.mark.parametrize("has_head", [True, False])
async def test_the_calendar_says_when_outputs_were_cut_off(tmp_path, has_head):
    books = keep(tmp_path, CLEAN)
    lines = (books / "outputs.jsonl").read_bytes().splitlines(keepends=True)
    (books / "outputs.jsonl").write_bytes(b"".join(lines[:-1]))
    if not has_head:
        (books / "head.json").unlink()
    async with reading(books) as reader:
        await reader.until("/", "cannot be read to its end", loading=has_head)


def test_a_record_that_is_no_output_does_not_take_its_neighbours_with_it():
    def alert(key, **more):
        return orjson.dumps({"type": "alert", "key": key, "revision": 1, "void": False} | more)

    values = [alert("A"), None, b"[]", b"{", alert("B", account=[]), alert({}), alert("C")]
    store = Store()
    store.add([(value, datetime.now(UTC)) for value in values])
    assert [each["key"] for each in store.standing("alert")] == ["A", "C"]


async def test_on_kafka_the_calendar_is_complete_and_live_before_any_position(kafka):
    kafka.start_worker()
    kafka.send([trade("T3", side="neither", underlying="OTHER"), *MANY, *IN_DOUBT])
    kafka.wait_for(lambda: any(b'"status":"applied"' in each.value() for each in kafka.messages))
    async with reading(cluster=kafka.cluster) as reader:
        await assert_only_the_overview_is_complete(reader)
        kafka.send([cancel("trade", "T9")])
        await reader.until("/", ">applied<")
        await reader.until_loaded()
        assert "Adjusted: 1,501" in await reader.get("/positions")

        # A corrected price revises every holding in one transaction.
        reader.store.hold_back()
        kafka.send([price("25", revision=2)])
        await reader.until("/positions", "Adjusted", loading=True)
        await reader.until("/", "0.970000")
        await reader.until_loaded()
        kafka.wait_for(lambda: kafka.one("adjustment")["k"] == "0.970000" and not kafka.poll(1))
        published = [
            (each.value(), datetime.fromtimestamp(each.timestamp()[1] // 1000, UTC))
            for each in kafka.messages
        ]
        assert_stored_once(reader.store, published)


def test_cash_is_not_shown_while_its_status_counts_more_than_has_come():
    market, store = Market(*buzzi(), trade(), trade("T2", account="OTHER")), Store()
    outputs = [(orjson.dumps(each), datetime.now(UTC)) for each in market.send(close())]
    last_cash = [each for each in outputs if b'"cash_differential/' in each[0]][-1]
    for part in Part:
        store.finish(part)
    query = {"underlying": "ACME", "ex_date": "2022-10-17"}
    store.add([each for each in outputs if each is not last_cash])
    assert pages.adjustment(store, query)["is_loading"]
    store.add([last_cash])
    assert not pages.adjustment(store, query)["is_loading"]
