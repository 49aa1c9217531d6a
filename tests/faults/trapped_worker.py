"""The real command line, with a trap around the real Kafka log. The product has no test hooks."""

import os
from pathlib import Path

from aiokafka.errors import RequestTimedOutError

from exdate.cli import main
from exdate.streams.commit.log import KafkaLog
from exdate.streams.worker import owner

from .trap import Step, Trap


class TrappedLog(KafkaLog):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._trap, self._step = Trap(Path(os.environ["TRAP_DIRECTORY"])), None
        self._really_commit = self._producer.commit_transaction
        self._producer.commit_transaction = self._commit_transaction

    async def publish(self, records):
        await super().publish(records)
        if records.type == "position_adjusted" and self._step is None:
            self._step = self._trap.step_for(records.underlying)
            if self._step is Step.OUTPUTS:
                await self._writer.flush()
                await self._trap.spring(self._partition)

    async def _commit_transaction(self):
        step, self._step = self._step, None
        if step not in (None, Step.OUTPUTS):
            await self._trap.spring(self._partition)
        if step is not Step.REQUEST_LOST:
            await self._really_commit()
        if step in (Step.ANSWER_LOST, Step.REQUEST_LOST):
            raise RequestTimedOutError


def launch():
    owner.KafkaLog = TrappedLog
    main()


if __name__ == "__main__":
    launch()
