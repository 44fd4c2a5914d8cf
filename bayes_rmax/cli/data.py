"""The commands that turn data into a section of a prior file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import bayes_rmax as br

from ..render.terminal import show, show_json
from ..support.files import write_text
from ..support.wrapping import unwrap
from . import options as o
from .output import write, wrote

# These commands fit data, and take neither from a prior file.
_Draws = Annotated[int | None, o.whole("N", "The number of draws; 4000 by default.")]
_Seed = Annotated[int | None, o.whole("S", "The same seed gives the same result; 1 by default.")]


def allometry(
    table: o.Table,
    template: o.Template = None,
    column: o.Column = None,
    sheet: o.Sheet = None,
    where: o.Where = None,
    seed: _Seed = None,
    json: o.Json = False,
    plot: o.Plot = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Estimate the allometry from many populations.

    It gives the mean (a_rt) and sd (sigma_rt) of r_max × generation time. The columns are r_max and
    generation_time, or r_max, first_breeding and fecundity. With r_max_se, measurement error is taken out of sigma_rt.
    A table of life histories, as batch takes it, gives each population's rT with its uncertainty.
    """
    from ..evidence.allometry.findings import allometry_findings

    drawn_at = o.figure_size(size, dpi, plot)
    o.check_outputs(force, [table, template], image=plot)
    result = br.allometry(
        table,
        o.pairs("--column", column),
        sheet=sheet,
        where=o.conditions(where),
        template=template,
        **o.given(seed=seed),
    )
    findings = allometry_findings(result)
    write(result, findings, plot=plot, size=drawn_at)
    show(findings, json)
    if not json:
        print(result.to_toml(), end="")


def life_table(
    table: o.Table,
    column: Annotated[
        list[str] | None,
        Option(metavar="HEADER=MEANING", help='Say what a column is, as in "Mx=dx", or "Fx=none". Repeatable.'),
    ] = None,
    census: Annotated[str | None, Option(metavar="WHEN", help="For a matrix: after_births, or before_births.")] = None,
    top_left: Annotated[
        str | None, Option(metavar="WHAT", help="For a matrix: births, survival, or the part that is survival.")
    ] = None,
    last_age: Annotated[
        str | None, Option(metavar="NAME", help="closed if life ends in the last row, or open if it goes on.")
    ] = None,
    sheet: o.Sheet = None,
    where: o.Where = None,
    prior: Annotated[
        str | None, Option("--prior", metavar="PRIOR", help="Give this whole prior file, with the table in it.")
    ] = None,
    json: o.Json = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the TOML to a file.")] = None,
    force: o.Force = False,
) -> None:
    """Read a published life table or matrix into priors.

    A life table has a column of ages, one of lx, qx, sx or M, and any mx. A table of stages has the years that each
    lasts. A matrix is square, with its births in the top row. Where a table could be read two ways, it asks.
    """
    from ..evidence.life_tables.compute import growth_of, growth_sentence
    from ..evidence.life_tables.result import findings_of_changes
    from ..inputs.prior_file import as_comments, to_toml
    from ..inputs.resolving import resolve

    o.check_outputs(force, [table, prior], others=[out])
    changes = br.read_life_table(
        table,
        o.pairs("--column", column),
        census=census,
        top_left=top_left,
        last_age=last_age,
        sheet=sheet,
        where=o.conditions(where) or None,
    )
    life = resolve({"name": table.stem}, changes) if prior is None else unwrap(br.load(prior, changes))
    if prior is not None and (growth := growth_of(life)) and growth["lambda_max"] != changes.lambda_max:
        if changes.lambda_max is None:
            del changes.notes[0]  # which says that it has no growth rate
        changes.notes.insert(0, growth_sentence("With the rest of the priors, it", growth))
    text = as_comments([f"From {table.name}.", *changes.notes]) + to_toml(life.to_dict())
    if out is not None:
        write_text(out, text)
        wrote(out)
    if json:
        show_json({"lambda_max": changes.lambda_max, "notes": changes.notes, "priors": life.to_dict()})
    elif out is None:
        print(text, end="")
    else:
        show(findings_of_changes(changes))


