"""The report: one self-contained page, and beside it the saved fit, the tables, the figures and any exports."""

import base64
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd

from ..analyses.fit.result import PriorsOrFit
from ..analyses.pbr.draws import screen_agreed_rate
from ..analyses.sources import fit_and_warn
from ..exports.programs import EXPORT_FILES, for_program
from ..formatting.findings import Figure, Paragraph, cell_words, each_sentence_once
from ..formatting.key_names import with_labels
from ..formatting.labels import estimate_name
from ..formatting.text import column_title
from ..inference.estimate import COMPARED, KINDS
from ..inference.result import Result, storage
from ..inputs.population import OUTSIDE_THE_FIT
from ..inputs.prior_file import prior_path, to_toml, without_placeholders
from ..migrations import FORMER_EXPORTS
from ..plotting.sizes import COLUMN, Size
from ..plotting.style import COLOURS
from ..render.images import image_of
from ..render.page import Numbered, for_a_paper
from ..render.word import as_word
from ..support.arguments import checked
from ..support.errors import InputError
from ..support.files import PathLike, as_path, atomic, refuse_overwrite, remove_earlier
from ..tables.writing import frame_rows, write_in_place
from .outline import FIGURE_FILES, Section, outline

_FILES = ("fit.nc", "summary.csv", "report.html", "tables.docx")


def _export_name(name: str, estimate: str | None) -> str:
    """In a conflict, each estimate has a file of its own."""
    return name if estimate is None else name.replace(".", f"_{estimate}.")


def report_paths(folder: PathLike) -> list[Path]:
    """Every file that a report may have."""
    exports = (_export_name(name, estimate) for name in EXPORT_FILES for estimate in (None, *COMPARED))
    names = [*_FILES, *(f"figures/{name}.png" for name in FIGURE_FILES)]
    names += [f"exports/{name}" for name in (*exports, *FORMER_EXPORTS)]
    return [as_path(folder) / name for name in names]


class _Part(NamedTuple):
    """A section, with its tables and its figures under their numbers."""

    section: Section
    tables: list[Numbered]
    figures: list[tuple[str, Figure]]


def _numbered(sections: Iterable[Section], series: str, subject: str) -> Iterator[_Part]:
    tables, figures = count(1), count(1)
    for section in sections:
        own = [for_a_paper(table)._replace(subject=subject) for table in section.findings.tables]
        yield _Part(
            section,
            [Numbered(f"{series}{next(tables)}", table) for table in own],
            [(f"{series}{next(figures)}", figure) for figure in section.findings.figures],
        )


def _each_note_once(parts: Iterable[_Part], said: list[str]) -> Iterator[_Part]:
    """The parts, in whose tables a note has only what a page has not `said`."""
    for part in parts:
        findings = part.section.findings
        said += [each.text for each in (*findings.answer, *findings.notes)]
        tables = []
        for number, table in part.tables:
            note = " ".join(each.text for each in each_sentence_once([Paragraph(table.note)], said))
            said.append(note)
            tables.append(Numbered(number, table._replace(note=note)))
        yield part._replace(tables=tables)


