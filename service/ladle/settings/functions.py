"""Finds the function that --map names."""

import inspect
import re
import sys
from contextlib import redirect_stdout
from functools import reduce
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ladle.formats.events.mapping import MapFunction

_NAME = re.compile(r"(?P<module>\w[\w.-]*):(?P<function>\w+(?:\.\w+)*)")


def load_function(name: str) -> MapFunction:
    """The ValueError says what is wrong."""
    parts = _NAME.fullmatch(name)
    if parts is None or parts["module"].endswith(".py"):
        raise ValueError("must be MODULE:FUNCTION, such as shapes:by_price for a file shapes.py")
    try:
        module = _import(parts["module"])
    except (Exception, SystemExit) as error:
        problem = " ".join(f"{type(error).__name__}: {error}".split())
        raise ValueError(f"cannot be imported: {problem}") from None
    try:
        function: object = reduce(getattr, parts["function"].split("."), module)
    except AttributeError:
        place = getattr(module, "__file__", None) or parts["module"]
        raise ValueError(f"there is no '{parts['function']}' in {place}") from None
    if not callable(function) or not _takes_an_event(function):
        raise ValueError("must be a function of one argument, and neither async nor a generator")
    return MapFunction(name, function)


def _import(module: str) -> ModuleType:
    """The working folder comes first only meanwhile, so that it hides none of ladle's imports."""
    folder = str(Path.cwd())
    sys.path.insert(0, folder)
    try:
        with redirect_stdout(sys.stderr):  # `sample` prints its rows there.
            return import_module(module)
    finally:
        sys.path.remove(folder)
        if folder not in sys.path:
            sys.path.append(folder)


def _takes_an_event(function: object) -> bool:
    kinds = inspect.iscoroutinefunction, inspect.isgeneratorfunction, inspect.isasyncgenfunction
    try:
        inspect.signature(function).bind(None)  # type: ignore[arg-type]
    except TypeError:
        return False
    except ValueError:  # A compiled function may have no signature.
        return True
    return not any(is_kind(function) for is_kind in kinds)
