"""Finds a worker a RocksDB database that is free and sound. Any will do, since each is a copy."""

import errno
import itertools
import logging
import os
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from rocksdict import Rdict

log = logging.getLogger(__name__)

_DATABASE = "worker-{}"
_LOCK = "LOCK"
_SHORTAGES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EMFILE, errno.ENFILE, errno.ENOMEM)


def open_first_free(folder: Path, open_database: Callable[[str], Rdict]) -> Rdict:
    """Workers that share a folder get a database each.

    Damage shows in too many ways to list. So where a new database opens, we blame the old one.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count():
        path = folder / _DATABASE.format(number)
        try:
            return open_database(str(path))
        except Exception as error:  # rocksdict raises nothing narrower
            if is_shortage(error):
                raise
            _try_new_database(folder, open_database)
            if _is_about_lock(error) or not discard(path, error):
                continue
        try:
            return open_database(str(path))
        except Exception as error:
            if not _is_about_lock(error):  # else another worker was quicker
                raise
    raise AssertionError


def is_shortage(error: Exception) -> bool:
    """Whether disk, memory or open files ran out, which a rebuild would not mend."""
    texts = map(os.strerror, _SHORTAGES)
    return isinstance(error, MemoryError) or any(text in str(error) for text in texts)


def discard(path: Path, damage: Exception) -> bool:
    """Empty a damaged database, unless another worker has it or it is not ours to empty."""
    try:
        with (path / _LOCK).open("ab") as lock:
            if sys.platform != "win32":  # which deletes no open file anyway
                import fcntl

                fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for each in path.iterdir():
                if each.name != _LOCK:
                    _remove(each)
    except OSError:
        return False
    log.warning("Rebuilding %s from the changelog, as it is damaged: %s", path, damage)
    return True


def remove_all(folder: Path) -> None:
    for database in folder.glob(_DATABASE.format("*")):
        _remove(database)
    with suppress(OSError):  # something else is in it
        folder.rmdir()


def _try_new_database(folder: Path, open_database: Callable[[str], Rdict]) -> None:
    with TemporaryDirectory(prefix="trial-", dir=folder, ignore_cleanup_errors=True) as trial:
        try:
            open_database(trial).close()
        except Exception as error:
            if not _is_about_lock(error) or is_shortage(error):
                raise
            raise OSError(
                f"its file system cannot lock files ({str(error).rpartition(': ')[2]}). "
                "Use a local disk, or Redis"
            ) from None


def _is_about_lock(error: Exception) -> bool:
    return f"/{_LOCK}:" in str(error)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink()
