"""The temporary folder of one server, which the next one removes if this one is killed."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ladle.errors import LadleError
from ladle.web.mirror import database

_PREFIX = "ladle-serve-"
_NAME = "snapshots.sqlite"


@contextmanager
def temporary_mirror() -> Iterator[Path]:
    """The path of an empty mirror, in a folder that only this user can read."""
    with ExitStack() as stack:
        try:
            _remove_abandoned()
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix=_PREFIX)))
        except OSError as error:
            raise LadleError(f"cannot make a temporary folder, so set TMPDIR: {error}") from None
        stack.enter_context(_locked(folder))
        database.create(folder / _NAME)  # only now, so that a folder with it is locked or abandoned
        yield folder / _NAME


def _remove_abandoned() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if folder.lstat().st_uid == os.getuid() and (folder / _NAME).exists():
                with _locked(folder):
                    shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
