"""Reads the output topic, and keeps the newest whole snapshot of each key or window."""

from collections import defaultdict, deque
from collections.abc import AsyncIterator, Collection, Mapping
from itertools import chain
from operator import attrgetter
from typing import Any, Self

from aiokafka import ConsumerRecord

from ladle.formats.snapshots.model import Snapshot
from ladle.formats.snapshots.parts import SnapshotAssembler, possible_keys
from ladle.kafka.output_topic import OutputTopic, foreign, key_and_part
from ladle.settings import OutputSettings

_MAX_UNPARSED = 50_000


class SnapshotReader:
    """The snapshots in a topic, as far as their transactions are committed.

        async with SnapshotReader(brokers="localhost:9092", output="samples") as reader:
            print(reader.snapshots)                # all that was published so far
            async for key, snapshot in reader:     # the same, and then each change
                print(key, snapshot)               # None once the key is dropped

    Keywords are the connection's settings. Those left out come from LADLE_ variables and .env.
    Snapshots go by the record's key, which for a window is KEY@2026-03-01T12:00:00Z.
    With `keys`, other keys and their windows are passed over.
    It joins no group and commits no offset.
    Failures are raised as LadleError.
    """

    def __init__(
        self,
        settings: OutputSettings | None = None,
        /,
        *,
        keys: Collection[str] | None = None,
        **options: Any,
    ) -> None:
        if unknown := options.keys() - (() if settings else OutputSettings.model_fields.keys()):
            raise TypeError(f"SnapshotReader got an unexpected keyword {min(unknown)!r}")
        self._topic = OutputTopic(settings or OutputSettings.load(**options))
        self._keys = None if keys is None else {keys} if isinstance(keys, str) else set(keys)
        self._assembler = SnapshotAssembler()
        self._unparsed = _Unparsed()

    @property
    def snapshots(self) -> Mapping[str, Snapshot]:
        """The newest whole snapshots, by record key. Iterating over the reader updates it."""
        return self._assembler.snapshots

    async def __aenter__(self) -> Self:
        """Connect, and read the topic to its present end."""
        await self._topic.open(self._take_from_backlog)
        try:
            self._parse()
        except BaseException:
            await self._topic.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._topic.close()

    async def __aiter__(self) -> AsyncIterator[tuple[str, Snapshot | None]]:
        """Every key as it is now, then changes for ever, through outages of the brokers too.

        A reader that falls behind skips to a key's newest snapshot.
        """
        changed = list(self.snapshots)
        while True:
            for key in changed:
                yield key, self.snapshots.get(key)
            await self._topic.poll(self._take)
            changed = self._parse()

    async def keep_up(self) -> None:
        """Keep `snapshots` up to date until cancelled. Run it as a task, in place of iterating."""
        async for _ in self:
            pass

    def _take_from_backlog(self, record: ConsumerRecord) -> None:
        self._take(record)
        if self._unparsed.count > _MAX_UNPARSED:
            self._parse()

    def _take(self, record: ConsumerRecord) -> None:
        key, part = key_and_part(record)
        if self._keys is None or not self._keys.isdisjoint(possible_keys(key)):
            self._unparsed.add(key, part, record)

    def _parse(self) -> list[str]:
        """Bring the snapshots up to the fetched records, and return the keys that changed."""
        unparsed, self._unparsed = self._unparsed, _Unparsed()
        changed = []
        for key, records in unparsed.by_key().items():
            before = self.snapshots.get(key)
            newest = self._wanted_part_in(records[-1])
            if newest and newest.parts == 1:
                self._assembler.add_part(newest)
            else:
                for record in records:
                    if part := self._wanted_part_in(record):
                        self._assembler.add_part(part)
                    else:
                        self._assembler.add(record.key, None)
            if self.snapshots.get(key) is not before:
                changed.append(key)
        return changed

    def _wanted_part_in(self, record: ConsumerRecord) -> Snapshot | None:
        """None for a tombstone, and for another key whose record key only looked like ours."""
        part = _part_in(record)
        return part if part and (self._keys is None or part.key in self._keys) else None


class _Unparsed:
    """Fetched records, less those that newer ones have made obsolete: parsing is the main cost.

    Two of each part are kept, because a fetch can end amid the parts of the newest snapshot.
    """

    def __init__(self) -> None:
        self.count = 0
        self._records: dict[str, dict[int, deque[ConsumerRecord]]] = defaultdict(dict)

    def add(self, key: str, part: int, record: ConsumerRecord) -> None:
        self._records[key].setdefault(part, deque(maxlen=2)).append(record)
        self.count += 1

    def by_key(self) -> dict[str, list[ConsumerRecord]]:
        return {
            key: sorted(chain.from_iterable(parts.values()), key=attrgetter("offset"))
            for key, parts in self._records.items()
        }


def _part_in(record: ConsumerRecord) -> Snapshot | None:
    try:
        return None if record.value is None else Snapshot.from_json(record.value)
    except ValueError as error:
        raise foreign(record, error) from None
