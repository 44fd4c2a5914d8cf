"""Fitting every row of a species table."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from ...formatting.labels import OF_PBR, TODAY
from ...inference.availability import lacks_inputs
from ...inference.discrete import IN_WORDS, probabilities_text
from ...inference.estimate import KINDS, Settings, describe_draws
from ...inference.fishing_outputs import RISKS
from ...inference.fitting import INCLUDES, run_fit
from ...inputs.keys import ALTERNATIVES
from ...inputs.population import AnyPopulation
from ...inputs.species_table import SpeciesRow, SpeciesTable
from ...support.arguments import checked
from ...support.files import PathLike
from ...support.warning_records import (
    codes_text,
    concerning,
    from_details,
    messages,
    warn,
    warning_fields,
)
from ..fit.life_history import priors_in
from ..fit.result import PriorsOrFit
from ..pbr.draws import Removal, removals_of_a_row
from .result import BatchTable
from .run import BatchRun, finished_run, packed_warnings, problems, todays_values

COLUMNS = (
    *("row", "name", "estimate", "quantity", "mean", "sd", "q2.5", "median", "q97.5", "mcse"),
    *("alpha_hat", *INCLUDES, "notes", "error", *RISKS, "recommended", "warnings", "p_exceeds", *TODAY),
    IN_WORDS,
)


_LACKING = "lacking_inputs"
"""In a stored result, the estimates that were skipped only because the priors do not have their parts."""


def _add_pbr(result: dict[str, Any], removals: Mapping[str, Removal]) -> None:
    """To a fit's JSON, add PBR and any ratio of deaths to it as quantities, and the chance that they exceed it."""
    for name, removal in removals.items():
        diagnostics = result["diagnostics"][name]
        for key in OF_PBR:
            if (draws := getattr(removal, key)) is not None:
                summary = describe_draws(draws)
                result["estimates"][name][key] = summary
                diagnostics["mcse"][key] = summary["sd"] / min(diagnostics["ess"], draws.size) ** 0.5
        if (chance := removal.p_exceeds) is not None:
            diagnostics["p_exceeds"] = chance


def every_output(life: AnyPopulation, _: SpeciesRow, settings: Settings) -> dict[str, Any]:
    """What `fit --json` gives, with any PBR."""
    fit = run_fit(life, settings)
    removals, warnings = removals_of_a_row(fit, fit.estimates)
    result = fit.to_dict() | warning_fields(warnings)
    _add_pbr(result, removals)
    return result | todays_values(life) | {_LACKING: [name for name in result["skipped"] if lacks_inputs(name, life)]}


def _probabilities(result: Mapping[str, Any], name: str) -> dict[str, str]:
    """By the key of each question and discrete input that an estimate has, its probabilities as text."""
    questions = {f"{ALTERNATIVES}.{question}": each for question, each in result[ALTERNATIVES].items()}
    return {
        key: probabilities_text(list(values), [each[name] for each in values.values()])
        for key, values in (questions | result["choices"]).items()
        if all(name in each for each in values.values())
    }


def tidy_rows(results: BatchRun) -> Iterator[dict[str, Any]]:
    """A record for each row, estimate and quantity; one for a skipped estimate; one for a bad row."""
    for row, result in results:
        start = dict.fromkeys(COLUMNS) | {"row": row.row, "name": result["name"], "notes": "", "error": ""}
        start |= {"recommended": False, "warnings": "", IN_WORDS: ""}
        if "error" in result:
            yield start | {"error": result["error"]}
            continue
        start |= {key: result.get(key) for key in TODAY}
        start["alpha_hat"], warnings = result["alpha_hat"], from_details(result["warning_details"])
        for name, quantities in result["estimates"].items():
            diagnostics = result["diagnostics"][name]
            notes = [] if KINDS[name].supports_advice else [KINDS[name].caveat]
            relevant = concerning(warnings, name)
            notes += messages(relevant)
            known = {
                "estimate": name,
                "warnings": codes_text(relevant),
                "recommended": name == result["recommended"],
            }
            known |= {key: diagnostics.get(key) for key in (*INCLUDES, *RISKS, "p_exceeds")}
            in_words = _probabilities(result, name)
            for quantity, summary in (quantities | {key: quantities.get(key, {}) for key in in_words}).items():
                own = {"quantity": quantity, "mcse": diagnostics["mcse"].get(quantity, 0.0) if summary else None}
                own[IN_WORDS] = in_words.get(quantity, "")
                yield start | known | summary | own | {"notes": " ".join(notes) if quantity == "r_max" else ""}
        for name, reason in result["skipped"].items():
            if name not in result[_LACKING] or not result["estimates"]:
                relevant = concerning(warnings, name)
                notes = [f"Skipped: {reason}.", *messages(relevant)]
                yield start | {
                    "estimate": name,
                    "notes": " ".join(notes),
                    "warnings": codes_text(relevant),
                }


