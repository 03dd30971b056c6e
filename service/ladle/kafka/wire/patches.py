"""Changes to aiokafka itself, which hold for every client in a process that imports this."""

import asyncio
import functools
from typing import Any

import aiokafka.client
from aiokafka.conn import AIOKafkaConnection
from aiokafka.consumer.fetcher import Fetcher
from aiokafka.protocol.metadata import MetadataRequest

from ladle.kafka.wire import sasl


def _closing_first(send: Any) -> Any:
    """A write to a lost connection is a RuntimeError under uvloop. This makes it a KafkaError."""

    @functools.wraps(send)
    def checked(connection: Any, *arguments: Any, **options: Any) -> Any:
        if connection._writer is not None and connection._writer.is_closing():
            connection.close()
        return send(connection, *arguments, **options)

    return checked


def _ending_fetches_first(close: Any) -> Any:
    """A consumer that is stopped between two failed fetches raises CancelledError, and leaks."""

    @functools.wraps(close)
    async def closing(fetcher: Any) -> None:
        tasks = [fetcher._fetch_task, *fetcher._pending_tasks]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        fetcher._pending_tasks.clear()
        await close(fetcher)

    return closing


AIOKafkaConnection.send = _closing_first(AIOKafkaConnection.send)
AIOKafkaConnection._send_sasl_token = _closing_first(AIOKafkaConnection._send_sasl_token)
Fetcher.close = _ending_fetches_first(Fetcher.close)
sasl.install()

# Else a consumer would have the broker recreate an input that an operator has just deleted.
aiokafka.client.MetadataRequest = functools.partial(
    MetadataRequest, allow_auto_topic_creation=False
)
