"""The job of `ladle thin`: pass a fixed share of the records on, unchanged."""

from collections.abc import AsyncIterator

from ladle.engine.checkpoint import Checkpointer
from ladle.engine.holding import Holding
from ladle.engine.job import Job
from ladle.formats import BadEventError, Fetched, Reason, Record, Rejection, Share
from ladle.formats.records.fetched import Piece
from ladle.formats.records.packing import ProducerRecord
from ladle.settings import ThinSettings


class ThinningJob(Job):
    def __init__(self, settings: ThinSettings, holding: Holding, ledger: Checkpointer) -> None:
        super().__init__(holding, ledger)
        self._share = Share(settings.fraction, settings.by, settings.seed)
        self._output = holding.topology.output
        self._output_partition = holding.partition % holding.shared.manifest.output_partitions

    async def consume(self, batch: Fetched) -> AsyncIterator[int]:
        for piece in batch.pieces():
            self._thin(piece)
            yield piece.next_offset

    def _thin(self, piece: Piece) -> None:
        shared, draft, share = self._holding.shared, self._ledger.draft, self._share
        accepted, kept, with_field, rejected = 0, 0, 0, []
        for record in piece.records():
            try:
                text = share.text_in(record)
                if share.keeps_event(text, self._holding.partition, record.offset):
                    draft.send(self._output, self._output_partition, self._copy_of(record))
                    kept += 1
                accepted += 1
                with_field += bool(text)
            except BadEventError as error:
                rejected.append(Rejection(record, error.reason, str(error)))
        rejected += [piece.unreadable] if piece.unreadable else []
        draft.reject(rejected)
        draft.counts.update({shared.metrics.events: accepted, shared.metrics.kept: kept})
        shared.hints.note(accepted, rejected)
        if share.by and accepted and not with_field:
            shared.hints.note_absent("--by", share.by, "each is kept or dropped on its own")

    def _copy_of(self, record: Record) -> ProducerRecord:
        copy = ProducerRecord(record.key, record.value, record.headers, record.timestamp)
        if not self._output.takes_size_of(copy):
            raise BadEventError(Reason.TOO_LARGE, "it exceeds the output's max.message.bytes")
        if not self._output.takes_time_of(copy):
            raise BadEventError(Reason.BAD_TIME, "the output topic would refuse its timestamp")
        return copy
