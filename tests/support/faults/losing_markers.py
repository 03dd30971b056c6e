"""`python losing_markers.py all|some|die run ...` is a worker whose first output lacks markers.

It does not tell the coordinator which partitions it writes, so that transaction ends as one does
whose markers a crashed broker has skipped. With `some`, the changelog does get its marker. With
`die`, the worker is killed just before the commit.
"""

import os
import signal
import sys

from ladle.cli import main
from ladle.kafka.wire.producer import TransactionalProducer

send, commit = TransactionalProducer.send, TransactionalProducer.commit
losing = []


async def send_unannounced(producer, records):
    if not losing and any(target.topic.endswith("-out") for target in records):
        losing.append(producer)
        spared = "-changelog" if how == "some" else ()
        producer._enlisted |= {each for each in records if not each.topic.endswith(spared)}
    return await send(producer, records)


async def die_or_commit(producer):
    if losing and how == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    await commit(producer)


if __name__ == "__main__":
    how = sys.argv.pop(1)
    TransactionalProducer.send, TransactionalProducer.commit = send_unannounced, die_or_commit
    main()