def json_rows(results: BatchRun) -> Iterator[dict[str, Any]]:
    """What `batch --json` gives for each row."""
    for row, result in results:
        result.pop(_LACKING, None)
        yield result if "error" in result else result | {"row": row.row}


def batch_table(results: BatchRun, only: str | None = None) -> BatchTable:
    """`tidy_rows` as a table, of every quantity or of `only` one."""
    rows = (tuple(row.values()) for row in tidy_rows(results) if only is None or row["quantity"] in (only, None))
    failed, in_conflict = [], []
    for row, result in results:
        failed += [[row.row, name] for name in result.get("failed", ())]
        if result.get("in_conflict"):
            in_conflict.append(row.row)
    return BatchTable(
        table=pd.DataFrame.from_records(rows, columns=COLUMNS),
        records=[],
        failed=failed,
        in_conflict=in_conflict,
        warnings_by_row=packed_warnings(results),
    )


@checked
def batch(
    table: Any,
    template: PriorsOrFit | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    sheet: str | None = None,
    engine: str = "importance",
    draws: int | None = None,
    seed: int | None = None,
    tolerance: float = 0.01,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    where: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Fit one population for each row of a table.

    Parameters
    ----------
    table
        A DataFrame, or the path of a text file or a workbook, with `name` and dotted keys as columns.
        It may instead be long, with the columns `name`, `parameter` and `value`, or have a column for each population.
    template
        Priors that the rows share. They need not be complete.
    columns
        Your own headers, mapped to keys.
    sheet
        The name of the sheet to read, where several sheets of a workbook hold a table.
    engine
        "importance", "abc" or "nuts", as for `fit`.
    draws
        The number of posterior draws in each estimate. By default it is that of the template, or else 4,000.
    seed
        The random seed, which every row shares, so that a row's result is that of `fit`. By default it is that of the
        template, or else 1.
    tolerance
        For the "abc" engine, how close r_max × generation time must be to the allometric value.
    workers
        The number of processes. By default, all cores are used.
    executor
        Any `concurrent.futures` executor, to use in place of those processes.
    checkpoint
        A file that keeps finished rows. A rerun goes on from it.
    where
        The value, or values, that a row must have in each column named, or a comparison such as ``">=2015"``.

    Returns
    -------
    pandas.DataFrame
        A row for each population, estimate and quantity. A bad row does not stop the others: it
        has its message under `error`, and raises an `RmaxWarning`. `warnings` has the codes of each estimate's
        warnings, and `notes` has their messages in the row of r_max. `recommended` marks the estimate to report.
        Where a row has `[status]`, `pbr` and any `deaths_over_pbr` are among its quantities, with `p_exceeds`.
        `f` and `deaths` are the medians of today's, where a row gives them. A question of the alternatives, or an
        input that takes a few values, has their `probabilities`.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> birds = pd.DataFrame({"name": ["Albatross"], "maturity.age": ["10-12"], "survival.adult": ["96%"]})
    >>> result = br.batch(birds, template={"allometry": {"a_rt": 1, "sigma_rt": 0}})
    >>> result.query("quantity == 'r_max'")["median"].round(3).tolist()
    [0.045]
    """
    rows = SpeciesTable(table, priors_in(template), columns, sheet, where)
    settings = Settings.of(rows.template, engine=engine, draws=draws, seed=seed, tolerance=tolerance)
    with finished_run(rows, settings, every_output, checkpoint, workers, executor) as results:
        errors, warnings = problems(results)
        warn([*rows.warnings, *errors, *warnings])
        return batch_table(results).table
