"""The commands for a table of populations."""

import hashlib
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import bayes_rmax as br

from ..formatting.findings import Figure
from ..plotting.sizes import Size
from ..render.terminal import show
from ..support.errors import InputError, choose
from ..support.files import is_document, remove_earlier
from ..support.warning_records import messages
from . import options as o
from .output import exit_if_any, is_closed_pipe, note, write_figure, write_for_a_paper, write_for_a_program

if TYPE_CHECKING:
    from ..analyses.batch.checkpoint import Checkpoint
    from ..analyses.batch.run import BatchRun, Study
    from ..inference.estimate import Settings
    from ..inputs.species_table import SpeciesTable


@contextmanager
def _checkpoint(command: str, table: Path, out: Path | None) -> Iterator["Checkpoint"]:
    """Finished rows, beside the output or else in the user's cache, kept until the results are delivered."""
    import platformdirs

    from ..analyses.batch.checkpoint import Checkpoint

    digest = hashlib.sha256(command.encode() + bytes(table.resolve())).hexdigest()[:16]
    path: Path | None = Path(f"{out}.checkpoint") if out else platformdirs.user_cache_path("bayes_rmax") / digest
    try:
        store = Checkpoint(path)
    except InputError:
        if out:
            raise
        note("Warning: the cache is in use or cannot be written, so this run cannot be resumed. Give --out.")
        path, store = None, Checkpoint(None)
    with closing(store):
        try:
            yield store
            sys.stdout.flush()  # until then, results that were printed may not have been delivered
        except KeyboardInterrupt:
            note("Interrupted. The finished rows are kept: run the same command to go on." if path else "Interrupted.")
            raise
        except (InputError, OSError) as error:
            if path and out and isinstance(error, OSError) and is_closed_pipe(error):  # the file has the results
                store.close()
                path.unlink(missing_ok=True)
            elif path and len(store):
                note("The finished rows are kept. Put this right, and run the same command to go on.")
            raise
    if path:
        path.unlink(missing_ok=True)


@contextmanager
def _finished(
    rows: "SpeciesTable",
    settings: "Settings",
    study: "Study",
    files: tuple[Path, Path | None],
    workers: int | None,
    scheduler: str | None,
) -> Iterator["BatchRun"]:
    """Say how the table was read, and fit its rows. `files` are the table and any output."""
    from ..analyses.batch.run import BatchRun
    from ..support.workers import dask_executor

    for line in [*(f"Warning: {message}" for message in messages(rows.warnings)), *rows.table.notes]:
        note(line)
    with dask_executor(scheduler) as executor, _checkpoint(study.__name__, *files) as store:
        results = BatchRun(rows, settings, store, study)
        if results.finished:
            note(f"Going on from {results.finished:,} finished rows.")
        results.run(workers, executor)
        yield results


def _check_outputs(force: bool, inputs: list[Any], out: Path | None, plot: Path | None) -> None:
    o.check_outputs(force, inputs, out, plot)
    o.check_outputs(True, inputs, others=[out and Path(f"{out}.checkpoint")])


def _draw(figure: Figure, has_a_result: bool, path: Path, size: Size) -> None:
    """Write a plot of the rows, if any has a result."""
    if has_a_result:
        write_figure(figure, path, size)
    else:
        note(f"Warning: no row has a result, so {path} was not drawn.")
        remove_earlier([path])


