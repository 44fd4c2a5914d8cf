"""The command that starts the page."""

from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from ..support.errors import InputError, whole_number
from . import options as o
from .terminal import note


def explore(
    prior: Annotated[
        str | None, Argument(metavar="[PRIOR_OR_FIT]", help="What to open. Without it, the page offers a choice.")
    ] = None,
    port: Annotated[int | None, o.whole("N", "The port on 127.0.0.1; any free one by default.")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Try priors on a page in your browser."""
    if find_spec("shiny") is None:
        raise InputError(
            'explore needs the app extra. In the project\'s folder, run pip install ".[app]"; or add its one package '
            'with pip install "shiny>=1.8".'
        )
    from ..app.launch import launch

    chosen = whole_number("--port", port or 0, 0, 65_535)
    launch(prior, chosen, not no_browser, lambda address: note(f"The explorer is at {address} (Ctrl+C stops it)."))