class Report:
    """The report of a fit, with its tables and figures numbered. Each figure is drawn once."""

    def __init__(self, fit: Result) -> None:
        fit = fit.screened(OUTSIDE_THE_FIT)
        screen_agreed_rate(fit, fit.leading())
        self._fit = fit = replace(fit, life=replace(fit.life, entries=without_placeholders(fit.life.entries)))
        main, appendix = outline(fit)
        self._main = list(_numbered(main, "", fit.life.own_name))
        self._appendix = list(_numbered(appendix, "A", fit.life.own_name))
        self._images: dict[tuple[str, Size], bytes] = {}

    def _image(self, figure: Figure, size: Size = COLUMN) -> bytes:
        if (figure.file, size) not in self._images:
            self._images[figure.file, size] = image_of(figure, size)
        return self._images[figure.file, size]

    def page(self) -> str:
        """It all as one self-contained page."""
        fit, folder, said = self._fit, jinja2.FileSystemLoader(Path(__file__).parent), list[str]()
        pages = jinja2.Environment(loader=folder, autoescape=True, undefined=jinja2.StrictUndefined)
        pages.filters.update(words=cell_words, with_labels=with_labels)
        pages.filters.update(image=lambda figure: base64.b64encode(self._image(figure)).decode())
        return pages.get_template("report.html").render(
            life=fit.life,
            main=list(_each_note_once(self._main, said)),
            appendix=list(_each_note_once(self._appendix, said)),
            colours={each: COLOURS[name] for name in KINDS for each in (estimate_name(name), column_title(fit, name))},
            prior_file=to_toml(fit.life.to_dict()),
        )

    def word(self) -> bytes:
        """The tables, with the numbers that the page gives them. Each has its warnings, since it is pasted alone."""
        of_the_fit, tables = self._main[0].section.findings.relevant, []
        of_any = [each for part in self._main for each in part.section.findings.relevant]
        for part in self._main:
            findings = part.section.findings
            has_results = findings.answer or findings.estimates  # which the table of inputs has not
            own = [*of_the_fit, *findings.relevant] if has_results else []
            tables += [Numbered(number, table.with_warnings(own)) for number, table in part.tables]
        tables += [Numbered(n, table.with_warnings(of_any)) for part in self._appendix for n, table in part.tables]
        return as_word(tables)

    def figures(self, size: Size) -> dict[str, bytes]:
        """Each figure, by the name of its file."""
        every = (figure for part in (*self._main, *self._appendix) for _, figure in part.figures)
        return {f"{figure.file}.png": self._image(figure, size) for figure in every}

    def exports(self) -> dict[str, bytes]:
        """The lines for each assessment program that this fit has, by the name of their file."""
        fit, found = self._fit, {}
        files = EXPORT_FILES if fit.life.kind.may_be_a_fish else {}
        for estimate in COMPARED if fit.lead.in_conflict else [None]:
            for name, (program, options) in files.items():
                with suppress(InputError):  # such as steepness, where the priors have no fecundity
                    found[_export_name(name, estimate)] = for_program(fit, program, estimate, **options)[0].encode()
        return found


def _summary(fit: Result) -> pd.DataFrame:
    """The summary, with all that a row needs in order to be read by itself."""
    table, notes = fit.summary(), fit.notes()
    names = table.index.get_level_values("estimate")
    return table.assign(
        name=fit.life.name,
        alpha_hat=fit.life.convention,
        recommended=names == fit.lead.recommended,
        notes=[notes.get(name, "") if key == "r_max" else "" for name, key in table.index],
    )


def write_folder(fit: Result, folder: Path, size: Size = COLUMN) -> list[str]:
    """Write all of a report or none of it, with the files of its figures in a size. Gives the names written."""
    report = Report(fit)
    contents = {"fit.nc": storage.to_bytes(fit), "report.html": report.page().encode(), "tables.docx": report.word()}
    contents |= {f"figures/{name}": image for name, image in report.figures(size).items()}
    contents |= {f"exports/{name}": lines for name, lines in report.exports().items()}
    with ExitStack() as files:  # none replaces an earlier file until all are written
        for name in sorted(contents, key=lambda name: name == "tables.docx"):
            files.enter_context(atomic(folder / name)).write_bytes(contents[name])
        # The last are put in place first, and these are the two that Excel or Word may hold.
        write_in_place(files.enter_context(atomic(folder / "summary.csv")), *frame_rows(_summary(fit)))
    written = [*contents, "summary.csv"]
    remove_earlier(path for path in report_paths(folder) if path.relative_to(folder).as_posix() not in written)
    with suppress(OSError):  # it still has files, or never had any
        (folder / "exports").rmdir()
    return written


@checked
def write_report(source: PriorsOrFit, folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write `report.html`, `tables.docx`, `summary.csv` and `fit.nc` in a folder.

    The figures go in `figures`, and for a shark, or priors that name no `animal`, the lines for assessment programs go
    in `exports`.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    folder
        The folder to write in. It is made if it does not exist.
    overwrite
        Whether to replace an earlier report, with any of its figures and exports that this one does not have.
        Otherwise it raises an `InputError`.

    Returns
    -------
    pathlib.Path
        The path of `report.html`.

    Examples
    --------
    >>> import tempfile
    >>> import bayes_rmax as br
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     br.write_report(br.fit("petrel"), folder).name
    'report.html'
    """
    inputs = [prior_path(source)] if isinstance(source, str | os.PathLike) else []
    refuse_overwrite(report_paths(folder), overwrite, inputs)
    write_folder(fit_and_warn(source), as_path(folder))
    return as_path(folder) / "report.html"
