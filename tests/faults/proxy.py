"""A TCP proxy on loopback that reads Kafka's frames, and lets mishaps befall chosen ones."""

import asyncio
import struct
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from threading import Thread

END_TXN = 26
DELAY_SECONDS = 0.1


class Fate(Enum):
    CUT = auto()
    """The frame is dropped, and its connection closed at both ends."""
    LOST = auto()
    """The frame vanishes, as does all that follows it. Neither end is told."""
    DELAYED = auto()
    HELD = auto()
    """The frame arrives when the mishap is over, as TCP delivers it once a route is back."""
    STRAYS = auto()
    """The same, but the worker's end of the connection is closed at once."""


@dataclass
class Exchange:
    """A request and, once the broker has given it, the reply. Both lack their length prefix."""

    request: bytes
    reply: bytes | None = None

    @property
    def client(self):
        return _text(self.request, 8)[0]

    @property
    def commits(self):
        """The transactional id, producer id and epoch, if this is the request to commit."""
        key, version = struct.unpack_from(">hh", self.request)
        if key != END_TXN:
            return None
        assert version < 3, "later versions of EndTxn have compact fields"
        name, end = _text(self.request, _text(self.request, 8)[1])
        producer, epoch, is_commit = struct.unpack_from(">qh?", self.request, end)
        return (name, producer, epoch) if is_commit else None

    @property
    def commit_error(self):
        """It follows the correlation id and the throttle time."""
        return struct.unpack_from(">h", self.reply, 8)[0]


@dataclass
class Mishap:
    fate: Fate
    befalls: Callable[[Exchange], bool]
    struck: list[Exchange] = field(default_factory=list)
    is_over: bool = False


class Proxy:
    def __init__(self):
        self.refusals = 0
        """How often a worker has called a broker that was not there."""
        self._mishap, self._servers, self._links = None, [], set()
        self._loop = asyncio.new_event_loop()
        self._thread = Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def front(self, port):
        """Returns the address that leads to this port."""
        server = self._run(asyncio.start_server(partial(self._link, port), "127.0.0.1", 0))
        self._servers.append(server)
        return f"127.0.0.1:{server.sockets[0].getsockname()[1]}"

    @contextmanager
    def mishap(self, fate, befalls):
        """Yields the exchanges that it strikes. Fails if there are none."""
        mishap = self._mishap = Mishap(fate, befalls)
        try:
            yield mishap.struck
        finally:
            self._mishap, mishap.is_over = None, True
        assert mishap.struck, f"no frame was {fate.name}"

    def close(self):
        self._run(self._shut())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()

    async def _shut(self):
        for server in self._servers:
            server.close()
        for link in self._links:
            link.cancel()
        await asyncio.gather(*self._links, return_exceptions=True)

    async def _link(self, port, from_worker, to_worker):
        self._links.add(link := asyncio.current_task())
        link.add_done_callback(self._links.discard)
        with suppress(asyncio.CancelledError):  # asyncio's server would log it
            try:
                from_broker, to_broker = await asyncio.open_connection("127.0.0.1", port)
            except OSError:
                self.refusals += 1
            else:
                await _Link(self._befall, to_worker, to_broker).carry(from_worker, from_broker)
        to_worker.close()

    def _befall(self, exchange):
        if (mishap := self._mishap) and mishap.befalls(exchange):
            mishap.struck.append(exchange)
            return mishap
        return None


class _Link:
    """One connection of a worker's, and the proxy's own to the broker."""

    def __init__(self, befall, to_worker, to_broker):
        self._befall, self._to_worker, self._to_broker = befall, to_worker, to_broker
        self._unanswered, self._is_dead = {}, False

    async def carry(self, from_worker, from_broker):
        requests = asyncio.create_task(self._carry_requests(from_worker))
        try:
            async for frame in _frames(from_broker):
                exchange = self._unanswered.pop(frame[:4])
                exchange.reply = frame
                await self._pass(exchange, frame, self._to_worker)
        finally:
            requests.cancel()
            self._to_broker.close()

    async def _carry_requests(self, from_worker):
        async for frame in _frames(from_worker):
            exchange = self._unanswered[frame[4:8]] = Exchange(frame)
            await self._pass(exchange, frame, self._to_broker)
        with suppress(OSError):
            self._to_broker.write_eof()  # it still answers what it has been asked

    async def _pass(self, exchange, frame, onward):
        mishap = None if self._is_dead else self._befall(exchange)
        match mishap and mishap.fate:
            case Fate.CUT:
                self._is_dead = True
                self._to_worker.close()
                self._to_broker.close()
            case Fate.LOST:
                self._is_dead = True
            case Fate.DELAYED:
                await asyncio.sleep(DELAY_SECONDS)
            case Fate.HELD | Fate.STRAYS:
                if mishap.fate is Fate.STRAYS:
                    self._to_worker.close()
                while not mishap.is_over:
                    await asyncio.sleep(0.02)
        if not (self._is_dead or onward.is_closing()):
            onward.write(len(frame).to_bytes(4) + frame)


async def _frames(reader):
    while True:
        try:
            frame = await reader.readexactly(int.from_bytes(await reader.readexactly(4)))
        except (asyncio.IncompleteReadError, OSError):
            return
        yield frame


def _text(frame, start):
    """A string of the protocol, and where it ends."""
    end = start + 2 + max(struct.unpack_from(">h", frame, start)[0], 0)
    return frame[start + 2 : end].decode(), end
