"""The real command line, with a trap around the real Kafka log. The product has no test hooks."""

import os
from pathlib import Path

from aiokafka.conn import AIOKafkaConnection

from exdate.cli import main
from exdate.streams.commit.log import KafkaLog
from exdate.streams.worker import owner

from .trap import Step, Trap


class TrappedLog(KafkaLog):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._trap, self._step = Trap(Path(os.environ["TRAP_DIRECTORY"])), None

    async def publish(self, records):
        await super().publish(records)
        if records.type == "position_adjusted" and self._step is None:
            self._step = self._trap.step_for(records.underlying)
            if self._step is Step.OUTPUTS:
                await self._writer.flush()
                await self._trap.spring(self._partition)

    async def commit(self):
        step, self._step = self._step, None
        if step is not Step.COMMIT:
            return await super().commit()
        written = await self._writer.flush()
        await self._trap.spring(self._partition)
        await super().commit()
        return written[self._journal]


def sign_requests():
    """The process id as the client id lets the proxy tell one worker's frames from another's."""
    connect, signed = AIOKafkaConnection.__init__, {"client_id": str(os.getpid())}
    AIOKafkaConnection.__init__ = lambda *given, **named: connect(*given, **named | signed)


def launch():
    owner.KafkaLog = TrappedLog
    sign_requests()
    main()


if __name__ == "__main__":
    launch()
