"""The `bayes-rmax` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import io
import os
import sys
import warnings
from typing import Annotated

import typer

from ..support.errors import InputError, RmaxWarning
from ..support.interfaces import shown_in
from ..support.version import __version__
from . import analyses, batch, comparison, data, explore, fishing, fitting, sensitivity, status
from .terminal import note

__all__ = ["app", "main"]

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for _command in (
    fitting.fit,
    explore.explore,
    fitting.priors,
    fitting.plot,
    fitting.export,
    sensitivity.sensitivity,
    comparison.compare,
    batch.batch,
    analyses.methods,
    analyses.mortality,
    analyses.matrix,
    analyses.lambda_sensitivity,
    fishing.fishing,
    status.pbr,
    status.project,
    data.allometry,
    data.field_data,
    data.priors_from_draws,
):
    app.command()(_command)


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
            app(arguments, prog_name="bayes-rmax")
        except InputError as error:
            failure = error
        finally:
            for message in dict.fromkeys(str(item.message) for item in raised if item.category is RmaxWarning):
                note(f"Warning: {message}")
    note(f"Error: {failure}")
    sys.exit(2)
