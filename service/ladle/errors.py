"""Failures that a user can mend. Commands print them as one line, without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class LadleError(Exception):
    """Something outside the program is wrong, and the message says what. Exit status 1."""

    exit_status = 1


class SettingsError(LadleError):
    """A setting or the usage is wrong, and the message names it. Exit status 2."""

    exit_status = 2


@contextmanager
def temporary_space(*others: type[Exception]) -> Iterator[None]:
    """Explain an OSError in writing a temporary file, or one of the other errors."""
    kinds: tuple[type[Exception], ...] = (OSError, *others)
    try:
        yield
    except kinds as error:
        cause = getattr(error, "strerror", None) or error
        raise LadleError(f"cannot write a temporary file: {cause}; TMPDIR says where") from None
