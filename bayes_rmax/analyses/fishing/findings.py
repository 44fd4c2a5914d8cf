"""What an analysis of fishing found: the limits, today's risk, and the largest F within a risk."""

import math
from functools import partial
from typing import Any

import numpy as np

from ...demography.outputs import LIMITS
from ...demography.selectivity import HIGHEST_F, Selectivity
from ...formatting.findings import Figure, Findings, Name, Paragraph, Table
from ...formatting.glossary import glossary
from ...formatting.labels import estimate_name, quantity_name, risk_name
from ...formatting.settings import on_the_settings
from ...formatting.text import (
    CONVENTIONS,
    LIMIT_WORDS,
    RowsByLabel,
    allowed_rate_text,
    answer_of,
    cell_of,
    convention_note,
    first_table,
    fishing_sentence,
    in_each,
    no_growth_row,
)
from ...inference.checks.disagreement import largest_safe_f
from ...inference.estimate import KINDS, LABELS, worth_showing
from ...inference.fishing_outputs import RISKS
from ...inference.result import Result
from ...support.errors import listing
from ...support.interfaces import option
from ...support.rounding import chance_text, fixed
from ...support.warning_records import WarningRecord, warning_fields
from ..results import findings_of
from .plots import plot_critical_f, plot_fishing_risk
from .result import TABLES, FishingRisk

FIGURES = {
    "risk": "The probability of overfishing, and of population decline, at each fishing mortality.",
    "critical_f": "The fishing mortality above which even a small population declines, by the animals that are caught.",
}
ASKS_FOR_F = f"Give {Selectivity.f.key} for today's risk."
_ROWS_OF_RISK, _COLUMNS_OF_MAP = 12, 7
_CRITICAL_F = "Above the critical F, even a small population declines."


def _why_zero(fit: Result, name: str) -> str:
    """The reason that a limit is 0 in most draws."""
    cannot_grow = fit.estimates[name].diagnostics["share_f_crash_zero"]
    if cannot_grow > 0.5:
        return "the population most likely cannot grow even without fishing"
    convention = "the convention of Cortés (2020) counts first-year survival twice, which leaves no surplus"
    if cannot_grow < 0.05:
        return f"{convention} although the population can grow"
    return f"the population cannot grow in {cannot_grow:.0%} of draws, and in others {convention}"


def _largest_f(fit: Result, name: str, level: float, limit: str = "f_spr_mer") -> str:
    """Rounded down as the limit itself is, but to at least two figures."""
    f, decimals = largest_safe_f(fit.columns(name)[limit], level), fit.decimals(limit, name)
    return LIMIT_WORDS.get(f) or (fixed(f, decimals, down=True) if f * 10**decimals >= 10 else allowed_rate_text(f))


def _within_the_risk(fit: Result, name: str, level: float) -> str:
    limit, aim = fit.columns(name)["f_spr_mer"], f"the risk of overfishing under {100 * level:g}%"
    if (safe := largest_safe_f(limit, level)) >= HIGHEST_F:
        return f"Every F up to {HIGHEST_F:g} keeps {aim}."
    if safe > 0:
        return f"To keep {aim}, F must be at most {_largest_f(fit, name, level)}."
    if np.median(limit) == 0:
        return f"Any F above 0 is overfishing, because {_why_zero(fit, name)}."
    if (tail := fit.estimates[name].diagnostics["share_f_crash_zero"]) >= level:
        return f"The chance that it cannot grow even unfished is {tail:.0%}, which alone is over {100 * level:g}%."
    return f"No F above 0 keeps {aim}."


def _chance(fit: Result, name: str, risk: str) -> str | None:
    chance = fit.estimates[name].diagnostics.get(f"p_{risk}")
    return None if chance is None else chance_text(chance)


def _todays_f(fit: Result, name: str) -> str:
    """One that is stated exactly is not rounded, so that it cannot look equal to a limit that it is above."""
    cell = cell_of(fit, name, Selectivity.f.key)
    return f"about {cell.median}" if cell else f"{fit.life.todays_f:.10g}"


