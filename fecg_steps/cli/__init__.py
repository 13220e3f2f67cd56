"""The `fecg` command. Private: its interface is the command line, not these modules."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from fecg_steps import FecgError, __version__

COMMANDS = ("run", "demo", "inspect", "score", "simulate", "download", "cache", "explain", "repeat")


class _Commands(click.Group):
    """Loads a command's module only when it is called, since most import heavy libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FecgError as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fecg")
def main() -> None:
    """Fetal beats, heart rate and waveform from abdominal ECG.

    Research software, not a medical device.
    """
    # A record's name may hold letters that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
