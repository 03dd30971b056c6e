"""The job of `ladle thin`: pass a fixed share of the records on, unchanged."""

from collections.abc import AsyncIterator

from ladle.apps.topology import SinkTopic
from ladle.engine.collector import RecordCollector
from ladle.engine.job import Job
from ladle.engine.memory import MemoryBudget
from ladle.formats import BadEventError, Fetched, Reason, Record, Rejection, Share
from ladle.formats.events.encodings import advised
from ladle.formats.records.fetched import Piece
from ladle.formats.records.packing import ProducerRecord
from ladle.formats.schemas.decoder import Decoded, Decoder, pieces_of
from ladle.monitoring.hints import RejectHints
from ladle.monitoring.metrics import Metrics
from ladle.settings import ThinSettings


class ThinningJob(Job):
    def __init__(
        self,
        settings: ThinSettings,
        decoder: Decoder | None,
        output: SinkTopic,
        output_partition: int,
        collector: RecordCollector,
        memory: MemoryBudget,
        metrics: Metrics,
        hints: RejectHints,
    ) -> None:
        super().__init__(collector, memory)
        self._fraction = Share(settings.fraction, settings.by, settings.seed)
        self._shaping = settings.shaping
        self._decoder = decoder
        self._output = output
        self._output_partition = output_partition
        self._metrics = metrics
        self._hints = hints

    async def process(self, batch: Fetched) -> AsyncIterator[int]:
        for piece, decoded in pieces_of(batch, self._decoder):
            self._thin(piece, decoded, batch.partition)
            yield piece.next_offset

    async def flush(self) -> float:
        self._hints.tell_findings()
        return 0.0

    def _thin(self, piece: Piece, decoded: Decoded | None, partition: int) -> None:
        fraction, accepted, with_field, kept, rejected = self._fraction, 0, 0, [], []
        filtered, inspector = 0, self._hints.inspector
        for record in piece.records():
            try:
                if (fields := self._shaping.admit(record, inspector)) is None:
                    filtered += 1
                    continue
                text = fields.text(fraction.by) if fraction.by else None
                if fraction.keeps_event(text, partition, record.offset):
                    original = decoded.original(record.offset) if decoded else record
                    kept.append(self._copy_of(original))
                accepted += 1
                with_field += bool(text)
            except BadEventError as error:
                rejected.append(Rejection(record, error.reason, str(advised(error, record))))
        rejected = decoded.rejections(rejected) if decoded else rejected
        rejected += [piece.unreadable] if piece.unreadable else []
        self._collector.send(self._output, self._output_partition, kept)
        self._collector.reject(rejected)
        self._collector.count(self._metrics.events, accepted)
        self._collector.count(self._metrics.filtered, filtered)
        self._collector.count(self._metrics.kept, len(kept))
        self._hints.note(accepted + filtered, rejected)
        if fraction.by and accepted and not with_field:
            self._hints.note_absent("--by", fraction.by, "each is kept or dropped on its own")

    def _copy_of(self, record: Record) -> ProducerRecord:
        copy = ProducerRecord(record.key, record.value, record.headers, record.timestamp)
        if not self._output.takes_size_of(copy):
            raise BadEventError(Reason.TOO_LARGE, "it exceeds the output's max.message.bytes")
        if not self._output.takes_time_of(copy):
            raise BadEventError(Reason.BAD_TIME, "the output topic would refuse its timestamp")
        return copy
