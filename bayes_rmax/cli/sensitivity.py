"""The command for a prior sensitivity study."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import bayes_rmax as br

from ..formatting.glossary import glossary
from ..support.wrapping import unwrap
from . import options as o
from .terminal import records, say, show_frame, show_json, write_frame, write_plot

_TABLES = ("scenarios", "power_scaling", "variance_shares")
_QUANTITIES = ("r_max", "steepness", "f_crash", "f_spr_mer")


def _show(tables: dict[str, Any], name: str) -> None:
    from ..demography.fecundity import Fecundity
    from ..formatting.text import LIMIT_WORDS
    from ..inference.fishing_outputs import RISKS

    cases, power, shares = (tables[key] for key in _TABLES)
    say(f"The {name} r_max in each scenario, and how far its median is from that of the base priors.")
    failed, every, cases = cases[cases["error"] != ""], cases, cases[cases["estimate"] == name]
    rates = cases[cases["quantity"] == "r_max"].set_index("scenario")[["median", "q2.5", "q97.5", "change"]]
    for quantity in _QUANTITIES[1:]:
        if len(rows := cases[cases["quantity"] == quantity].set_index("scenario")):
            rates[quantity] = rows["median"].map(lambda x: LIMIT_WORDS.get(x, x))
    for risk in (risk for risk in RISKS if risk in cases):
        for estimate, rows in every.groupby("estimate", sort=False):  # the matrix-only risk stands beside the other
            chances = rows.groupby("scenario")[risk].first().map("{:.0%}".format, na_action="ignore")
            rates[f"{risk}\n{estimate}"] = chances
    show_frame(rates)
    for scenario, reason in failed[["scenario", "error"]].to_numpy():
        say(f"The scenario {scenario} was not run: {reason}")
    if len(power):
        say(
            f"Power-scaling sensitivity of {name}. A value above 0.05 means that the result depends noticeably on the "
            "width of that prior. A uniform prior always gives 0."
        )
        show_frame(power.pivot_table("sensitivity", "component", "quantity").sort_values("r_max", ascending=False))
    if len(shares):
        say("The share of the variance that each input explains.")
        wide = shares.assign(title=shares["quantity"] + "\n" + shares["estimate"]).pivot_table(
            "share", "input", "title"
        )
        show_frame(wide.sort_values(wide.columns[0], ascending=False).map("{:.0%}".format, na_action="ignore"))
        if shares["input"].str.contains(Fecundity.recruitment_error.key, regex=False).any():
            say(
                "The share of fecundity.recruitment_error is the most that measuring juvenile survival and breeding "
                "success could gain. The scenarios fix its draw, fecundity.recruitment_residual, which is in sds."
            )


def sensitivity(
    prior: o.Prior,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=A,B,C", help="Values to try for a key. Repeat it for a grid.")
    ] = None,
    swap: Annotated[list[str] | None, Option(metavar="PRIOR", help="Another prior file to try. Repeatable.")] = None,
    estimate: o.Estimate = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    changes: o.Set = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write the three tables and their plots.")] = None,
    force: o.Force = False,
) -> None:
    """Test how much the priors matter.

    Runs scenarios, power-scaling and variance shares. With neither --vary nor --swap, the scenarios
    fix each uncertain input in turn at its 10th and 90th percentile.
    """
    from ..formatting.text import CONVENTIONS
    from ..studies.workers import dask_executor
    from ..tables.cells import split_list

    if out is not None:
        endings = [".csv", *(f"_{quantity}.png" for quantity in _QUANTITIES)]
        files = [out / f"{table}{ending}" for table in _TABLES for ending in endings]
        o.check_outputs(force, [prior, *(swap or ())], others=files)
    life, settings = o.priors_of(prior, changes), o.given(draws=draws, seed=seed)
    grid = {key: split_list(f"--vary {key}", values) for key, values in o.pairs("--vary", vary).items()}
    fitted = br.fit(life, **settings)
    base = unwrap(fitted)
    name = base.pick(estimate)
    names = [key for key in base.estimates if key in ("matrix", name)]
    with dask_executor(scheduler) as executor:
        others = {other: other for other in swap or ()}
        cases = br.scenarios(life, grid, others, estimates=names, workers=workers, executor=executor, **settings)
    quantities = _QUANTITIES if base.life.fishing else _QUANTITIES[:2]
    power = br.power_scaling(fitted, name, quantities=quantities)
    tables = dict(zip(_TABLES, (cases, power, br.variance_shares(fitted, quantities=quantities)), strict=True))
    if json:
        about = {"name": life.name, "alpha_hat": base.life.convention, "seed": base.settings.seed}
        show_json(about | {key: records(table) for key, table in tables.items()})
    else:
        say(f"{life.name}; seed {base.settings.seed}, {CONVENTIONS[base.life.convention]}.")
        say(glossary([*names, *tables["variance_shares"]["estimate"], *quantities]))
        _show(tables, name)
    if out is not None:
        plots = (lambda t, q: br.plot_tornado(t, q, estimate=name), br.plot_power_scaling, br.plot_variance_shares)
        for (key, table), draw in zip(tables.items(), plots, strict=True):
            write_frame(
                table if "alpha_hat" in table else table.assign(alpha_hat=base.life.convention), out / f"{key}.csv"
            )
            for quantity in _QUANTITIES:
                if quantity in base.columns(name) and (table["quantity"] == quantity).any():
                    write_plot(draw(table, quantity), out / f"{key}_{quantity}.png")
