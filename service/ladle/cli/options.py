"""Turns a group of settings into a command's flags, so that each setting is declared once."""

import functools
from collections.abc import Callable, Collection
from typing import Any, Literal, get_args, get_origin

import click
from pydantic.fields import FieldInfo

from ladle.settings import Settings, flag_of
from ladle.settings.values import Repeatable, Shown

Command = Callable[..., None]


def with_settings(
    group: type[Settings], *, without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the group's flags, and pass it the loaded group as its first argument."""
    fields = {name: field for name, field in group.model_fields.items() if name not in without}

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def load_and_call(**arguments: Any) -> None:
            flags = {name: arguments.pop(name) for name in fields}
            given = {name: value for name, value in flags.items() if value not in (None, ())}
            command(group.load(**given), **arguments)

        decorated: Command = load_and_call
        for name, field in reversed(fields.items()):
            decorated = _option(name, field)(decorated)
        return decorated

    return decorate


def placeholder_of(field: FieldInfo) -> str:
    """What stands for a setting's value in `--help`."""
    for note in field.metadata:
        if isinstance(note, Shown):
            return note.placeholder
    if get_origin(field.annotation) is Literal:
        return "|".join(get_args(field.annotation))
    kinds = get_args(field.annotation) or (field.annotation,)
    return "N" if int in kinds else "NUMBER" if float in kinds else "TEXT"


def _option(name: str, field: FieldInfo) -> Callable[[Command], Command]:
    if field.annotation is bool:
        return click.option(flag_of(name), name, is_flag=True, default=None, help=field.description)
    if Repeatable() in field.metadata:
        shown = placeholder_of(field)
        return click.option(
            flag_of(name), name, multiple=True, metavar=shown, help=field.description
        )
    has_default = not (field.is_required() or field.default_factory or field.default is None)
    text = f"{field.description}  [default: {field.default}]" if has_default else field.description
    return click.option(flag_of(name), name, metavar=placeholder_of(field), help=text)
