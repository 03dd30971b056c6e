"""Fits the interpreter and the allocator to a worker's load."""

import ctypes
import gc
import os
import platform
import sys

_PR_SET_THP_DISABLE = 41  # linux/prctl.h
_M_ARENA_MAX = -8  # malloc.h
_ARENAS = 2


def tune_process() -> None:
    """Call it before any thread starts."""
    gc.freeze()  # what is loaded by now stays
    gc.set_threshold(500_000)  # samples are many objects and no cycles
    sys.setswitchinterval(0.0002)  # other threads need the lock only to start their next step
    if sys.platform == "linux":
        _spare_memory(ctypes.CDLL(None))


def _spare_memory(libc: ctypes.CDLL) -> None:
    # numpy asks for huge pages, which stay whole when the heap later puts small things there.
    libc.prctl(_PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))
    # Otherwise each thread has an arena, and what one frees is of no use to the others.
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        libc.mallopt(_M_ARENA_MAX, _ARENAS)
