"""The `ladle` command. Each subcommand is the function of its name in the module of its name."""

import gc
import importlib
import sys
from typing import NoReturn

import click

from ladle.errors import LadleError
from ladle.local.signals import interrupt_on_stop_signals
from ladle.text import printable

COMMANDS = (
    "run",
    "demo",
    "broker",
    "send",
    "watch",
    "sample",
    "estimate",
    "export",
    "serve",
    "thin",
    "reset",
)


class _LazyCommands(click.Group):
    """Imports only the command that is called, so that `sample` does not wait for Faust."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(importlib.import_module(f"ladle.cli.{cmd_name}"), cmd_name)
        return command


@click.group(
    cls=_LazyCommands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="ladle")
def ladle() -> None:
    """Exact, weighted, per-key random samples of Kafka streams.

    Each setting is also an environment variable (--half-life is LADLE_HALF_LIFE), and may stand
    in a .env file. The flag wins.
    """


def main() -> NoReturn:
    """Run a command, and turn a user's mistake into one line and an exit status."""
    interrupt_on_stop_signals()
    # Modules and samples are many lasting objects, which the collector would walk in vain.
    gc.set_threshold(50_000, 20, 100)
    try:
        sys.exit(ladle(prog_name="ladle", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except LadleError as error:
        _fail(str(error), error.exit_status)
    except (click.Abort, KeyboardInterrupt):
        sys.exit(0)
    finally:
        gc.freeze()  # spares the last collection, too


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"ladle: {printable(message)}", err=True)
    sys.exit(status)
