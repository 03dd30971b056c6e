"""The moment up to which the whole app, on every worker, has committed its input."""

import asyncio
import time
from contextlib import suppress
from typing import NamedTuple, NoReturn

from aiokafka.errors import KafkaError

from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.kafka.wire.partition_log import committed_ends
from ladle.settings import AppSettings


class Watermark(NamedTuple):
    """All input from before `complete_until` had been committed by `confirmed_at`."""

    complete_until: float = 0.0
    confirmed_at: float = 0.0


class WatermarkTracker:
    """Any backlog may hold an event of any key, so no key is idle beyond this."""

    def __init__(self, settings: AppSettings, client: KafkaClient) -> None:
        self.current = Watermark()
        self._settings = settings
        self._client = client

    async def advance(self, period: float) -> NoReturn:
        while True:
            # The worker reports outages elsewhere. Here they only hold the watermark back.
            with suppress(KafkaError):
                while True:
                    await self._advance_once(self._client, period)
            await asyncio.sleep(period)

    async def _advance_once(self, client: KafkaClient, period: float) -> None:
        group, topic, now = self._settings.app_id, self._settings.input, time.time()
        source = await client.topic(topic)
        ends = await committed_ends(client, topic, range(source.partitions))
        await asyncio.sleep(period)
        for partition, end in ends.items():
            while (await Admin(client).group_offset(group, topic, partition) or 0) < end:
                if (await client.topic(topic)).id != source.id:
                    return
                await asyncio.sleep(period)
        self.current = Watermark(now, time.time())
