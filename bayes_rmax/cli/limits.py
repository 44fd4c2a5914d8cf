"""The commands that ask what fishing and how many deaths a population can take, and when it will recover."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bayes_rmax as br

from ..render.terminal import show
from ..support.errors import InputError
from ..support.interfaces import option
from ..support.wrapping import unwrap
from . import options as o
from .output import exit_if_any, note, write


def fishing(
    source: o.PriorOrFit,
    risk: Annotated[
        str | None, Option(metavar="P", help="The accepted risk of overfishing or decline; the file's, or 10%.")
    ] = None,
    by: Annotated[str | None, Option(metavar="NAME", help="Map the critical F by age or by length.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    details: o.Details = False,
    json: o.Json = False,
    out: Annotated[Path | None, o.out_folder("the tables and two figures")] = None,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """The risk of decline and of overfishing at each F.

    F is the fishing mortality. On a saved fit, --set can change [fishing], and nothing is fitted again.
    """
    from ..analyses.fishing.compute import analyse_fishing
    from ..analyses.fishing.findings import FIGURES, fishing_findings
    from ..analyses.fishing.result import TABLES
    from ..tables.cells import read_number

    drawn_at = o.figure_size(size, dpi, out, plot)
    o.check_outputs(force, [source], image=plot, others=o.files_in(out, TABLES, FIGURES))
    level = None if risk is None else read_number("--risk", risk)
    result = analyse_fishing(unwrap(o.quiet_fit_of(source, changes, draws=draws, seed=seed)), level, estimate, by)
    findings = fishing_findings(result)
    write(result, findings, plot=plot, folder=out, size=drawn_at)
    show(findings, json, details)


def pbr(
    source: Annotated[
        str | None,
        Argument(metavar="[PRIOR_OR_FIT]", help="A prior file, a shipped name, a saved fit, or a table of stocks."),
    ] = None,
    abundance: Annotated[
        str | None, o.value("N", "Animals aged 1 or more: a number, a range such as 8000-12000, or 9000 (7000-12000).")
    ] = None,
    breeding_pairs: Annotated[
        str | None, o.value("N", "In place of abundance: the pairs that breed in a year.")
    ] = None,
    cv: Annotated[
        str | None, o.value("CV", "The coefficient of variation of a count that is a number, such as 0.3.", "--cv")
    ] = None,
    n_min: Annotated[str | None, o.value("N", "In place of those: a published minimum abundance.")] = None,
    recovery_factor: Annotated[str | None, o.value("F", "The recovery factor F_r, above 0 and at most 1.")] = None,
    deaths: Annotated[
        str | None,
        Option(metavar="N", help="Yearly deaths to compare with it: a number, a range such as 120-300, or 200 ± 40."),
    ] = None,
    r_max: Annotated[str | None, o.value("R", "An R_max that is already agreed, such as 0.046. It then leads.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    details: o.Details = False,
    json: o.Json = False,
    out: o.OutTable = None,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Potential biological removal, with its interval.

    Its inputs come from the [status] section. A flag takes the place of the key of the same name. With an agreed
    R_max it needs no life history, and no file. A published table of stocks gives the limit of each.
    """
    from ..analyses.pbr.findings import pbr_findings
    from ..analyses.pbr.limits import analyse_pbr, fit_for_pbr, read_status_arguments
    from ..analyses.pbr.stocks import limits_of_stocks, stock_findings
    from ..inference.estimate import Settings
    from ..inference.result import Result
    from ..inputs.species_table import is_a_table

    drawn_at = o.figure_size(size, dpi, plot)
    o.check_outputs(force, [source], out, plot)
    counts = {"abundance": abundance, "breeding_pairs": breeding_pairs, "cv": cv, "n_min": n_min}
    given = read_status_arguments(**counts, recovery_factor=recovery_factor, deaths=deaths, r_max=r_max)
    if is_a_table(source):
        if flags := list(o.given(plot=plot, draws=draws, seed=seed)):
            raise InputError(f"{source}: is a table of stocks. For --{flags[0]}, give it to bayes-rmax rank.")
        stocks = limits_of_stocks(source, o.pairs("--set", changes), given, estimate)
        write(stocks, stock_findings(stocks), table=out)
        show(stock_findings(stocks), json)
        exit_if_any(stocks.errors, len(stocks.table), "given a limit")
        return
    if source is None and r_max is None:
        raise InputError("Give a prior file, a saved fit or a table of stocks; or --r-max, with the other values.")
    with o.unwarned():
        found = unwrap(o.priors_or_fit({"name": ""} if source is None else source, changes, draws=draws, seed=seed))
    if not isinstance(found, Result):
        found = fit_for_pbr(found, given, Settings.of(found.entries, draws=draws, seed=seed))
    result = analyse_pbr(found, estimate, given)
    findings = pbr_findings(result)
    write(result, findings, table=out, plot=plot, size=drawn_at)
    show(findings, json, details)
    if json:  # its keys are the estimates, so it has no place for these
        for text in result.limits.notes:
            note(text)


