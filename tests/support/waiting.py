"""Waiting for a condition, never for a time."""

import asyncio
import inspect
import time

POLL_SECONDS = 0.1


def wait_until(condition, what="the condition", timeout=90):
    """Call `condition` until it gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s in vain for {what}"
        time.sleep(POLL_SECONDS)
    return result


async def eventually(condition, what="the condition", timeout=90):
    """`wait_until` for async tests. The condition may be a coroutine function."""
    deadline = time.monotonic() + timeout
    while True:
        result = condition()
        if result := (await result if inspect.isawaitable(result) else result):
            return result
        assert time.monotonic() < deadline, f"waited {timeout} s in vain for {what}"
        await asyncio.sleep(POLL_SECONDS)
