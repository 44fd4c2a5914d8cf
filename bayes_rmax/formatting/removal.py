"""What an analysis of potential biological removal found."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ..demography.status import BreedingPairs
from ..inference.estimate import KINDS, estimate_term, worth_showing
from ..inference.result import Result
from ..inputs.population import Population
from ..support.errors import listing
from ..support.interfaces import in_words
from ..support.rounding import allowed_count_text, chance_text, count_text, fixed, rough_count_text
from ..support.warning_records import WarningRecord, concerning, warning_fields
from .findings import Figure, Findings, Interval, Paragraph, Table, records
from .glossary import glossary
from .settings import on_the_settings
from .text import answer_of, cell_number, first_table, in_each, no_growth_row

DEFAULT_R_MAX = {"default_cetacean": 0.04, "default_pinniped": 0.12}
GIVEN = "given"
"""The row of an R_max that the user gives."""
_LEAST_USUAL_FACTOR = 0.1
_NO_WEIGHTING = 0.9995
"""An age factor from here up prints as 1, and is not shown."""
_COUNTED = "PBR counts both sexes aged 1 or more, and all human causes."
_TITLE = "Potential biological removal (PBR)"
_RULE = "PBR is the minimum abundance × half of the fastest yearly growth R_max × the recovery factor (Wade 1998)."
_FOR_MAMMALS = "PBR was designed for marine mammals, and may be too high for other animals."
_SEABIRDS = (
    "In simulations of 12 types of seabird, Richard and Abraham (2013) found that it tended to overestimate the deaths "
    "that a population can sustain. To meet its aim, their PBR had to be multiplied by 0.17 to 0.61, with the lowest "
    "factors for slow breeders such as albatrosses. No such factor is applied here."
)


def default_rows(life: Population) -> list[str]:
    """Those of the default rates that may apply to the animal."""
    return [basis for basis in DEFAULT_R_MAX if life.animal in ("mammal", basis.removeprefix("default_"))]


def basis_label(basis: str, table: Any) -> str:
    """A row of the table that `pbr` returns, in words."""
    if basis in KINDS:
        return KINDS[basis].label
    name = basis if basis == GIVEN else f"{basis.removeprefix('default_')} default"
    return f"{name} (R_max {table.loc[basis, 'median_R_max']:.3g})"


def limit_of(row: Mapping[str, float]) -> Interval:
    """The median and the 95% interval of PBR, rounded down."""
    return Interval(*(allowed_count_text(row[key]) for key in ("median", "q2.5", "q97.5")))


def _formula(row: Mapping[str, float]) -> Interval:
    return limit_of({key: row[f"formula_{key}"] for key in ("median", "q2.5", "q97.5")})


def _ratio(row: Mapping[str, float]) -> Interval:
    ends = (row[f"ratio_{key}"] for key in ("median", "q2.5", "q97.5"))
    return Interval(*(cell_number(end, 1 if row["ratio_median"] >= 1 else 2) for end in ends))


def _is_weighted(row: Mapping[str, float]) -> bool:
    return row["age_factor"] < _NO_WEIGHTING


def _unit(limit: Interval) -> str:
    return "animal a year" if limit.median == "1" else "animals a year"


def _chance_of_excess(table: Any, names: Sequence[str]) -> str:
    """A sentence, after a space, on any deaths that are stated."""
    if not (deaths := table.attrs["deaths"]):
        return ""
    today = f"{'about ' if deaths['sd'] else ''}{count_text(deaths['median'])}"
    chances = listing(chance_text(table.loc[name, "p_exceeds"]) for name in names)
    subject, verb = ("chance", "is") if len(names) == 1 else ("chances", "are")
    return f" The {subject} that today's deaths of {today} exceed it {verb} {chances}."


def _todays_deaths(table: Any) -> list[str]:
    """For the note of a table, which must stand without the answer."""
    if not (deaths := table.attrs["deaths"]):
        return []
    amount = Interval(*(count_text(deaths[level]) for level in ("median", "q2.5", "q97.5")))
    return [f"Today's deaths are {amount.with_unit('a year')}."]


def _pbr_of(table: Any, name: str) -> str:
    ages = ", for the ages that are killed" if _is_weighted(table.loc[name]) else ""
    limit = limit_of(table.loc[name])
    return f"PBR is {limit.with_unit(_unit(limit))}{ages}.{_chance_of_excess(table, [name])}"


def _pbr_in_both(table: Any, names: Sequence[str]) -> str:
    order = sorted(names, key=lambda name: table.loc[name, "median"])
    limits = {name: limit_of(table.loc[name]) for name in names}
    both = in_each(order, lambda name: f"{limits[name].median} {_unit(limits[name])}")
    return f"PBR is {both}.{_chance_of_excess(table, order)}"


def _weighting(life: Population, row: Mapping[str, float]) -> list[str]:
    if not _is_weighted(row):
        return []
    caught = life.typical_fishing().describe()
    return [f"Deaths fall on {caught}, so the age factor allows for their higher reproductive value."]


def _pairs(life: Population, row: Mapping[str, float]) -> list[str]:
    if BreedingPairs.breeding_pairs.key not in life.entries:
        return []
    return [f"The breeding pairs stand for {rough_count_text(row['abundance'])} animals in an unfished population."]


def _low_factor(row: Mapping[str, float]) -> list[str]:
    if (factor := row["recovery_factor"]) >= _LEAST_USUAL_FACTOR:
        return []
    return [
        f"The recovery factor of {factor:.3g} is below {_LEAST_USUAL_FACTOR}, the usual value for an endangered "
        "population (Wade 1998). Check that it is meant, since the limit is in proportion to it."
    ]


def _of_this_limit(life: Population, row: Mapping[str, float]) -> list[str]:
    return [_COUNTED, *_weighting(life, row), *_pairs(life, row), *_low_factor(row)]


def _for_other_animals(life: Population) -> list[str]:
    if life.kind.is_a_mammal:
        return []
    return [f"{_FOR_MAMMALS} {_SEABIRDS}" if life.kind.is_a_bird else _FOR_MAMMALS]


def pbr_notes(life: Population, row: Mapping[str, float]) -> list[str]:
    """What a reader must know of the limit: the animals that it counts, and for most of them, that it may be high."""
    return [*_of_this_limit(life, row), *_for_other_animals(life)]


def _by_the_default_rate(table: Any, basis: str) -> str:
    row, kind = table.loc[basis], basis.removeprefix("default_")
    text = f"By the default rate, PBR would be {limit_of(row).median} for a {kind} (R_max {DEFAULT_R_MAX[basis]:g})"
    return text + (f", or {_formula(row).median} by the formula alone." if _is_weighted(row) else ".")


def _notes(fit: Result, table: Any, name: str) -> list[Paragraph]:
    life = fit.life
    notes = [" ".join(_of_this_limit(life, table.loc[name]))]
    if life.kind.is_a_bird:
        notes.append("PBR may be too high for seabirds: Richard and Abraham (2013) had to multiply it by 0.17 to 0.61.")
    elif len(defaults := default_rows(life)) == 1:
        notes.append(_by_the_default_rate(table, defaults[0]))
    return list(map(Paragraph, notes))


def pbr_table(table: Any, names: Sequence[str] = ()) -> Table:
    """All that `pbr` gives for some of its rows. By default, they are those that apply to the animal."""
    relevant = [name for name in table.attrs["relevant"] if name in table.index]
    spare = {*KINDS} - {*worth_showing((name for name in relevant if name in KINDS), table.attrs["estimate"])}
    leading = (GIVEN, table.attrs["estimate"])
    names = names or sorted((name for name in relevant if name not in spare), key=lambda name: name not in leading)
    header = ["", *(estimate_term(name) if name in KINDS else name.replace("_", " ") for name in names)]
    rows = [[label, *map(cell, names)] for label, cell in _rows(table, in_full=True).items()]
    title, note = (
        f"{_TITLE} by estimate: median (95% interval).",
        " ".join([_RULE, *_todays_deaths(table), *table.attrs["notes"], glossary(names)]),
    )
    return Table(header, [rows], footnote="Median (95% interval).", title=title, note=note)


def _details(fit: Result, table: Any) -> list[Paragraph | Table]:
    rule = (
        "Potential biological removal (PBR), in animals a year, is N_min × R_max/2 × F_r. The minimum abundance N_min "
        "is the 20th percentile of abundance, so the interval does not include the uncertainty of abundance again. "
        "R_max is the fastest yearly growth, lambda_max - 1, and F_r is the recovery factor. PBR is 0 where the "
        "population cannot grow. Any breeding pairs become animals by the age structure of a steady population. Where "
        "the deaths fall on ages of high reproductive value, the formula is multiplied by an age factor."
    )
    found: list[Paragraph | Table] = [Paragraph(rule), pbr_table(table, table.attrs["relevant"])]
    return [*found, *map(Paragraph, _for_other_animals(fit.life))]


def _rows(table: Any, in_full: bool = False) -> dict[str, Callable[[str], Any]]:
    def cell(column: str, show: Callable[[float], str]) -> Callable[[str], str]:
        return lambda name: show(table.loc[name, column])

    def rate(name: str) -> str:
        median = table.loc[name, "median_R_max"]
        return f"{median:.3g}" if name == GIVEN else fixed(median, table.attrs["decimals"])

    rows: dict[str, Callable[[str], Any]] = {"PBR (animals a year)": lambda name: limit_of(table.loc[name])}
    if (table["age_factor"] < _NO_WEIGHTING).any():
        rows["by the formula alone"] = lambda name: _formula(table.loc[name])
        rows["age factor"] = cell("age_factor", "{:.3g}".format)
    rows |= {
        "R_max (1/yr)": rate,
        "minimum abundance": cell("n_min", count_text),
        "recovery factor": cell("recovery_factor", "{:.3g}".format),
    }
    if "p_exceeds" in table:
        rows[in_words("chance deaths exceed PBR", "chance that deaths exceed PBR")] = cell("p_exceeds", chance_text)
    if in_full:
        rows["chance that PBR is 0"] = cell("share_zero", chance_text)
        rows |= {"deaths divided by PBR": lambda name: _ratio(table.loc[name])} if "p_exceeds" in table else {}
    return rows


def _led_by_the_given_rate(table: Any, first: Table) -> tuple[list[Paragraph], Table]:
    """The answer from an agreed R_max, and the first table with a column for it before those of the estimates."""
    cells = {label: cell(GIVEN) for label, cell in _rows(table).items()}
    rows = [[label, cells.get(label), *others] for label, *others in first.sections[0]]
    answer = Paragraph(f"With the given R_max of {cells['R_max (1/yr)']}, {_pbr_of(table, GIVEN)}")
    return [answer], first._replace(header=["", "given R_max", *first.header[1:]], sections=[rows])


def pbr_findings(fit: Result, table: Any, warnings: list[WarningRecord]) -> Findings:
    """The findings, from the table that `pbr` returns."""
    names = fit.shown_with(table.attrs["estimate"])
    rows = {row.pop("basis"): row for row in records(table)}
    deaths = ", against the deaths that people cause today" if table.attrs["deaths"] else ""
    caption = f"Potential biological removal: median and 95% interval{deaths}."
    drawn = table.loc[[name for name in table.index if name in names or name not in KINDS]]
    title = f"{_TITLE}, the deaths a year that the population can take: median (95% interval)."
    notes = _notes(fit, table, names[0])
    note = " ".join([_RULE, *_todays_deaths(table), *(each.text for each in notes)])
    answer = answer_of(fit, names, partial(_pbr_of, table), partial(_pbr_in_both, table, names), warnings)
    first = first_table(fit, names, _rows(table) | no_growth_row(fit, names, warnings), title=title, note=note)
    if GIVEN in table.index:
        answer, first = _led_by_the_given_rate(table, first)
    return Findings(
        title=fit.life.name,
        answer=answer,
        definitions=glossary(table.attrs["relevant"]),
        tables=[first],
        notes=[*notes, *on_the_settings(fit, names[0])],
        details=_details(fit, table),
        figures=[Figure("pbr", (drawn,), caption, "pbr")],
        # The definitions have the caveat of an estimate that the answer does not rest on.
        warnings=[each for each in warnings if each.code != "interval_too_narrow" or concerning([each], *names)],
        estimates=names,
        # Programs loop over the top-level keys, so each entry has its own warnings.
        data={basis: row | warning_fields(concerning(warnings, basis)) for basis, row in rows.items()},
        frames={"pbr": table},
    )
