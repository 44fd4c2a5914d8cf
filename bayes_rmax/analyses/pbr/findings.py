"""What an analysis of potential biological removal found."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from ...demography.stage_matrix import StageMatrix
from ...demography.status import BreedingPairs, Status
from ...formatting.findings import Figure, Findings, Interval, Name, Paragraph, Table, records
from ...formatting.glossary import glossary
from ...formatting.labels import GIVEN, choice_words, estimate_name
from ...formatting.own_columns import own_columns
from ...formatting.settings import on_the_settings
from ...formatting.text import RowsByLabel, answer_of, cell_number, first_table, in_each, no_growth_row
from ...inference.estimate import KINDS
from ...inference.result import Result
from ...inputs.population import AnyPopulation
from ...inputs.values import AT_LEAST, BOUND_SIGNS
from ...support.errors import listing
from ...support.rounding import allowed_count_text, chance_text, count_text, fixed, rough_count_text
from ...support.warning_records import concerning, warning_fields
from ..results import findings_of, paper_tables
from ..status import COUNTS
from .plots import plot_pbr
from .result import DEFAULT_R_MAX, Pbr, PbrTable

_LEAST_USUAL_FACTOR = 0.1
_NO_WEIGHTING = 0.9995
"""An age factor from here up prints as 1, and is not shown."""
_COUNTED = "PBR counts both sexes aged 1 or more, and all human causes."
TITLE = "Potential biological removal (PBR)"
RULE = "PBR is the minimum abundance × half of the fastest yearly growth R_max × the recovery factor (Wade 1998)."
_FOR_MAMMALS = "PBR was designed for marine mammals, and may be too high for other animals."
_SEABIRDS = (
    "In simulations of 12 types of seabird, Richard and Abraham (2013) found that it tended to overestimate the deaths "
    "that a population can sustain. To meet its aim, their PBR had to be multiplied by 0.17 to 0.61, with the lowest "
    "factors for slow breeders such as albatrosses. No such factor is applied here."
)


def default_rows(life: AnyPopulation) -> list[str]:
    """Those of the default rates that may apply to the animal."""
    return [basis for basis in DEFAULT_R_MAX if life.animal in ("mammal", basis.removeprefix("default_"))]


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


def _chance_of_excess(limits: PbrTable, names: Sequence[str]) -> str:
    """A sentence, after a space, on any deaths that are stated."""
    if not (deaths := limits.deaths):
        return ""
    today = f"{'about' if deaths['sd'] else choice_words(limits.deaths_are)} {count_text(deaths['median'])}".strip()
    row = limits.table.loc[names[0]]
    if list(names) == [GIVEN] and not deaths["sd"] and row["q2.5"] == row["q97.5"]:
        verdict = "exceed" if row["p_exceeds"] else "may be within" if limits.deaths_are == AT_LEAST else "are within"
        return f" Today's deaths of {today} {verdict} it."
    chances = listing(chance_text(limits.table.loc[name, "p_exceeds"]) for name in names)
    subject, verb = ("chance", "is") if len(names) == 1 else ("chances", "are")
    return f" The {subject} that today's deaths of {today} exceed it {verb} {chances}."


def _todays_deaths(limits: PbrTable) -> list[str]:
    """For the note of a table, which must stand without the answer."""
    if not (deaths := limits.deaths):
        return []
    amount = Interval(*(count_text(deaths[level]) for level in ("median", "q2.5", "q97.5")))
    return [f"Today's deaths are {BOUND_SIGNS.get(limits.deaths_are, '')}{amount.with_unit('a year')}."]


def _pbr_of(limits: PbrTable, name: str) -> str:
    ages = ", for the ages that are killed" if _is_weighted(limits.table.loc[name]) else ""
    limit = limit_of(limits.table.loc[name])
    return f"PBR is {limit.with_unit(_unit(limit))}{ages}.{_chance_of_excess(limits, [name])}"


def _pbr_in_both(limits: PbrTable, names: Sequence[str]) -> str:
    order = sorted(names, key=lambda name: limits.table.loc[name, "median"])
    cells = {name: limit_of(limits.table.loc[name]) for name in names}
    both = in_each(order, lambda name: f"{cells[name].median} {_unit(cells[name])}")
    return f"PBR is {both}.{_chance_of_excess(limits, order)}"


def _weighting(life: AnyPopulation, row: Mapping[str, float]) -> list[str]:
    if not _is_weighted(row):
        return []
    caught = life.caught
    return [f"Deaths fall on {caught}, so the age factor allows for their higher reproductive value."]


def _pairs(life: AnyPopulation, row: Mapping[str, float]) -> list[str]:
    if life.gives(Status.n_min.key):
        return [f"The minimum abundance is as given, and not from {key}." for key in COUNTS if life.gives(key)]
    if not life.gives(BreedingPairs.breeding_pairs.key):
        return []
    text = f"The breeding pairs stand for {rough_count_text(row['abundance'])} animals in an unfished population"
    return [
        f"{text}, if every female in a stage with births breeds each year." if life.has(StageMatrix) else f"{text}."
    ]


def _low_factor(row: Mapping[str, float]) -> list[str]:
    if (factor := row["recovery_factor"]) >= _LEAST_USUAL_FACTOR:
        return []
    return [
        f"The recovery factor of {factor:.3g} is below {_LEAST_USUAL_FACTOR}, the usual value for an endangered "
        "population (Wade 1998). Check that it is meant, since the limit is in proportion to it."
    ]


def _of_this_limit(life: AnyPopulation, row: Mapping[str, float]) -> list[str]:
    return [_COUNTED, *_weighting(life, row), *_pairs(life, row), *_low_factor(row)]


def _for_other_animals(life: AnyPopulation) -> list[str]:
    if life.kind.is_a_mammal:
        return []
    return [f"{_FOR_MAMMALS} {_SEABIRDS}" if life.kind.is_a_bird else _FOR_MAMMALS]


def pbr_notes(life: AnyPopulation, row: Mapping[str, float]) -> list[str]:
    """What a reader must know of the limit: the animals that it counts, and for most of them, that it may be high."""
    return [*_of_this_limit(life, row), *_for_other_animals(life)]


def _by_the_default_rate(limits: PbrTable, basis: str) -> str:
    row, kind = limits.table.loc[basis], basis.removeprefix("default_")
    text = f"By the default rate, PBR would be {limit_of(row).median} for a {kind} (R_max {DEFAULT_R_MAX[basis]:g})"
    return text + (f", or {_formula(row).median} by the formula alone." if _is_weighted(row) else ".")


def _is_the_default(limits: PbrTable, basis: str) -> bool:
    return GIVEN in limits.table.index and limits.table.loc[GIVEN, "median_R_max"] == DEFAULT_R_MAX[basis]


def _notes(fit: Result, limits: PbrTable, name: str) -> list[Paragraph]:
    life = fit.life
    notes = [" ".join(_of_this_limit(life, limits.table.loc[name]))]
    if life.kind.is_a_bird:
        notes.append("PBR may be too high for seabirds: Richard and Abraham (2013) had to multiply it by 0.17 to 0.61.")
    elif len(defaults := default_rows(life)) == 1 and not _is_the_default(limits, defaults[0]):
        notes.append(_by_the_default_rate(limits, defaults[0]))
    return list(map(Paragraph, notes))


def _in_full(limits: PbrTable, names: Sequence[str]) -> Table:
    """All that `pbr` gives for some of its rows."""
    header = ["", *(estimate_name(name) if name in KINDS else name.replace("_", " ") for name in names)]
    rows = [[label, *map(cell, names)] for label, cell in _rows(limits, in_full=True).items()]
    rows += [[title, *map(cells.get, names)] for title, cells in own_columns(limits.table, limits.table.index).items()]
    title = f"{TITLE} by estimate: median (95% interval)."
    note = " ".join([RULE, *_todays_deaths(limits), *limits.notes, glossary(names)])
    return Table(header, [rows], footnote="Median (95% interval).", title=title, note=note)


@paper_tables.register
def _for_a_paper(limits: PbrTable) -> list[Table]:
    names = sorted(limits.shown, key=lambda name: name not in (GIVEN, limits.estimate))
    return [_in_full(limits, names).with_warnings(limits.warnings_on([name for name in names if name in KINDS]))]


def _details(fit: Result, limits: PbrTable) -> list[Paragraph | Table]:
    rule = (
        "Potential biological removal (PBR), in animals a year, is N_min × R_max/2 × F_r. The minimum abundance N_min "
        "is the 20th percentile of abundance, so the interval does not include the uncertainty of abundance again. "
        "R_max is the fastest yearly growth, lambda_max - 1, and F_r is the recovery factor. PBR is 0 where the "
        "population cannot grow. Any breeding pairs become animals by the age structure of a steady population. Where "
        "the deaths fall on ages of high reproductive value, the formula is multiplied by an age factor."
    )
    found: list[Paragraph | Table] = [Paragraph(rule), _in_full(limits, limits.relevant)]
    return [*found, *map(Paragraph, _for_other_animals(fit.life))]


def _rows(limits: PbrTable, in_full: bool = False) -> RowsByLabel:
    def cell(column: str, show: Callable[[float], str]) -> Callable[[str], str]:
        return lambda name: show(limits.table.loc[name, column])

    def rate(name: str) -> str:
        median = limits.table.loc[name, "median_R_max"]
        return f"{median:.3g}" if name == GIVEN else fixed(median, limits.decimals)

    rows: RowsByLabel = {"PBR (animals a year)": lambda name: limit_of(limits.table.loc[name])}
    if (limits.table["age_factor"] < _NO_WEIGHTING).any():
        rows["by the formula alone"] = lambda name: _formula(limits.table.loc[name])
        rows["age factor"] = cell("age_factor", "{:.3g}".format)
    rows |= {
        "R_max (1/yr)": rate,
        "minimum abundance": cell("n_min", count_text),
        "recovery factor": cell("recovery_factor", "{:.3g}".format),
    }
    if "p_exceeds" in limits.table:
        rows[Name("chance deaths exceed PBR", "chance that deaths exceed PBR")] = cell("p_exceeds", chance_text)
    if in_full:
        rows["chance that PBR is 0"] = cell("share_zero", chance_text)
    if in_full and "p_exceeds" in limits.table:
        rows["deaths divided by PBR"] = lambda name: _ratio(limits.table.loc[name])
    return rows


def _led_by_the_given_rate(limits: PbrTable, first: Table) -> tuple[list[Paragraph], Table]:
    """The answer from an agreed R_max, and the first table with a column for it before those of the estimates."""
    cells = {label: cell(GIVEN) for label, cell in _rows(limits).items()}
    beside = first.sections[0] if first.sections else [[label] for label in cells]
    rows = [[label, cells.get(label), *others] for label, *others in beside]
    answer = Paragraph(f"With the given R_max of {cells['R_max (1/yr)']}, {_pbr_of(limits, GIVEN)}")
    return [answer], first._replace(header=["", "given R_max", *first.header[1:]], sections=[rows])


@findings_of.register
def pbr_findings(result: Pbr) -> Findings:
    """The answer is that of any R_max that is given, or else of the leading estimate."""
    fit, limits = result
    table, warnings = limits.table, limits.records
    names = fit.shown_with(limits.estimate) if fit.estimates else []
    rows = {row.pop("basis"): row for row in records(table)}
    deaths = ", against the deaths that people cause today" if limits.deaths else ""
    caption = f"Potential biological removal: median and 95% interval{deaths}."
    drawn = table.loc[[name for name in table.index if name in names or name not in KINDS]]
    title = f"{TITLE}, the deaths a year that the population can take: median (95% interval)."
    notes = _notes(fit, limits, limits.estimate)
    note = " ".join([RULE, *_todays_deaths(limits), *(each.text for each in notes)])
    first = Table([""], [], title=title, note=note, subject=fit.life.own_name)
    if names:
        first = first_table(fit, names, _rows(limits) | no_growth_row(fit, names, warnings), title=title, note=note)
        notes += on_the_settings(fit, names[0])
    if GIVEN in table.index:
        answer, first = _led_by_the_given_rate(limits, first)
    else:
        answer = answer_of(fit, names, partial(_pbr_of, limits), partial(_pbr_in_both, limits, names), warnings)
    return Findings(
        title=fit.life.name,
        answer=answer,
        definitions=glossary(limits.relevant),
        tables=[first],
        notes=notes,
        details=_details(fit, limits),
        figures=[Figure(partial(plot_pbr, drawn), caption, "pbr")],
        # The definitions have the caveat of an estimate that the answer does not rest on.
        warnings=[each for each in warnings if each.code != "interval_too_narrow" or concerning([each], *names)],
        estimates=names,
        # Programs loop over the top-level keys, so each entry has its own warnings.
        data={basis: row | warning_fields(concerning(warnings, basis)) for basis, row in rows.items()},
        frames={"pbr": table},
    )


@paper_tables.register
def _whole_for_a_paper(result: Pbr) -> list[Table]:
    return _for_a_paper(result.limits)
