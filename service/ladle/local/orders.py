"""The demo's events: a chain of cafés whose customers' taste drifts round the clock."""

import asyncio
import math
import random
import time
from collections import Counter
from contextlib import suppress
from typing import NoReturn

import msgspec
from aiokafka import AIOKafkaProducer

from ladle.kafka.connection import client_options
from ladle.kafka.diagnosis import explained
from ladle.kafka.wire.admin import Admin
from ladle.kafka.wire.client import KafkaClient
from ladle.settings import InputSettings

DRINKS = ("coffee", "juice", "tea", "beer")
DAY_SECONDS = 48

_CITIES, _CITY_SHARES = ("Lisbon", "Oslo", "Kyoto"), (0.6, 0.3, 0.1)
_PARTITIONS = 4
_ORDERS_PER_TICK = 100
_TICK_SECONDS = 0.1


def taste_at(seconds: float) -> list[float]:
    """Each drink's share of the orders. Each in turn is the favourite, once a day.

    >>> [round(share, 2) for share in taste_at(0)], round(taste_at(DAY_SECONDS / 4)[1], 2)
    ([0.85, 0.07, 0.01, 0.07], 0.85)
    """
    phases = (seconds / DAY_SECONDS - place / len(DRINKS) for place in range(len(DRINKS)))
    appetites = [math.exp(2.5 * math.cos(math.tau * phase)) for phase in phases]
    return [appetite / sum(appetites) for appetite in appetites]


async def create_topic(settings: InputSettings) -> None:
    """Create the input topic if it is missing, with partitions enough for several workers."""
    async with explained(settings):
        with KafkaClient(client_options(settings)) as client:
            if not await client.retrying(lambda: client.find_topic(settings.input)):
                await Admin(client).create_topic(settings.input, _PARTITIONS, None, {})
                await client.retrying(lambda: client.topic(settings.input))


class Orders:
    """A stream of orders, keyed by city and weighted by the bill."""

    def __init__(self) -> None:
        self.sent: Counter[str] = Counter()
        """The orders of each drink so far."""
        self._random = random.Random()
        self._drifting_since = math.inf

    def start_drift(self) -> None:
        """Until this is called, the taste stays that of the day's start."""
        self._drifting_since = time.monotonic()

    async def send_for_ever(self, settings: InputSettings) -> NoReturn:
        producer = AIOKafkaProducer(**client_options(settings), enable_idempotence=True)
        try:
            async with explained(settings):
                await producer.start()
                while True:
                    orders = self._take(max(time.monotonic() - self._drifting_since, 0))
                    deliveries = [await producer.send(settings.input, *each) for each in orders]
                    await asyncio.gather(*deliveries, asyncio.sleep(_TICK_SECONDS))
        finally:
            # Stopping flushes, which would wait for a broker that may be gone.
            with suppress(TimeoutError):
                await asyncio.wait_for(producer.stop(), timeout=1)

    def _take(self, seconds: float) -> list[tuple[bytes, bytes]]:
        """One tick's orders at that time of the day, as (value, key)."""
        drinks = self._random.choices(DRINKS, taste_at(seconds), k=_ORDERS_PER_TICK)
        cities = self._random.choices(_CITIES, _CITY_SHARES, k=len(drinks))
        self.sent.update(drinks)
        return list(zip(map(self._order, drinks), map(str.encode, cities), strict=True))

    def _order(self, drink: str) -> bytes:
        bill = round(self._random.lognormvariate(1.5, 0.5), 2)
        return msgspec.json.encode({"drink": drink, "weight": bill})