def batch(
    table: o.Table,
    template: o.Template = None,
    column: o.Column = None,
    sheet: o.Sheet = None,
    where: o.Where = None,
    engine: o.Engine = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    tolerance: o.Tolerance = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    out: o.OutTable = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="The forest plot; by default beside --out.")] = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Fit one population for each row of a table.

    A bad row does not stop the others, and makes the exit status 2. After an interrupt, the same
    command goes on from the finished rows.
    """
    from ..analyses.batch.compute import COLUMNS, batch_table, every_output, json_rows, tidy_rows
    from ..analyses.batch.findings import batch_findings
    from ..analyses.batch.plots import forest_of_populations
    from ..analyses.batch.run import problems
    from ..analyses.fit.life_history import priors_in
    from ..inference.estimate import Settings
    from ..inputs.species_table import SpeciesTable
    from ..tables.writing import write_json_list

    drawn_at = o.figure_size(size, dpi, out, plot)
    o.check_outputs(force, [table, template], out)  # first, since the plot is named after it
    plot = plot or (out and out.with_name(f"{out.stem}_forest.png"))
    _check_outputs(force, [table, template], out, plot)
    rows = SpeciesTable(table, priors_in(template), o.pairs("--column", column), sheet, o.conditions(where))
    settings = Settings.of(rows.template, engine=engine, draws=draws, seed=seed, tolerance=tolerance)
    with _finished(rows, settings, every_output, (table, out), workers, scheduler) as results:
        if out and is_document(out):
            write_for_a_paper(batch_table(results), out)
        elif out:
            write_for_a_program(COLUMNS, (list(row.values()) for row in tidy_rows(results)), out)
        if plot:
            rates = batch_table(results, only="r_max")
            _draw(Figure(partial(forest_of_populations, rates.table)), rates.has_a_result, plot, drawn_at)
        if json:
            write_json_list(sys.stdout, json_rows(results))
        else:
            show(batch_findings(results, is_written=out is not None))
        errors, warnings = problems(results)
        for text in messages(warnings):
            note(f"Warning: {text}")
    exit_if_any(errors, len(rows), "fitted")


def rank(
    table: o.Table,
    template: o.Template = None,
    by: Annotated[
        str | None,
        Option(
            metavar="MEASURE",
            help="deaths_over_pbr, f_over_limit, vulnerability or r_max; by default, the first that every row has.",
        ),
    ] = None,
    column: o.Column = None,
    sheet: o.Sheet = None,
    where: o.Where = None,
    engine: o.Engine = None,
    draws: o.Draws = None,
    seed: o.Seed = None,
    tolerance: o.Tolerance = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    details: o.Details = False,
    json: o.Json = False,
    out: o.OutTable = None,
    plot: o.Plot = None,
    kind: Annotated[
        str | None, Option(metavar="NAME", help="For the plot: intervals, or susceptibility if every row has one.")
    ] = None,
    size: o.Size = None,
    dpi: o.Dpi = None,
    force: o.Force = False,
) -> None:
    """Rank the populations of a table by their risk.

    It reads what batch reads, a published table of stocks, and any columns productivity and susceptibility. A bad row
    is left out of the ranks, and makes the exit status 2. After an interrupt, the same command goes on from the
    finished rows.
    """
    from ..analyses.fit.life_history import priors_in
    from ..analyses.ranking.compute import ranking_of, read_measure
    from ..analyses.ranking.findings import ranking_findings
    from ..analyses.ranking.measures import what_ranks_need
    from ..analyses.ranking.published import EXTRAS
    from ..analyses.ranking.result import COLUMNS, PLOTS, with_a_rank
    from ..inference.estimate import Settings
    from ..inputs.species_table import SpeciesTable

    drawn_at, by = o.figure_size(size, dpi, plot), read_measure(by)
    if kind is not None:
        kind = choose("--kind", kind, PLOTS)
    _check_outputs(force, [table, template], out, plot)
    mapped, kept = o.pairs("--column", column), o.conditions(where)
    rows = SpeciesTable(table, priors_in(template), mapped, sheet, kept, EXTRAS)
    settings = Settings.of(rows.template, engine=engine, draws=draws, seed=seed, tolerance=tolerance)
    with _finished(rows, settings, what_ranks_need, (table, out), workers, scheduler) as results:
        ranking = ranking_of(results, by)
        if out and is_document(out):
            write_for_a_paper(ranking, out)
        elif out:
            write_for_a_program(COLUMNS, (list(row.values()) for row in ranking.rows), out)
        if plot:
            figure = Figure(partial(br.plot_rank, ranking.as_table().table, kind))
            _draw(figure, bool(with_a_rank(ranking.rows)), plot, drawn_at)
        show(ranking_findings(ranking, is_written=out is not None), json, details)
    exit_if_any(ranking.errors, len(rows), "ranked")