def _risk(fit: Result, level: float, name: str) -> str:
    within = _within_the_risk(fit, name, level)
    if not fit.asks_about_f:
        return within
    overfishing, decline = (_chance(fit, name, risk) for risk in ("overfishing", "decline"))
    today = (
        f"At today's F of {_todays_f(fit, name)}, the chance of overfishing is {overfishing}, and of decline {decline}."
    )
    return f"{today} {within}"


def _risk_in_both(fit: Result, names: list[str], level: float) -> str:
    if not fit.asks_about_f:
        order = sorted(names, key=lambda name: largest_safe_f(fit.columns(name)["f_spr_mer"], level))
        largest = in_each(order, partial(_largest_f, fit, level=level))
        return f"The largest F that keeps the risk of overfishing under {100 * level:g}% is {largest}."
    order = sorted(names, key=lambda name: [-fit.estimates[name].diagnostics[risk] for risk in RISKS])
    overfishing = in_each(order, lambda name: str(_chance(fit, name, "overfishing")))
    decline = listing(str(_chance(fit, name, "decline")) for name in order)
    today = f"At today's F of {_todays_f(fit, names[0])}, the chance of overfishing is {overfishing}."
    return f"{today} The chances of decline are {decline}."


def _first_table(fit: Result, names: list[str], level: float, warnings: list[WarningRecord]) -> Table:
    rows: RowsByLabel = {
        "chance of overfishing": partial(_chance, fit, risk="overfishing"),
        "chance of decline": partial(_chance, fit, risk="decline"),
        f"largest F at {100 * level:g}% risk": partial(_largest_f, fit, level=level),
        "overfishing limit (1/yr)": partial(cell_of, fit, key="f_spr_mer"),
        "critical F (1/yr)": partial(cell_of, fit, key="f_crash"),
    }
    title = "The risk from fishing, and limits on the fishing mortality F: median (95% interval)."
    note = (
        "Overfishing is an F that takes the spawning potential ratio below that at maximum excess recruitment. "
        f"{_CRITICAL_F} {fishing_sentence(fit.life)}"
    )
    return first_table(fit, names, rows | no_growth_row(fit, names, warnings), title=title, note=note)


def _notes(fit: Result, names: list[str]) -> list[Paragraph]:
    notes = [f"F is the yearly rate at which fishing kills {fit.life.caught}.", _CRITICAL_F]
    if not fit.life.marginals.keys:
        notes.append("No input has any uncertainty, so each chance is all or nothing.")
    if not fit.asks_about_f:
        notes.append(ASKS_FOR_F)
    return [Paragraph(" ".join(notes)), *convention_note(fit), *on_the_settings(fit, names[0])]


def _basis(fit: Result, names: list[str]) -> Paragraph:
    basis = ", and from ".join(f"the {LABELS[name]} estimate, which {KINDS[name].basis}" for name in names)
    evidence = "".join(f" The {each.title} is included." for each in fit.evidence_in(names[0]))
    return Paragraph(f"These figures are from {basis}.{evidence} They are for a small population in good conditions.")


def _rate(f: float) -> str:
    return LIMIT_WORDS.get(f, f"{f:.2g}")


def _every_estimate(result: FishingRisk) -> Table:
    fit, level, limits, today = result.fit, result.risk, result.limits, result.today
    outputs = [
        [quantity_name(key), *(cell_of(fit, name, key) for name in rows["estimate"])]
        for key, rows in limits.groupby("quantity", sort=False)
    ]
    risks = [[risk_name(key), *today[key].map(chance_text)] for key in today.columns[2:] if len(today)]
    safe = [
        [
            f"largest F, {of} ≤ {100 * level:g}%",
            *(_largest_f(fit, name, level, LIMITS[of]) for name in rows["estimate"]),
        ]
        for of, rows in result.largest_f.groupby("of")
    ]
    caught = fit.life.caught
    at_f = f", at an F of {_todays_f(fit, today['estimate'].iloc[0])}" if len(today) else ""
    return Table(
        ["", *map(estimate_name, limits["estimate"].unique())],
        [section for section in (outputs, risks, safe) if section],
        f"Catching {caught}{at_f}.",
        f"Median (95% interval); {CONVENTIONS[fit.life.convention]}. A limit of 0 allows no fishing. One of "
        f">{HIGHEST_F:g} is not reached by any F up to that.",
        title=f"Limits on the fishing mortality F in every estimate, where it kills {caught}{at_f}.",
    )


