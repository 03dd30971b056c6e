"""What the hot path stands on.

A module with a .pxd file beside it is typed Python that Cython compiles. The .pxd gives its classes
and functions their C types. Without a compiler, or with LADLE_NO_KERNEL=1, the same source is
interpreted and gives the same results more slowly.
"""

import os
import sys
from importlib import machinery
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def is_switched_off() -> bool:
    return os.environ.get("LADLE_NO_KERNEL", "").strip() not in ("", "0")


def _find_source_first(folder: str) -> machinery.FileFinder:
    if not Path(folder).is_relative_to(_PACKAGE):
        raise ImportError
    source = machinery.SourceFileLoader, machinery.SOURCE_SUFFIXES
    extension = machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES
    return machinery.FileFinder(folder, source, extension)


if is_switched_off():
    sys.path_hooks.insert(0, _find_source_first)


def let_threads_run() -> None:
    """Call it in a long compiled loop. Only interpreted code hands Python's lock to who waits."""
