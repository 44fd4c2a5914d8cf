"""Fitting every row of a species table."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from ..analysis.removal_draws import Removal, removals_of_a_row
from ..api.fits import PriorsOrFit
from ..api.life_history import priors_in
from ..demography.selectivity import Selectivity
from ..demography.status import Status
from ..formatting.labels import OF_PBR, TODAY, WARNINGS_BY_ROW
from ..inference.availability import lacks_inputs
from ..inference.estimate import KINDS, Settings, describe_draws
from ..inference.fishing_outputs import RISKS
from ..inference.fitting import INCLUDES, run_fit
from ..inputs.population import Population, build
from ..inputs.species_table import SpeciesRow, SpeciesTable
from ..support.arguments import checked
from ..support.errors import InputError, message_of, reason_of
from ..support.files import PathLike
from ..support.interfaces import advice, filled, shown_in
from ..support.progress import progress_bar, silence
from ..support.warning_records import (
    WarningRecord,
    codes_text,
    concerning,
    from_details,
    messages,
    once_each,
    warn,
    warning,
    warning_fields,
)
from .checkpoint import Checkpoint, fingerprint
from .workers import WorkerLost, run_jobs

if TYPE_CHECKING:
    import pandas as pd


COLUMNS = (
    *("row", "name", "estimate", "quantity", "mean", "sd", "q2.5", "median", "q97.5", "mcse"),
    *("alpha_hat", *INCLUDES, "notes", "error", *RISKS, "recommended", "warnings", "p_exceeds", *TODAY),
)
Study: TypeAlias = Callable[[Population, SpeciesRow, Settings], dict[str, Any]]
"""What is found of one row, as JSON that has its name and its `warning_details`."""


_LACKING = "lacking_inputs"
"""In a stored result, the estimates that were skipped only because the priors do not have their parts."""


def _failure(error: InputError) -> dict[str, Any]:
    return {"error": filled(reason_of(error)), "keys": list(error.keys)}


def _add_pbr(result: dict[str, Any], removals: Mapping[str, Removal]) -> None:
    """To a fit's JSON, add PBR and any ratio of deaths to it as quantities, and the chance that they exceed it."""
    for name, removal in removals.items():
        diagnostics = result["diagnostics"][name]
        for key in OF_PBR:
            if (draws := getattr(removal, key)) is not None:
                result["estimates"][name][key] = summary = describe_draws(draws)
                diagnostics["mcse"][key] = summary["sd"] / min(diagnostics["ess"], draws.size) ** 0.5
        if (chance := removal.p_exceeds) is not None:
            diagnostics["p_exceeds"] = chance


def todays_values(life: Population) -> dict[str, float]:
    """The median of any F and of any deaths, which a row's risks depend on."""
    medians = life.whole_prior.medians() | (life.status.prior.medians() if life.status else {})
    keys = {"f": Selectivity.f.key, "deaths": Status.deaths.key}
    return {name: float(medians[key]) for name, key in keys.items() if key in medians}


def every_output(life: Population, _: SpeciesRow, settings: Settings) -> dict[str, Any]:
    """What `fit --json` gives, with any PBR."""
    fit = run_fit(life, settings)
    removals, warnings = removals_of_a_row(fit, fit.estimates)
    result = fit.to_dict() | warning_fields(warnings)
    _add_pbr(result, removals)
    return result | todays_values(life) | {_LACKING: [name for name in result["skipped"] if lacks_inputs(name, life)]}


def _fit_row(job: tuple[SpeciesRow, Settings, Study]) -> dict[str, Any]:
    population, settings, study = job
    try:
        with silence(), shown_in("page"):  # a row is fixed in its cells, as a form is in its fields
            return study(build(population.entries, "row", population.notes), population, settings)
    except InputError as error:
        return _failure(error)
    except Exception as error:  # a fault of ours in one row must not cost the others
        return {"error": f"the fit failed unexpectedly ({error!r}). Please report this with the row.", "keys": []}