def _risk_table(curve: Any, name: str) -> Table:
    shown = worth_showing(curve["estimate"].unique(), name)
    wide = curve[curve["estimate"].isin(shown)].pivot(index="f", columns="estimate")
    wide = wide.iloc[:: math.ceil(len(wide) / _ROWS_OF_RISK)].map("{:.0%}".format)
    header = [Name("f", "F (1/yr)"), *(risk_name(risk).above(estimate_name(each)) for risk, each in wide.columns)]
    table = Table(header, [list(wide.itertuples(name=None))], "The risk at each F.")
    return table._replace(title=FIGURES["risk"])


def _map_table(slots: Any, name: str) -> Table:
    grid = slots.fillna({"oldest": math.inf}).pivot(index="youngest", columns="oldest", values="median")
    step = math.ceil(grid.shape[1] / _COLUMNS_OF_MAP)
    first = (grid.shape[1] - 1) % step  # so that the last column, which has no upper limit, is among those shown
    grid = grid.iloc[:, first::step].map(_rate, na_action="ignore")
    titles = ["no limit" if end == math.inf else f"to {end:g}" for end in grid.columns]
    measure = "length (cm)" if slots["unit"].iloc[0] == "cm" else "age"
    return Table.of_frame(
        grid.set_axis(titles, axis=1).rename_axis("from"),
        f"The median critical F in a sample of {LABELS[name]} draws, by the first and the last {measure} caught.",
        ""
        if name == "matrix"
        else f"For the same table on the life history alone, set {option('estimate')} to matrix.",
    )


def _map_in_words(slots: Any) -> str:
    """The map in a sentence: the median critical F with no upper limit, at the first start and at a later one."""
    open_ended = slots[slots["oldest"].isna()]
    below_the_cap = max(int((open_ended["median"] < HIGHEST_F).sum()), 1)
    rows = open_ended.iloc[sorted({0, below_the_cap // 2, below_the_cap - 1})].itertuples()
    rates = listing(f"{_rate(row.median)} from {row.youngest:g} {row.unit}" for row in rows)
    return f"Where all older animals are caught too, its median is {rates}."


@findings_of.register
def fishing_findings(result: FishingRisk) -> Findings:
    """The answer is in the estimate that was asked for, with the matrix-only one beside it."""
    fit, level, warnings = result.fit, result.risk, result.records
    names = fit.shown_with(result.estimate)
    frames = {name: getattr(result, name) for name in TABLES}
    figures = [Figure(partial(plot_fishing_risk, result), FIGURES["risk"], "risk")]
    details: list[Table | Paragraph] = [
        _basis(fit, names),
        _every_estimate(result),
        _risk_table(result.curve, result.estimate),
    ]
    if not result.slots.empty:
        in_words = _map_in_words(result.slots)
        figures.append(Figure(partial(plot_critical_f, result), FIGURES["critical_f"], "critical_f", in_words))
        details.append(_map_table(result.slots, result.estimate))
    return Findings(
        title=fit.life.name,
        answer=answer_of(fit, names, partial(_risk, fit, level), partial(_risk_in_both, fit, names, level), warnings),
        definitions=glossary([*result.limits["estimate"], *result.limits["quantity"]]),
        tables=[_first_table(fit, names, level, warnings)],
        notes=_notes(fit, names),
        details=details,
        figures=figures,
        warnings=warnings,
        estimates=names,
        data={"name": fit.life.name, "caught": result.caught, **warning_fields(warnings), **frames},
        frames=frames,
    )
