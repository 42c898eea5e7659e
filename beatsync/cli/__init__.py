"""The `beatsync` command. Each subcommand is a module here with a `command`, imported only when it runs."""

import sys
from importlib import import_module

import click

from beatsync.errors import BeatsyncError

_COMMANDS = {
    "demo": "Follow two bundled takes, with no hardware.",
    "live": "Follow a player, and send clock and drums.",
    "map": "Write the tempo map of a freely played take.",
    "edit": "Check and correct a tempo map in the browser.",
    "beats": "Write the beats of takes as text.",
    "eval": "Compare beats with reference beats.",
    "devices": "List MIDI ports and audio devices.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = import_module(f"beatsync.cli.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="beatsync")
def _group() -> None:
    """The player sets the tempo and the computer follows. Start with `beatsync demo`."""


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status. A refusal is one line on standard error."""
    try:
        return int(_group.main(arguments, prog_name="beatsync", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
        return 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "beatsync"
        return _refuse(f"{error.format_message().rstrip('.')}; see `{command} --help`", 2)
    except click.ClickException as error:
        return _refuse(error.format_message(), 1)
    except BeatsyncError as error:
        return _refuse(str(error), 1)
    except click.Abort:
        return 130


def _refuse(message: str, status: int) -> int:
    print("beatsync:", " ".join(message.splitlines()), file=sys.stderr)
    return status