class BatchRun:
    """A table's rows, and what a `study` finds for each. Iterating gives those results, in order."""

    def __init__(self, table: SpeciesTable, settings: Settings, store: Checkpoint, study: Study = every_output) -> None:
        self.table, self.settings, self.store, self._study = table, settings, store, study
        self._read: list[tuple[SpeciesRow, str]] = []
        """Each row without its values, and the key of its result, so that no output reads the table again."""

    def _key(self, row: SpeciesRow) -> str:
        return fingerprint(row, self.settings, self._study.__name__)

    def _unfinished(self) -> Iterator[tuple[str, tuple[SpeciesRow, Settings, Study]]]:
        self._read.clear()
        for row in self.table:
            self._read.append((SpeciesRow(row.row, row.name, {}, error=row.error), key := self._key(row)))
            if row.error is None and key not in self.store:
                yield key, (row, self.settings, self._study)

    @cached_property
    def finished(self) -> int:
        """How many rows had a result before the run."""
        return len(self.store) and sum(self._key(row) in self.store for row in self.table if row.error is None)

    def run(self, workers: int | None, executor: Executor | None) -> None:
        """Fit the rows that are not finished. Each has the same seed, so none depends on another."""
        left = len(self.table) - self.finished
        with progress_bar("batch", left, "rows") as bar:
            try:
                for key, result in run_jobs(_fit_row, self._unfinished(), left, workers, executor):
                    self.store[key] = result
                    bar.update()
            except WorkerLost as error:
                resume = advice(
                    python="With the checkpoint argument, the same call resumes from the finished rows.",
                    command_line="The same command then resumes from the finished rows.",
                )
                raise WorkerLost(f"{message_of(error)} {resume}") from None

    def stored(self) -> Iterator[tuple[SpeciesRow, dict[str, Any]]]:
        """After the run: each row, and its result or its located error."""
        for row, key in self._read:
            result = _failure(row.error) if row.error else self.store[key]
            if "error" in result:
                result = {"name": row.name, "error": self.table.locate(row, result["error"], result["keys"])}
            yield row, result

    def failed(self) -> list[list[Any]]:
        """Each row and estimate whose sampling failed."""
        return [[row.row, name] for row, result in self.stored() for name in result.get("failed", ())]

    def attrs(self) -> dict[str, Any]:
        """What a table for a paper needs. The warnings are one text, since pandas copies attrs at every step."""
        found = {
            row.row: [each | {"explanation": ""} for each in result["warning_details"]]
            for row, result in self.stored()
            if result.get("warning_details")
        }
        return {WARNINGS_BY_ROW: json.dumps(found), "failed": self.failed()}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row, result in self.stored():
            result.pop(_LACKING, None)
            yield result if "error" in result else result | {"row": row.row}


def problems(results: Iterable[Mapping[str, Any]]) -> tuple[list[WarningRecord], list[WarningRecord]]:
    """Each bad row's error; and each warning once, with the number of rows that have it."""
    errors = []

    def labelled() -> Iterator[tuple[str, WarningRecord]]:
        for result in results:
            if "error" in result:
                errors.append(warning("not_fitted.row", error=result["error"]))
            own = from_details(result.get("warning_details", ()))
            yield from ((result["name"], each) for each in own if not each.is_implied_by(own))

    return errors, once_each(labelled(), "rows")


def tidy_rows(results: BatchRun) -> Iterator[dict[str, Any]]:
    """A record for each row, estimate and quantity; one for a skipped estimate; one for a bad row."""
    for row, result in results.stored():
        start = dict.fromkeys(COLUMNS) | {"row": row.row, "name": result["name"], "notes": "", "error": ""}
        start |= {"recommended": False, "warnings": ""}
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
            for quantity, summary in quantities.items():
                own = {"quantity": quantity, "mcse": diagnostics["mcse"].get(quantity, 0.0)}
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


def tidy_table(results: BatchRun) -> "pd.DataFrame":
    """`tidy_rows` as a table."""
    import pandas as pd

    table = pd.DataFrame.from_records((tuple(row.values()) for row in tidy_rows(results)), columns=COLUMNS)
    table.attrs = results.attrs()
    return table


@checked
def batch(
    table: Any,
    template: PriorsOrFit | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    sheet: str | None = None,
    engine: str = "importance",
    draws: int = 4000,
    seed: int = 1,
    tolerance: float = 0.01,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    where: Mapping[str, Any] | None = None,
) -> "pd.DataFrame":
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
        The number of posterior draws in each estimate.
    seed
        The random seed, which every row shares, so that a row's result is that of `fit`.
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
        `f` and `deaths` are the medians of today's, where a row gives them.

    Examples
    --------
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> birds = pd.DataFrame({"name": ["Albatross"], "maturity.age": ["10-12"], "survival.adult": ["96%"]})
    >>> result = br.batch(birds, template={"allometry": {"a_rt": 1, "sigma_rt": 0}})
    >>> result.query("quantity == 'r_max'")["median"].round(3).tolist()
    [0.045]
    """
    settings = Settings(engine, draws, seed, tolerance)
    rows = SpeciesTable(table, priors_in(template), columns, sheet, where)
    with closing(Checkpoint(checkpoint)) as store:
        results = BatchRun(rows, settings, store)
        results.run(workers, executor)
        warn([*rows.warnings, *(each for kind in problems(results) for each in kind)])
        return tidy_table(results)
