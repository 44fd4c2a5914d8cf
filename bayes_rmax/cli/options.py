"""The arguments and options that commands share, and what they load."""

import re
import warnings
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

import bayes_rmax as br

from ..support.errors import InputError, RmaxWarning, listing
from ..support.files import is_document, refuse_overwrite
from ..support.warning_records import warn
from ..support.wrapping import unwrap, wrap

if TYPE_CHECKING:
    from ..analyses.fit.life_history import LifeHistory
    from ..analyses.fit.result import Fit
    from ..plotting import sizes


def _refuse_thousands(text: str) -> None:
    if re.fullmatch(r"[1-9]\d{0,2}([,.' ]\d{3})+", text.strip()):
        digits = re.sub(r"\D", "", text)
        raise BadParameter(f"{text!r} seems to have a thousands separator. Write {digits} if it has.")


def _whole(text: str) -> int:
    """A whole number, as 10000, 1e4 or 10_000."""
    _refuse_thousands(text)
    with suppress(ArithmeticError, ValueError):
        if (number := Decimal(text)) == number.to_integral_value() and abs(number) < 10**30:
            return int(number)
    raise BadParameter(f"{text!r} is not a whole number. Write one such as 10000 or 1e4.")


def _number(text: str) -> float:
    """A number, as 25000 or 2.5e4; with a decimal comma or a percent sign where that is not ambiguous."""
    from ..tables.cells import read_number

    with suppress(ValueError):
        return float(text)
    _refuse_thousands(text)
    try:
        return read_number("", text)
    except InputError:
        raise BadParameter(f"{text!r} is not a number. Write one such as 25000 or 0.3.") from None


def _value(text: str) -> str:
    """A number, a range or a distribution. The library gets it as it was typed, since a count has rules of its own."""
    from ..tables.cells import is_distribution_text, looks_numeric

    if is_distribution_text(text):
        return text
    number = _number(text)
    return text if looks_numeric(text) else repr(number)


def value(metavar: str, help: str, *names: str) -> Any:
    """An option that takes a number, or any other value syntax."""
    return Option(*names, metavar=metavar, help=help, parser=_value)


def number(metavar: str, help: str, *names: str) -> Any:
    """An option that takes a number."""
    return Option(*names, metavar=metavar, help=help, parser=_number)


def whole(metavar: str, help: str) -> Any:
    """An option that takes a whole number."""
    return Option(metavar=metavar, help=help, parser=_whole)


