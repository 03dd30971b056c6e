"""`python losing_markers.py once|die run ...` is a worker whose first output gets no markers.

It does not tell the coordinator which partitions it writes, so that transaction ends as one does
whose markers a crashed broker has skipped. With `die`, it is killed just before the commit.
"""

import os
import signal
import sys

from ladle.cli import main
from ladle.faustkit.transactions import Transactor

send, commit = Transactor.send, Transactor.commit
losing = []


async def send_unannounced(transactor, records):
    if not losing and any(target.topic.endswith("-out") for target in records):
        losing.append(transactor)
        transactor._enlisted |= records.keys()
    return await send(transactor, records)


async def die_or_commit(transactor):
    if losing and how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    await commit(transactor)


if __name__ == "__main__":
    how = sys.argv.pop(1)
    Transactor.send, Transactor.commit = send_unannounced, die_or_commit
    main()
