"""Takes over a partition's transactional id, and ends a transaction that Kafka has left hanging.

A transaction ends with a marker in each partition that it wrote. A coordinator that finds no leader
for one, as it may after a crash, takes it for deleted and writes none. Readers then wait for ever,
unless the same id ends another transaction there.
"""

from aiokafka.errors import KafkaError

from ladle.faustkit.log import PartitionLog
from ladle.faustkit.outcome import last_was_committed
from ladle.faustkit.session import Session
from ladle.faustkit.transactions import Transactor
from ladle.settings import ServiceSettings
from ladle.worker.routes import Routes


class HangingTransactionError(KafkaError):  # type: ignore[misc]
    retriable = True

    def __init__(self, changelog: PartitionLog) -> None:
        super().__init__(f"Kafka has left a transaction open in '{changelog.topic}'")


def transactional_id(app_id: str, source: str, partition: int) -> str:
    return f"{app_id}:{source}:{partition}"


async def fence(
    session: Session, settings: ServiceSettings, routes: Routes, partition: int
) -> Transactor:
    """After this, nothing that the partition's last owner still sends can commit."""
    name = transactional_id(settings.app_id, settings.input, partition)
    changelog = PartitionLog(session, routes.changelog.topic.name, partition)
    end = await changelog.end()
    was_open = await changelog.committed_end() < end
    # Asked first, because the fence makes the coordinator forget it.
    was_committed = was_open and await last_was_committed(session, name)
    transactor = await Transactor.start(session, name)
    if (open_from := await changelog.committed_end()) < await changelog.end():
        commit = was_committed and open_from < end
        await transactor.write_markers(routes.targets_of(partition), settings.app_id, commit)
        raise HangingTransactionError(changelog)  # the next attempt shows whether that helped
    return transactor
