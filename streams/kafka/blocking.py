"""Lets ordinary, blocking code read from Kafka's asynchronous clients."""

import asyncio
import threading
from collections.abc import AsyncGenerator, Coroutine, Iterator
from concurrent.futures import wait
from typing import Any, Self, TypeVar

T = TypeVar("T")


class Bridge:
    """An event loop in a thread of its own, so connections stay alive while the caller computes."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, work: Coroutine[Any, Any, T]) -> T:
        future = asyncio.run_coroutine_threadsafe(work, self._loop)
        try:
            while not wait([future], timeout=1).done:
                if self._loop.is_closed():  # by another thread, so no answer will ever come
                    raise RuntimeError("the bridge is closed")
            return future.result()
        finally:
            future.cancel()  # if the caller was interrupted

    def iterate(self, items: AsyncGenerator[T, None]) -> Iterator[T]:
        async def step() -> list[T]:
            async for item in items:
                return [item]
            return []

        while found := self.run(step()):
            yield found[0]

    def close(self) -> None:
        if not self._loop.is_closed():
            self.run(self._wind_down())
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    async def _wind_down(self) -> None:
        self._loop.set_exception_handler(lambda *_: None)
        await self._loop.shutdown_asyncgens()
        if others := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(others, timeout=3)
