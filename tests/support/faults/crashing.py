"""`python crashing.py STEP kill|fail|bug|hang run ...` is a worker that comes to grief at one step.

It does so once, at the first checkpoint with snapshots or shares after one that went through.
With STEP:dropping, it waits for one that drops a window.
"""

import asyncio
import os
import signal
import sys

from aiokafka.errors import KafkaConnectionError

from ladle.cli import main
from ladle.engine.checkpoint import Checkpointer
from ladle.kafka.wire.producer import TransactionalProducer
from ladle.stores.table import TablePartition

CHECKPOINT_STEPS = {
    "before_sending": (TransactionalProducer, "send", "before"),
    "after_one_topic": (TransactionalProducer, "_write", "after"),
    "after_sending": (TransactionalProducer, "send", "after"),
    "after_the_offset": (TransactionalProducer, "send_offset", "after"),
    "during_the_commit": (TransactionalProducer, "commit", "during"),
    "after_the_commit": (TransactionalProducer, "commit", "after"),
    "after_the_store": (TablePartition, "write", "after"),
}
STEPS = CHECKPOINT_STEPS | {"after_writing_ahead": (Checkpointer, "write_ahead", "after")}


class Saboteur:
    def __init__(self, step, how):
        self.step, _, self.occasion = step.partition(":")
        self.how = how
        self.has_committed = self.is_armed = self.is_spent = False
        self._watch_checkpoints()
        self._lie_in_wait(*STEPS[self.step])

    def _watch_checkpoints(self):
        commit = Checkpointer._commit

        async def watched(checkpointer, checkpoint, *arguments):
            drops = checkpoint.counts[checkpointer._metrics.dropped_windows] if self.occasion else 1
            self.is_armed |= self.has_committed and bool(checkpoint.records and drops)
            await commit(checkpointer, checkpoint, *arguments)
            self.has_committed = True

        Checkpointer._commit = watched

    def _lie_in_wait(self, owner, name, when):
        original = getattr(owner, name)

        async def sabotaged(*arguments):
            if when == "before":
                await self._strike()
            call = asyncio.ensure_future(original(*arguments))
            if when == "during" and self.is_armed:
                await asyncio.wait([call], timeout=0.001)
                await self._strike()
            result = await call
            if when == "after":
                await self._strike()
            return result

        setattr(owner, name, sabotaged)

    async def _strike(self):
        if self.is_armed and not self.is_spent:
            self.is_spent = True
            print(f"struck {self.step}", flush=True)
            if self.how == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if self.how == "hang":
                await asyncio.Future()
            raise {"fail": KafkaConnectionError, "bug": ZeroDivisionError}[self.how](self.step)


if __name__ == "__main__":
    Saboteur(sys.argv.pop(1), sys.argv.pop(1))
    main()
