"""What can be imported from `ladle`, and how it can be called."""

import dis
import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from types import FunctionType

import ladle

_SPECIAL = {"__aenter__", "__aexit__", "__aiter__", "__enter__", "__exit__", "__iter__"}
_SPECIAL |= {"__call__", "__contains__", "__copy__", "__getitem__", "__len__"}


def public_names(source):
    """Those in each package's `__all__`, and those that the README and the docs name."""
    packages = [each.name for each in pkgutil.walk_packages(ladle.__path__, "ladle.") if each.ispkg]
    names = {
        f"{package}.{name}"
        for package in ["ladle", *packages]
        for name in getattr(import_module(package), "__all__", ())
    }
    for page in [Path(source, "README.md"), *Path(source, "docs").glob("*.md")]:
        names |= _named_in(page.read_text("utf-8"))
    return sorted(names)


def _named_in(page):
    names = set(re.findall(r"`(ladle(?:\.\w+)+)", page))
    for module, imported in re.findall(r"from (ladle[\w.]*) import (\w+(?:, \w+)*)", page):
        for name in imported.split(", "):
            used = re.findall(rf"\b{name}(\.\w+)\(", page)
            names |= {f"{module}.{name}{member}" for member in ["", *used]}
    # Not headers such as ladle.error.reason, nor a package that is named as a place in the code.
    found = {name: _find(name) for name in names}
    return {name for name, it in found.items() if it is not _ABSENT and not hasattr(it, "__path__")}


_ABSENT = object()


def _find(name):
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return _ABSENT


def describe(names):
    """Each name that exists, and each public member of a class, with its parameters or None.

    NAME.* says that a class is compiled, and may give its objects attributes that cannot be seen.
    """
    described = {}
    for name in names:
        if (found := _find(name)) is _ABSENT:
            continue
        described[name] = _parameters(found)
        if inspect.isclass(found):
            for member in _members(found):
                described[f"{name}.{member}"] = _parameters(getattr(found, member, None))
    return described


def _members(cls):
    members = set(getattr(cls, "model_fields", ()))
    for base in cls.__mro__:
        if base.__module__.partition(".")[0] == "ladle":
            members |= {*vars(base), *inspect.get_annotations(base), *_set_by_init(base)}
    return {name for name in members if not name.startswith("_") or name in _SPECIAL}


def _set_by_init(cls):
    init = vars(cls).get("__init__")
    if isinstance(init, FunctionType):
        return {step.argval for step in dis.get_instructions(init) if step.opname == "STORE_ATTR"}
    return {"*"} if init and cls.__dictoffset__ else set()


def _parameters(function):
    """(name, kind, is required) of each, or None where there is no signature to be had."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    found = [
        (each.name, each.kind.name, each.default is each.empty and "VAR" not in each.kind.name)
        for each in parameters
        if each.name != "self" and not each.name.startswith("_")
    ]
    # This is all that a compiled class says of its constructor.
    return None if [kind for _, kind, _ in found] == ["VAR_POSITIONAL", "VAR_KEYWORD"] else found


def losses(before, after):
    """What a caller of the first description would miss in the second."""
    lost = []
    for name, parameters in before.items():
        if name not in after:
            owner = name.rpartition(".")[0]
            if parameters is not None or f"{owner}.*" not in after:
                lost.append(f"{name} is gone")
        elif parameters is not None and after[name] is not None:
            lost += [f"{name}: {loss}" for loss in _broken_calls(parameters, after[name])]
    return lost


def _broken_calls(before, after):
    now = {name: (place, kind) for place, (name, kind, _) in enumerate(after)}
    for place, (name, kind, _) in enumerate(before):
        new_place, new_kind = now.get(name, (None, None))
        if kind.startswith("VAR"):
            if kind not in (each for _, each, _ in after):
                yield f"*{name} is gone"
        elif new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is gone, or is passed in another way"
        elif kind != "KEYWORD_ONLY" and new_place != place:
            yield f"{name} has moved"
    required = {name for name, _, is_required in before if is_required}
    for name, _, is_required in after:
        if is_required and name not in required:
            yield f"{name} is now required"
