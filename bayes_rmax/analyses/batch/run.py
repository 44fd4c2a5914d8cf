"""Running a study on every row of a table of populations. `batch` and `rank` each have their own."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from functools import cached_property
from typing import Any, TypeAlias

from ...demography.selectivity import Selectivity
from ...demography.status import Status
from ...inference.estimate import Settings
from ...inputs.distributions import median_of
from ...inputs.population import AnyPopulation
from ...inputs.resolving import build
from ...inputs.species_table import SpeciesRow, SpeciesTable
from ...support.errors import InputError, reason_of
from ...support.files import PathLike
from ...support.interfaces import shown_in
from ...support.progress import progress_bar, silence
from ...support.warning_records import WarningRecord, from_details, once_each, warning
from ...support.workers import WorkerLost, run_jobs
from ..results import warnings_to_note
from .checkpoint import Checkpoint, fingerprint

MOST_PRINTED = 20
"""The rows of a result that is also written to a file."""
Study: TypeAlias = Callable[[AnyPopulation, SpeciesRow, Settings], dict[str, Any]]
"""What is found of one row, as JSON that has its name and its `warning_details`."""


def _failure(error: InputError) -> dict[str, Any]:
    return {"error": reason_of(error), "keys": list(error.keys)}


def todays_values(life: AnyPopulation) -> dict[str, float]:
    """The median of any F and of any deaths, which a row's risks depend on."""
    keys = {"f": Selectivity.f.key, "deaths": Status.deaths.key}
    return {name: median_of(life.every_marginal[key]) for name, key in keys.items() if life.gives(key)}


def _fit_row(job: tuple[SpeciesRow, Settings, Study]) -> dict[str, Any]:
    population, settings, study = job
    try:
        with silence(), shown_in("row"):
            return study(build(population.entries, "row", population.notes), population, settings)
    except InputError as error:
        return _failure(error)
    except Exception as error:  # a fault of ours in one row must not cost the others
        return {"error": f"the fit failed unexpectedly ({error!r}). Please report this with the row.", "keys": []}


class BatchRun:
    """A table's rows, and what a `study` finds for each."""

    def __init__(self, table: SpeciesTable, settings: Settings, store: Checkpoint, study: Study) -> None:
        self.table, self.settings, self.store, self._study = table, settings, store, study
        self._read: list[tuple[SpeciesRow, str]] = []
        """Each row without its values, and the key of its result, so that no output reads the table again."""

    def _key(self, row: SpeciesRow) -> str:
        return fingerprint(row, self.settings, self._study.__name__)

    def _unfinished(self) -> Iterator[tuple[str, tuple[SpeciesRow, Settings, Study]]]:
        self._read.clear()
        for row in self.table:
            key = self._key(row)
            self._read.append((SpeciesRow(row.row, row.name, {}, error=row.error), key))
            if row.error is None and key not in self.store:
                yield key, (row, self.settings, self._study)

    @cached_property
    def finished(self) -> int:
        """How many rows had a result before the run."""
        if not len(self.store):
            return 0
        return sum(self._key(row) in self.store for row in self.table if row.error is None)

    def run(self, workers: int | None, executor: Executor | None) -> None:
        """Fit the rows that are not finished. Each has the same seed, so none depends on another."""
        left = len(self.table) - self.finished
        with progress_bar("batch", left, "rows") as bar:
            for key, result in run_jobs(_fit_row, self._unfinished(), left, workers, executor):
                self.store[key] = result
                bar.update()

    def __iter__(self) -> Iterator[tuple[SpeciesRow, dict[str, Any]]]:
        """After the run: each row, and its result or its located error."""
        for row, key in self._read:
            result = _failure(row.error) if row.error else self.store[key]
            if "error" in result:
                result = {"name": row.name, "error": self.table.locate(row, result["error"], result["keys"])}
            yield row, result


def problems(
    results: Iterable[tuple[SpeciesRow, Mapping[str, Any]]],
) -> tuple[list[WarningRecord], list[WarningRecord]]:
    """Each bad row's error; and each warning once, with the number of rows that have it."""
    errors = []

    def labelled() -> Iterator[tuple[str, WarningRecord]]:
        for _, result in results:
            if "error" in result:
                errors.append(warning("not_fitted.row", error=result["error"]))
            own = from_details(result.get("warning_details", ()))
            yield from ((result["name"], each) for each in own if not each.is_implied_by(own))

    return errors, once_each(labelled(), "rows")


def packed_warnings(results: Iterable[tuple[SpeciesRow, Mapping[str, Any]]]) -> str:
    """The warnings of each row's result, by its number. They are one text, since pandas copies attrs at every step."""
    found = {
        row.row: [each | {"explanation": ""} for each in result["warning_details"]]
        for row, result in results
        if result.get("warning_details")
    }
    return json.dumps(found)


def warnings_of_rows(table: Any, packed: str, estimates: Collection[str]) -> list[WarningRecord]:
    """For the note of a table: the warnings of the rows that it still has, each once."""
    by_row = json.loads(packed)
    labelled = []
    for row, name in dict(zip(table["row"], table["name"], strict=True)).items():
        own = from_details(by_row.get(str(row), ()))
        labelled += [(name, each) for each in warnings_to_note(own, estimates)]
    return once_each(labelled, "rows")


@contextmanager
def finished_run(
    rows: SpeciesTable,
    settings: Settings,
    study: Study,
    checkpoint: PathLike | None,
    workers: int | None,
    executor: Executor | None,
) -> Iterator[BatchRun]:
    """The run of a public function, whose results can be read inside the block."""
    with closing(Checkpoint(checkpoint)) as store:
        results = BatchRun(rows, settings, store, study)
        try:
            results.run(workers, executor)
        except WorkerLost as error:
            resume = "With the checkpoint argument, the same call resumes from the finished rows."
            raise WorkerLost(f"{error} {resume}") from None
        yield results
