"""The commands for the other methods of the two papers."""

from typing import Annotated

from typer import Option

import bayes_rmax as br

from ..render.terminal import show
from . import options as o
from .output import write


def methods(
    prior: o.Prior,
    intervals: Annotated[bool, Option("--intervals", help="Add 95% intervals over the priors.")] = False,
    draws: Annotated[int | None, o.whole("N", "Draws for the intervals; 1000 by default.")] = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    json: o.Json = False,
    out: o.OutTable = None,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """r_max by Cortés's six methods, with steepness."""
    from ..analyses.six_methods.findings import methods_findings
    from ..analyses.six_methods.result import SixMethods

    drawn_at = o.figure_size(size, dpi, plot)
    o.check_outputs(force, [prior], out, plot)
    table = br.methods(o.priors_of(prior, changes), intervals=intervals, **o.given(draws=draws, seed=seed))
    result = SixMethods.of_frame(table)
    findings = methods_findings(result)
    write(result, findings, table=out, plot=plot, size=drawn_at)
    show(findings, json)


def mortality(
    source: o.PriorOrFit,
    estimator: Annotated[
        list[str] | None, Option(metavar="NAME", help="An estimator, or all. Repeatable. By default the priors' own.")
    ] = None,
    max_age: Annotated[int | None, o.whole("AGE", "The last age to show.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    json: o.Json = False,
    out: o.OutTable = None,
    force: o.Force = False,
) -> None:
    """Natural mortality at age, by estimator and combined."""
    from ..analyses.mortality import MortalityAtAge, mortality_findings

    o.check_outputs(force, [source], out)
    settings = o.given(draws=draws, seed=seed)
    found = o.priors_or_fit(source, changes, **settings)
    result = MortalityAtAge.of_frame(br.mortality(found, estimator, estimate=estimate, max_age=max_age, **settings))
    findings = mortality_findings(result)
    write(result, findings, table=out)
    show(findings, json)


def matrix(
    source: o.PriorOrFit,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    json: o.Json = False,
    out: o.OutTable = None,
    force: o.Force = False,
) -> None:
    """Stable ages, elasticities and generation times."""
    from ..analyses.matrix import matrix_findings

    o.check_outputs(force, [source], out)
    settings = o.given(draws=draws, seed=seed)
    found = o.priors_or_fit(source, changes, **settings)
    result = br.matrix_analysis(found, estimate=estimate, **settings)
    findings = matrix_findings(result)
    write(result, findings, table=out)
    show(findings, json)


def lambda_sensitivity(
    prior: o.Prior, changes: o.Set = None, json: o.Json = False, out: o.OutTable = None, force: o.Force = False
) -> None:
    """Sensitivity of lambda_max under three models.

    This is Dillingham et al.'s Table 1.
    """
    from ..analyses.lambda_sensitivity import Slopes, slope_findings

    o.check_outputs(force, [prior], out)
    result = Slopes.of_frame(br.lambda_sensitivity(o.priors_of(prior, changes)))
    findings = slope_findings(result)
    write(result, findings, table=out)
    show(findings, json)
