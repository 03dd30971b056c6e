"""For work that is under way in the background."""

import asyncio
from typing import Any


def abandon(future: asyncio.Future[Any]) -> None:
    """Cancel it. If it has failed already, its error is dropped and not logged."""
    if not future.cancel() and not future.cancelled():
        future.exception()