Prior = Annotated[str, Argument(metavar="PRIOR", help="A prior file, or the name of a shipped one.")]
PriorOrFit = Annotated[str, Argument(metavar="PRIOR_OR_FIT", help="A prior file, a shipped name, or a saved fit.")]
Table = Annotated[
    Path, Argument(metavar="TABLE", help="A text table, such as CSV, or an .xlsx, .xls or .ods workbook.")
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key; the value none removes it. Repeatable.")
]
Template = Annotated[str | None, Option(metavar="PRIOR", help="A prior file with what the rows share.")]
Column = Annotated[
    list[str] | None,
    Option(metavar="HEADER=KEY", help='Map one of your own headers, with any unit: "tl=length (mm)". Repeatable.'),
]
Where = Annotated[
    list[str] | None,
    Option(metavar="CONDITION", help='Keep rows such as sex=F or "year>=2015"; also !=, <=, > and <. Repeatable.'),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The workbook's sheet, if several hold a table.")]
Engine = Annotated[str | None, Option(metavar="NAME", help="importance (the default), abc or nuts.")]
Draws = Annotated[int | None, whole("N", "The number of draws; the prior file's, or 4000.")]
Seed = Annotated[int | None, whole("S", "The same seed gives the same result; any in the prior file, or 1.")]
Tolerance = Annotated[float | None, number("D", "For abc: how close r_max × generation time must be; 0.01 by default.")]
Estimate = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="matrix (the life history alone), rt_adjusted or rt_exact (with the allometry of r_max × generation "
        "time), or dim (the demographic invariant method).",
    ),
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of tables.")]
Details = Annotated[bool, Option("--details", help="Add the other estimates, definitions and diagnostics.")]
Force = Annotated[bool, Option("--force", help="Overwrite files that exist.")]
OutTable = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write the table as .csv, .tsv, .xlsx or .json; or for a paper as .docx, .tex or .md."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw the result as .png, .pdf or .svg.")]
Size = Annotated[
    str | None,
    Option(
        metavar="WxH", help="A figure's width and any height, as 170x100 (mm), 17cm or 7x4in; 85 mm wide by default."
    ),
]
Dpi = Annotated[int | None, whole("N", "The dots per inch of a .png; 300 by default.")]
Workers = Annotated[int | None, whole("N", "The number of processes; all cores by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at this address.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user gave, so that the library's own defaults hold for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def _pair(flag: str, item: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in (item.rpartition if flag == "--column" else item.partition)("="))
    if not name or not value:
        example = "S_mean=survival.adult" if flag == "--column" else "survival.lifespan=18"
        raise InputError(f"{flag} is {item!r}. Give a name, = and a value, such as {flag} {example}.")
    return name, value


def pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    """Repeated NAME=VALUE options as a dict."""
    found = {}
    for name, value in (_pair(flag, item) for item in items or ()):
        if name in found:
            raise InputError(f"{flag} names {name} twice. Keep one.")
        found[name] = value
    return found


def conditions(items: list[str] | None) -> dict[str, list[str]]:
    """Repeated --where options, by each column's name with its sign."""
    found: dict[str, list[str]] = {}
    for item in items or ():
        text = item.replace("≥", ">=").replace("≤", "<=").replace("≠", "!=")
        parts = re.fullmatch(r"([^=]+?[<>!=]?=)(.+)" if "=" in text else r"([^<>]+[<>]+)(.+)", text.strip())
        if not parts or not parts[2].strip("<>= "):
            raise InputError(
                f'--where is {item!r}. Give a name, a sign and a value, such as --where sex=F or --where "year>=2015". '
                "A shell needs the quotes around > and <."
            )
        found.setdefault(parts[1], []).append(parts[2].strip())
    return found


def check_outputs(
    force: bool,
    inputs: Iterable[str | Path | None],
    table: Path | None = None,
    image: Path | None = None,
    others: Iterable[Path | None] = (),
) -> None:
    """Refuse, before any work, an output that has the wrong ending, is in the way, or is one of the inputs."""
    from ..inputs.prior_file import prior_path
    from ..support.files import image_format, table_format

    refuse_overwrite(filter(None, [table, image, *others]), force, [prior_path(source) for source in inputs if source])
    for path, check in ((table, table_format), (image, image_format)):
        if path is not None:
            check(path)


def out_folder(files: str) -> Any:
    """The option of a command that writes several files."""
    return Option(metavar="DIR", help=f"Write {files}. A .docx, .tex or .md gets the main table alone.")


def figure_size(size: str | None, dpi: int | None, *places: Path | None) -> "sizes.Size":
    """What --size and --dpi ask for. `places` are the options under which the command draws."""
    from ..plotting.sizes import read_size

    if (flags := [f"--{name}" for name in given(size=size, dpi=dpi)]) and all(
        not each or is_document(each) for each in places
    ):
        raise InputError(
            f"No figure is drawn, so {flags[0]} has nothing to change. Name a file for it, or leave it out."
        )
    return read_size(size, dpi)


def files_in(folder: Path | None, tables: Iterable[str], figures: Iterable[str]) -> list[Path]:
    """The files that a command would write in a folder, if it is given one; or the table for a paper that it names."""
    if folder and is_document(folder):
        return [folder]
    names = [*(f"{name}.csv" for name in tables), *(f"{name}.png" for name in figures)]
    return [folder / name for name in names] if folder else []


def priors_of(source: str | dict[str, Any], changes: list[str] | None) -> "LifeHistory":
    """The priors of a prior file or a saved fit, with any --set."""
    return br.load(source, pairs("--set", changes))


def priors_or_fit(source: str | dict[str, Any], changes: list[str] | None, **settings: Any) -> "LifeHistory | Fit":
    """Priors with any --set, or a saved fit, whose model no option can change."""
    from ..inference.result.changes import needing_a_refit, with_changes
    from ..inference.result.storage import is_saved_fit
    from ..inputs.population import OUTSIDE_THE_MODEL

    if isinstance(source, dict) or not is_saved_fit(source):
        return priors_of(source, changes)
    to_set = pairs("--set", changes)
    refit = needing_a_refit(to_set)
    if flags := [f"--{name}" for name in given(set=refit or None, **settings)]:
        sections = listing(f"[{section}]" for section in OUTSIDE_THE_MODEL)
        allowed = f" It is already fitted, so {refit[0]} cannot change, but {sections} can." if refit else ""
        raise InputError(
            f"{source}: is a saved fit, which {listing(flags)} cannot change. Give its prior file instead.{allowed}"
        )
    saved = with_changes(unwrap(br.load_fit(source)), to_set)
    warn(saved.warnings_to_show)
    return wrap(br.Fit, saved)


def unwarned() -> AbstractContextManager[Any]:
    """A block whose warnings are held back, for a command that passes on those that concern its own result."""
    return warnings.catch_warnings(action="ignore", category=RmaxWarning)


def fit_of(found: "LifeHistory | Fit", **settings: Any) -> "Fit":
    """What `priors_or_fit` found, fitted if it is not yet."""
    return found if isinstance(found, br.Fit) else br.fit(found, **given(**settings))


def quiet_fit_of(source: str, changes: list[str] | None, **settings: Any) -> "Fit":
    """A saved fit, or a fit of the priors, with its warnings held back."""
    with unwarned():
        return fit_of(priors_or_fit(source, changes, **settings), **settings)
