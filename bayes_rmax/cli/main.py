"""The `bayes-rmax` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated, Any, TextIO

import typer
from typer.core import TyperGroup

from ..support.errors import InputError, RmaxWarning
from ..support.files import NO_ROOM, unwritable
from ..support.interfaces import shown_in
from ..support.version import __version__
from . import analyses, batch, data, fitting, limits, studies
from .output import is_closed_pipe, note, say_what_was_written

GROUPS: dict[str, list[Callable[..., None]]] = {
    "Estimate r_max": [fitting.priors, fitting.fit, fitting.explore, batch.batch],
    "Set a limit": [limits.fishing, limits.pbr, limits.project],
    "Test and compare": [
        studies.sensitivity,
        studies.compare,
        batch.rank,
        analyses.methods,
        analyses.lambda_sensitivity,
    ],
    "Look at the life history": [analyses.mortality, analyses.matrix],
    "Make priors from data": [data.life_table, data.field_data, data.priors_from_draws, data.allometry],
    "Use the result": [fitting.export, fitting.plot],
}
"""The commands, by what a user is doing."""


class _Grouped(TyperGroup):
    """Lists the commands under those headings, which Typer does only in its boxed style of help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        widest = max(map(len, self.commands))
        for title in GROUPS:
            rows = [
                (name.ljust(widest), command.get_short_help_str(formatter.width - widest - 4))
                for name, command in self.commands.items()
                if getattr(command, "rich_help_panel", None) == title
            ]
            with formatter.section(title):
                formatter.write_dl(rows)


app = typer.Typer(
    cls=_Grouped, add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False
)
for _title, _commands in GROUPS.items():
    for _command in _commands:
        app.command(rich_help_panel=_title)(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"bayes_rmax {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Estimate the maximum population growth rate, steepness and fishing limits from life-history priors.

    Start with: bayes-rmax fit white_shark
    """


def _abandon(stream: TextIO) -> None:
    """Discard what a stream could not take, or Python would try again as it exits, and print a traceback."""
    with suppress(OSError):  # it has no file
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(arguments: list[str] | None) -> None:
    """Run a command, and deliver its output. A full disk is an `InputError`, wherever it shows."""
    try:
        try:
            app(arguments, prog_name="bayes-rmax")
        finally:
            sys.stdout.flush()
    except OSError as error:
        if error.errno not in NO_ROOM and not is_closed_pipe(error):
            raise
        _abandon(sys.stdout)
        if is_closed_pipe(error):
            sys.exit(1)
        raise unwritable(error.filename or "The output", error) from None


def main(arguments: list[str] | None = None) -> None:
    """Run a command, print each warning once at the end, and exit: with 2 for bad input."""
    os.environ["MPLBACKEND"] = "agg"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    failure = None
    with shown_in("command_line"), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RmaxWarning)
        try:
            _run(arguments)
        except InputError as error:
            failure = error
        finally:
            say_what_was_written()
            for message in dict.fromkeys(str(item.message) for item in raised if item.category is RmaxWarning):
                note(f"Warning: {message}")
    note(f"Error: {failure}")
    sys.exit(2)