def project(
    source: o.PriorOrFit,
    f: Annotated[
        list[str] | None,
        Option("--f", metavar="F", help="A fishing mortality for a scenario, or several, as 0,0.02,0.04. Repeatable."),
    ] = None,
    deaths: Annotated[
        list[str] | None, Option(metavar="N", help="Yearly deaths for a scenario, as 150 or 120-300. Repeatable.")
    ] = None,
    years: Annotated[int | None, o.whole("N", "The years to project, 100 by default; or a calendar year.")] = None,
    target: Annotated[float | None, o.number("D", "The depletion that counts as recovered; 0.5 by default.")] = None,
    by_year: Annotated[
        int | None, o.whole("N", "Find the most that is at the target in this year, or calendar year.")
    ] = None,
    probability: Annotated[float | None, o.number("P", "The chance required in that year, as 0.7 or 70%.")] = None,
    recruitment: Annotated[
        str | None, Option(metavar="CURVE", help="beverton_holt or pella_tomlinson; by default, the animal's.")
    ] = None,
    shape: Annotated[float | None, o.number("Z", "The exponent of that curve; by default, the animal's.")] = None,
    process_sd: Annotated[float | None, o.number("SD", "The yearly sd of ln recruitment; 0 by default.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    details: o.Details = False,
    json: o.Json = False,
    out: Annotated[Path | None, o.out_folder("the tables and the figure")] = None,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """The years to recovery under each F or number of deaths.

    F is the fishing mortality. The population starts at status.depletion, and deaths fall on the ages that [fishing]
    selects. The options come from [projection], and a flag takes the place of the key of the same name. Without any
    scenarios, they are F = 0, and today's F and deaths where the priors give them.
    """
    from ..analyses.projection.compute import analyse_recovery
    from ..analyses.projection.findings import projection_findings
    from ..analyses.projection.question import read_question
    from ..analyses.projection.result import TABLES
    from ..demography.status import ProjectionOptions
    from ..inputs.values import split_values

    drawn_at = o.figure_size(size, dpi, out, plot)
    o.check_outputs(force, [source], image=plot, others=o.files_in(out, TABLES, ["projection"]))
    asked = o.given(years=years, target=target, by_year=by_year, probability=probability)
    asked |= o.given(recruitment=recruitment, shape=shape, process_sd=process_sd)
    for name, typed in o.given(f=f or None, deaths=deaths or None).items():
        kind = getattr(ProjectionOptions, name)
        asked[name] = [amount for text in typed for amount in split_values(option(name), kind, text)]
    with o.unwarned():
        found = o.priors_or_fit(source, changes, draws=draws, seed=seed)
        question = read_question(unwrap(found.life_history if isinstance(found, br.Fit) else found), **asked)
        fit = o.fit_of(found, draws=draws, seed=seed)
    result = analyse_recovery(unwrap(fit), question, estimate)
    findings = projection_findings(result)
    write(result, findings, plot=plot, folder=out, size=drawn_at)
    show(findings, json, details)
