"""What can be typed after `ladle`."""

import click

from ladle.cli import ladle


def spellings(command=ladle, path="ladle"):
    """Each command, argument, flag and choice, as in "ladle run --method uniform"."""
    context = click.Context(command, **command.context_settings)
    found = {path}
    parameters = command.get_params(context)
    arguments = [each for each in parameters if isinstance(each, click.Argument)]
    for number, argument in enumerate(arguments, 1):
        found |= _uses(f"{path} ARGUMENT-{number}", argument)
    for option in (each for each in parameters if isinstance(each, click.Option)):
        for flag in (*option.opts, *option.secondary_opts):
            found |= {f"{path} {flag}"} if option.is_flag else _uses(f"{path} {flag}", option)
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            found |= spellings(command.get_command(context, name), f"{path} {name}")
    return found


def _uses(start, parameter):
    listed = parameter.metavar.split("|") if "|" in (parameter.metavar or "") else ()
    uses = ["VALUE", *getattr(parameter.type, "choices", listed)]
    if parameter.multiple or parameter.nargs == -1:
        uses.append("(repeated)")
    if not parameter.required:
        uses.append("(left out)")
    return {f"{start} {use}" for use in uses}