def field_data(
    table: o.Table,
    column: o.Column = None,
    sheet: o.Sheet = None,
    where: o.Where = None,
    maturity_on: Annotated[str | None, Option(metavar="NAME", help="age (the default) or length.")] = None,
    litter_on: Annotated[str | None, Option(metavar="NAME", help="age (the default), length or weight.")] = None,
    curve: Annotated[str, Option(metavar="NAME", help="von_bertalanffy, gompertz or logistic.")] = "von_bertalanffy",
    birth_length: Annotated[
        str | None, Option(metavar="CM", help="The length at birth: a number, a range such as 50-60, or 55 ± 3.")
    ] = None,
    plateau: Annotated[
        bool | None,
        Option("--plateau/--no-plateau", help="Whether the ogive levels off below 1. By default, the data decide."),
    ] = None,
    litter_curve: Annotated[
        str | None, Option(metavar="NAME", help="linear (the default), power or exponential.")
    ] = None,
    engine: Annotated[str | None, Option(metavar="NAME", help="importance (the default) or nuts.")] = None,
    draws: _Draws = None,
    seed: _Seed = None,
    json: o.Json = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write sections.toml, and a plot of each fit.")] = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Fit growth, maturity, litters or a trend to data.

    The table has a row for each female, with some of age, length (cm), mature (0 or 1), litter and weight.
    A column id names an animal that has several rows. Tallies have age or length, examined, and number_mature or
    share_mature. Or it has a row for each year, with year, count and an optional cv, se, or lower and upper 95% limits.
    """
    from ..evidence.field_data.findings import field_findings

    drawn_at = o.figure_size(size, dpi, out)
    names = ("sections.toml", "growth.png", "maturity.png", "fecundity.png", "trend.png")
    files = [out / name for name in names] if out else []
    o.check_outputs(force, [table], others=files)
    result = br.fit_field_data(
        table,
        o.pairs("--column", column),
        curve=curve,
        sheet=sheet,
        where=o.conditions(where),
        birth_length=birth_length,
        plateau=plateau,
        **o.given(
            draws=draws,
            seed=seed,
            maturity_on=maturity_on,
            litter_on=litter_on,
            litter_curve=litter_curve,
            engine=engine,
        ),
    )
    findings = field_findings(result)
    if out is not None:
        write_text(out / "sections.toml", result.to_toml())
        wrote(out / "sections.toml")
        write(result, findings, folder=out, size=drawn_at, instead_of=files)
    show(findings, json)
    if not json:
        print(result.to_toml(), end="")


def priors_from_draws(
    files: Annotated[
        list[Path],
        Argument(metavar="FILE ...", help="A table of draws, or one for each chain; CODA files; or an ArviZ .nc file."),
    ],
    column: Annotated[
        list[str],
        Option(
            metavar="HEADER=KEY", help='A column to use, with any unit or scale: "Linf=growth.linf (log)". Repeatable.'
        ),
    ],
    prior: Annotated[
        str | None, Option("--prior", metavar="PRIOR", help="Give this whole prior file, with the new priors in it.")
    ] = None,
    warmup: Annotated[int | None, o.whole("N", "Drop this many draws from the start of each chain.")] = None,
    json: o.Json = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the TOML to a file.")] = None,
    force: o.Force = False,
) -> None:
    """Turn another model's posterior draws into priors."""
    from ..inputs.entries import nest
    from ..inputs.population import OUTSIDE_THE_FIT
    from ..inputs.prior_file import to_toml

    o.check_outputs(force, [*files, prior], others=[out])
    changes = br.priors_from_draws(files, o.pairs("--column", column), **o.given(warmup=warmup))
    content = nest(changes)
    if prior is not None:
        life = unwrap(br.load(prior, changes))
        life.screened(life.warnings, OUTSIDE_THE_FIT)
        content = life.to_dict()
    if out is not None:
        write_text(out, to_toml(content))
        wrote(out)
    if json:
        show_json(content)
    elif out is None:
        print(to_toml(content), end="")
