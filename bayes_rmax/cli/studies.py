"""The commands that compare fits: under other priors, or of several files."""

import re
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..render.terminal import show
from ..support.errors import InputError, plain
from ..support.wrapping import unwrap
from . import options as o
from .output import write


def sensitivity(
    prior: o.Prior,
    of: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="What to follow in place of r_max: another output, pbr, deaths_over_pbr, overfishing_limit, largest_f "
            "or years_to_recovery.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="Values to try for a key. Repeat it for a grid.")
    ] = None,
    swap: Annotated[list[str] | None, Option(metavar="PRIOR", help="Another prior file to try. Repeatable.")] = None,
    risk: Annotated[str | None, Option(metavar="P", help="The accepted risk of a limit; the file's, or 10%.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    details: o.Details = False,
    json: o.Json = False,
    out: Annotated[Path | None, o.out_folder("the tables and their plots")] = None,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Which input matters most, and what to measure next.

    Runs variance shares, scenarios and power-scaling. With neither --vary nor --swap, the scenarios
    fix each uncertain input in turn at its 10th and 90th percentile. For a limit, it says how far a
    study of each input would raise it.
    """
    from ..analyses.sensitivity.compute import analyse_sensitivity
    from ..analyses.sensitivity.decisions import DECISIONS
    from ..analyses.sensitivity.findings import sensitivity_findings
    from ..analyses.sensitivity.quantities import fitted_for, quantity_named
    from ..analyses.sensitivity.result import TABLES
    from ..analyses.sensitivity.scenarios import default_quantities
    from ..demography.outputs import ASSESSED
    from ..demography.selectivity import AcceptedRisk
    from ..inference.estimate import Settings
    from ..support.workers import dask_executor
    from ..tables.cells import split_list

    keys = dict.fromkeys([*ASSESSED, *DECISIONS, *([plain(of)] if of else [])])
    drawn_at = o.figure_size(size, dpi, out, plot)
    files = o.files_in(out, TABLES, [f"{table}_{key}" for table in TABLES for key in keys])
    o.check_outputs(force, [prior, *(swap or ())], image=plot, others=files)
    grid = {key: split_list(f"--vary {key}", values) for key, values in o.pairs("--vary", vary).items()}
    with o.unwarned():
        life = unwrap(o.priors_of(prior, [*(changes or ()), *([f"{AcceptedRisk.risk.key}={risk}"] if risk else ())]))
    quantity = None if of is None else quantity_named(of, life, "--of")
    settings = Settings.of(life.entries, draws=draws, seed=seed)
    fit = fitted_for(life, [quantity] if quantity else default_quantities(life, grid), settings)
    with dask_executor(scheduler) as executor:
        in_full = details or json or out is not None
        result = analyse_sensitivity(fit, quantity, estimate, grid, swap or (), workers, executor, in_full)
    findings = sensitivity_findings(result)
    write(result, findings, plot=plot, folder=out, size=drawn_at, instead_of=files)
    show(findings, json, details)


def _studies(items: list[str] | None) -> dict[str, dict[str, str]]:
    """Repeated --published options, by study and then by quantity."""
    name, found = r"[A-Za-z][\w.\[\]]*\s*=", dict[str, list[str]]()
    for item in items or ():
        if not (parts := re.fullmatch(rf"\s*(\S.*?)\s*:\s*({name}.*)", item)):
            example = '"Cortés 2020: r_max=0.042 (-0.027 to 0.085)"'
            raise InputError(
                f"--published is {item!r}. Give a label, a colon, a quantity, = and a value, as {example}."
            )
        found.setdefault(parts[1], []).extend(re.split(rf"\s*[,;]\s*(?={name})(?!(?i:C[r]?[IL])\s*=)", parts[2]))
    return {study: o.pairs("--published", values) for study, values in found.items()}


def compare(
    sources: Annotated[list[str], Argument(metavar="A B ...", help="Prior files, shipped names or saved fits.")],
    label: Annotated[
        list[str] | None, Option(metavar="TEXT", help="A label for each fit in turn, in place of its path. Repeatable.")
    ] = None,
    quantity: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="An output or input to show. Repeatable; --plot draws the first."),
    ] = None,
    estimate: Annotated[
        list[str] | None, Option(metavar="NAME", help="matrix, rt_adjusted, rt_exact or dim. Repeatable.")
    ] = None,
    published: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT", help='Another study\'s value, as "Cortés 2020: r_max=0.042 (-0.027 to 0.085)". Repeatable.'
        ),
    ] = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    json: o.Json = False,
    out: o.OutTable = None,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Several fits side by side, as a table and a figure."""
    from ..analyses.comparison.compute import comparison, main_outputs
    from ..analyses.comparison.findings import comparison_findings
    from ..inference.fitting import up_to_date
    from ..inference.result.contents import quantities_named

    labels, studies = label or sources, _studies(published)
    if len(sources) + len(studies) < 2:
        raise InputError(
            "compare needs two or more fits or prior files, or --published. Name another, or use fit for one."
        )
    if len(labels) != len(sources):
        raise InputError(f"There are {len(sources)} fits, so give --label {len(sources)} times, or not at all.")
    if repeated := next((each for each in labels if labels.count(each) > 1), None):
        raise InputError(f"{repeated} is named twice. Name each once.")
    drawn_at = o.figure_size(size, dpi, plot)
    o.check_outputs(force, sources, out, plot)
    fits = {
        each: up_to_date(unwrap(o.quiet_fit_of(source, changes, draws=draws, seed=seed)))
        for each, source in zip(labels, sources, strict=True)
    }
    theirs = [key for values in studies.values() for key in values]
    result = comparison(
        fits, quantity or [*main_outputs(fits.values(), estimate), *theirs], estimate, published=studies
    )
    findings = comparison_findings(result, drawn=quantities_named(quantity or theirs, result.table["quantity"])[0])
    write(result, findings, table=out, plot=plot, size=drawn_at)
    show(findings, json)
