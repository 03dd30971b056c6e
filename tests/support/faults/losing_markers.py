"""`python losing_markers.py all|some|die run ...` is a worker whose first output lacks markers.

It does not tell the coordinator which partitions it writes, so that transaction ends as one does
whose markers a crashed broker has skipped. With `some`, the changelog does get its marker. With
`die`, the worker is killed just before the commit.
"""

import os
import signal
import sys

from ladle.cli import main
from ladle.kafka.wire.producer import Transactor

send, commit = Transactor.send, Transactor.commit
losing = []


async def send_unannounced(transactor, records):
    if not losing and any(target.topic.endswith("-out") for target in records):
        losing.append(transactor)
        spared = "-changelog" if how == "some" else ()
        transactor._enlisted |= {each for each in records if not each.topic.endswith(spared)}
    return await send(transactor, records)


async def die_or_commit(transactor):
    if losing and how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    await commit(transactor)


if __name__ == "__main__":
    how = sys.argv.pop(1)
    Transactor.send, Transactor.commit = send_unannounced, die_or_commit
    main()
