"""The commands of the main job: priors, fit, explore, plot and export."""

import atexit
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import bayes_rmax as br

from ..formatting.findings import Figure, Table
from ..render.terminal import say, show, show_table
from ..support.errors import InputError, choose, listing, plain, whole_number
from ..support.files import is_document, write_text
from ..support.warning_records import warn
from ..support.wrapping import unwrap
from . import options as o
from .output import note, write_figure, write_for_a_paper, wrote

_Out = Annotated[Path | None, Option(metavar="FILE", help="Write to a file in place of printing.")]


@contextmanager
def _uncollected() -> Iterator[None]:
    """A block without garbage collection, then or at exit. With Matplotlib's many objects it takes half a second."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def fit(
    prior: o.Prior = "white_shark",
    engine: o.Engine = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    tolerance: o.Tolerance = None,
    sampler: Annotated[str | None, Option(metavar="NAME", help="For nuts: pymc (the default) or nutpie.")] = None,
    changes: o.Set = None,
    details: o.Details = False,
    json: o.Json = False,
    out: Annotated[Path | None, o.out_folder("the report, its tables and figures, and the saved fit")] = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Estimate maximum growth and steepness from priors.

    It gives the maximum population growth rate (r_max), steepness, and the spawning potential ratio at maximum
    excess recruitment (SPR_MER). Given a saved fit, it shows that fit again.
    """
    from ..analyses.fit.findings import fit_findings

    drawn_at = o.figure_size(size, dpi, out)
    paths = [out]
    if out and not is_document(out):
        from ..report.writing import report_paths, write_folder

        paths = [*report_paths(out)]
    o.check_outputs(force, [prior], others=paths)
    result = o.quiet_fit_of(prior, changes, engine=engine, draws=draws, seed=seed, tolerance=tolerance, sampler=sampler)
    if out and is_document(out):
        write_for_a_paper(unwrap(result), out)
    elif out:
        with _uncollected():
            beside = dict.fromkeys(name.partition("/")[0] for name in write_folder(unwrap(result), out, drawn_at))
        wrote(f"{out / 'report.html'}, with {listing(name for name in beside if name != 'report.html')} beside it")
    show(fit_findings(unwrap(result)), json, details)


def _print_or_write(text: str, out: Path | None) -> None:
    if out is None:
        print(text, end="")
    else:
        write_text(out, text)
        wrote(out)


def priors(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="A shipped name, or starter.")] = None,
    taxon: Annotated[
        str | None, Option(metavar="NAME", help="For the starter: shark, seabird, cetacean, pinniped or turtle.")
    ] = None,
    out: _Out = None,
    force: o.Force = False,
) -> None:
    """List the shipped priors, or write a starter file.

    To begin your own: bayes-rmax priors starter --taxon shark --out mako.toml
    """
    from ..inputs.prior_file import STARTER_TAXA, shipped, starter

    if name is None and out is None and taxon is None:
        rows = [[key, br.load(path).name] for key, path in shipped().items()]
        show_table(Table(["name", "population"], [[*rows, ["starter", "a commented file to edit"]]], labels=2))
        say(f"The starter also comes in the terms of one taxon: {listing(STARTER_TAXA, 'or')}.")
        say("To begin your own: bayes-rmax priors starter --taxon shark --out mako.toml")
        return
    name = choose("the name", name or "starter", [*shipped(), "starter"])
    if taxon is not None and name != "starter":
        raise InputError(f"--taxon applies to the starter, not to {name}. Leave it out.")
    source = shipped().get(name) or starter(None if taxon is None else choose("--taxon", taxon, STARTER_TAXA))
    o.check_outputs(force, [source], others=[out])
    _print_or_write(source.read_text(encoding="utf-8"), out)


def plot(
    source: o.PriorOrFit,
    out: Annotated[Path, Option(metavar="FILE", help="A .png, .pdf or .svg.")],
    kind: Annotated[
        str,
        Option(
            metavar="NAME",
            help="comparison, survival, overlap, inputs, alternatives, growth, maturity, births, mortality or "
            "survivorship.",
        ),
    ] = "comparison",
    quantity: Annotated[str | None, Option(metavar="NAME", help="The output to compare; r_max by default.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Draw one figure of a fit."""
    from ..analyses.fit.by_age import SCHEDULES
    from ..inference.availability import can_be_fitted

    plots: dict[str, Callable[..., Any]] = {
        "comparison": br.plot_comparison,
        "survival": br.plot_survival,
        "overlap": br.plot_rt_overlap,
        "inputs": br.plot_prior_posterior,
        "alternatives": br.plot_alternatives,
        **{schedule: partial(br.plot_by_age, schedule=schedule) for schedule in SCHEDULES},
    }
    kind = choose("--kind", kind, plots)
    if quantity and kind != "comparison":
        raise InputError(f"--quantity applies to the comparison, not to {kind}. Leave it out.")
    if estimate and kind in ("comparison", "overlap"):
        raise InputError(f"--estimate does not apply to {kind}, which shows several. Leave it out.")
    drawn_at = o.figure_size(size, dpi, out)
    o.check_outputs(force, [source], image=out)
    found = o.priors_or_fit(source, changes, draws=draws, seed=seed)
    # A schedule by age needs only its own part of the priors.
    if isinstance(found, br.LifeHistory) and (kind not in SCHEDULES or can_be_fitted(unwrap(found))):
        found = br.fit(found, **o.given(draws=draws, seed=seed))
    write_figure(Figure(partial(plots[kind], found, **o.given(quantity=quantity, estimate=estimate))), out, drawn_at)


def export(
    source: o.PriorOrFit,
    to: Annotated[str, Option(metavar="NAME", help="ss3, jabba, spict, or csv for the draws.")],
    estimate: o.Estimate = None,
    nages: Annotated[int | None, o.whole("N", "For ss3: the model's oldest age.")] = None,
    sexes: Annotated[int | None, o.whole("N", "For ss3: 1 (the default) or 2 rows of M.")] = None,
    shape: Annotated[
        float | None, o.number("M", "For jabba and spict: the Pella-Tomlinson shape; 2 is Schaefer.")
    ] = None,
    match: Annotated[
        str | None,
        Option(metavar="NAME", help="For ss3: r (the default) keeps our r_max, and steepness our steepness."),
    ] = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    details: Annotated[bool, Option("--details", help="Add comments on how well the lines match the fit.")] = False,
    out: _Out = None,
    force: o.Force = False,
) -> None:
    """Print priors for Stock Synthesis, JABBA or SPiCT.

    It exports the leading estimate, unless --estimate names another. Where the life table conflicts with the
    allometry, it needs --estimate.
    """
    from ..exports.programs import estimate_for, inherited_warnings

    o.check_outputs(force, [source], others=[out])
    result = o.quiet_fit_of(source, changes, draws=draws, seed=seed)
    warn(inherited_warnings(*estimate_for(unwrap(result), plain(to), estimate)))
    _print_or_write(
        br.export(result, to, estimate=estimate, nages=nages, sexes=sexes, shape=shape, match=match, details=details),
        out,
    )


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
