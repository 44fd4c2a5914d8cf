"""What an analysis of fishing found: the limits, today's risk, and the largest F within a risk."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..demography.selectivity import HIGHEST_F, Selectivity, rate_text
from ..inference.checks.disagreement import largest_safe_f
from ..inference.estimate import KINDS, LABELS, describe_draws, estimate_term, worth_showing
from ..inference.result import Result
from ..support.interfaces import in_words, option
from ..support.rounding import chance_text
from ..support.warning_records import WarningRecord, warning_fields
from .findings import Figure, Findings, Paragraph, Table, records
from .glossary import glossary
from .text import CONVENTIONS, LIMIT_WORDS, heading, interval_of, on_the_settings, quantity_term

FILES = ("limits", "today", "curve", "largest_f", "slots")
"""The names of its tables."""
FIGURES = {"risk": "The risk of overfishing and of decline at each F.", "critical_f": "The critical F of each slot."}
_ROWS_OF_RISK, _COLUMNS_OF_MAP = 12, 7


def _why_zero(fit: Result, name: str) -> str:
    """The reason that a limit is 0 in most draws."""
    cannot_grow = fit.estimates[name].diagnostics["share_f_crash_zero"]
    if cannot_grow > 0.5:
        return "the population most likely cannot grow even without fishing"
    cortes = in_words('alpha_hat = "cortes2020"', "of Cortés (2020)")
    convention = f"the convention {cortes} counts first-year survival twice, which leaves no surplus"
    if cannot_grow < 0.05:
        return f"{convention} although the population can grow"
    return f"the population cannot grow in {cannot_grow:.0%} of draws, and in others {convention}"


def _limit(fit: Result, name: str, output: str, outcome: str) -> str:
    found = describe_draws(fit.columns(name)[output])
    low, median, high = (rate_text(found[key]) for key in ("q2.5", "median", "q97.5"))
    spread = "" if low == high else f" (95% interval {low} to {high})"
    if found["median"] == 0:
        return f"{outcome} at any F above 0{spread}, because {_why_zero(fit, name)}."
    if found["median"] >= HIGHEST_F:
        return f"No F up to {HIGHEST_F:g} a year is likely to mean that {outcome[0].lower()}{outcome[1:]}{spread}."
    return f"{outcome} when F is above about {median} a year{spread}."


def _limits(fit: Result, name: str) -> str:
    if (crash := describe_draws(fit.columns(name)["f_crash"]))["median"] == 0:
        at_best = f" Even at the top of the 95% interval, it dies out above an F of {rate_text(crash['q97.5'])}."
        return f"No F is sustainable, because {_why_zero(fit, name)}.{at_best if crash['q97.5'] else ''}"
    outcomes = {"f_spr_mer": "There is overfishing", "f_crash": "The population dies out"}
    return " ".join(_limit(fit, name, output, outcome) for output, outcome in outcomes.items())


def _risk(fit: Result, name: str, level: float) -> str:
    safe, diagnostics = largest_safe_f(fit.columns(name)["f_spr_mer"], level), fit.estimates[name].diagnostics
    aim = f"the risk of overfishing under {100 * level:g}%"
    within = f"No F keeps {aim}."
    if level <= (tail := diagnostics["share_f_crash_zero"]) < 0.5:
        within = f"The chance that it cannot grow even unfished is {tail:.0%}, which alone is over {100 * level:g}%."
    if safe >= HIGHEST_F:
        within = f"Every F up to {HIGHEST_F:g} keeps {aim}."
    elif safe > 0:
        within = f"To keep {aim}, F must be at most {safe:.3g}."
    if "p_overfishing" not in diagnostics:
        return within
    return (
        f"At today's F, the chance of overfishing is {chance_text(diagnostics['p_overfishing'])}, and the chance that "
        f"even a small population goes on declining is {chance_text(diagnostics['p_decline'])}. {within}"
    )


def _today(fit: Result, name: str) -> str:
    columns, typical = fit.columns(name), fit.life.typical_fishing()
    meaning = f"F is the yearly rate at which fishing kills {typical.describe()}."
    if typical.f is None:
        return f"{meaning} Today's F was not given ({Selectivity.f.term}), so today's risk is not known."
    f = describe_draws(columns.get(Selectivity.f.key, typical.f))
    spread = f" (95% interval {f['q2.5']:.3g} to {f['q97.5']:.3g})" if f["sd"] else ""
    return (
        f"{meaning} F is {f['median']:.3g} a year{spread}. At this F, a female produces "
        f"{np.median(columns['spr']):.0%} of the offspring that she would without fishing."
    )


def _basis(fit: Result, names: list[str]) -> str:
    basis = ", and from ".join(f"the {LABELS[name]} estimate, which {KINDS[name].basis}" for name in names)
    evidence = "".join(f" The {each.title} is included." for each in fit.evidence_in(names[0]))
    certain = "" if fit.life.whole_prior.keys else " No input has any uncertainty, so each chance is all or nothing."
    return (
        f"These figures are from {basis}.{evidence}{certain} They are for a small population in good conditions. If "
        "survival was measured under fishing, that fishing is counted twice."
    )


def _paragraphs(fit: Result, names: list[str], level: float) -> list[Paragraph]:
    """The risk in the leading estimate, which is the answer, and then the rest of the tables in sentences."""
    today = Paragraph(_today(fit, names[0]), "Today.")
    if any(each.code == "almost_none_caught" for each in fit.life.warnings):
        return [
            Paragraph("It cannot be judged, because this selectivity misses nearly every animal.", "The risk."),
            today,
        ]
    return [
        *(Paragraph(_risk(fit, name, level), heading("The risk", name, names)) for name in names),
        today,
        *(Paragraph(_limits(fit, name), heading("The limit", name, names)) for name in names),
        Paragraph(_basis(fit, names), "What this rests on."),
    ]


def _rate(f: float) -> str:
    return LIMIT_WORDS.get(f, f"{f:.3g}")


def _main_table(fit: Result, frames: Mapping[str, Any], level: float) -> Table:
    limits, today = frames["limits"], frames["today"]
    outputs = [
        [quantity_term(key), *(interval_of(row, key) for row in records(rows))]
        for key, rows in limits.groupby("quantity", sort=False)
    ]
    risks = [[key, *today[key].map("{:.1%}".format)] for key in today.columns[2:] if len(today)]
    safe = [
        [f"largest F, {of} ≤ {100 * level:g}%", *rows["f"].map(_rate)] for of, rows in frames["largest_f"].groupby("of")
    ]
    at_f = f", at an F of {today['f'].iloc[0]:.3g}" if len(today) else ""
    return Table(
        ["", *map(estimate_term, limits["estimate"].unique())],
        [section for section in (outputs, risks, safe) if section],
        f"Catching {fit.life.typical_fishing().describe()}{at_f}.",
        f"Median (95% interval); {CONVENTIONS[fit.life.convention]}. A limit of 0 allows no fishing. One of "
        f">{HIGHEST_F:g} is not reached by any F up to that.",
    )


def _risk_table(curve: Any, name: str) -> Table:
    shown = worth_showing(curve["estimate"].unique(), name)
    wide = curve[curve["estimate"].isin(shown)].pivot(index="f", columns="estimate")
    wide = wide.iloc[:: math.ceil(len(wide) / _ROWS_OF_RISK)].map("{:.0%}".format)
    return Table.of_frame(wide.set_axis(["\n".join(title) for title in wide.columns], axis=1), "The risk at each F.")


def _map_table(slots: Any, name: str) -> Table:
    grid = slots.fillna({"oldest": math.inf}).pivot(index="youngest", columns="oldest", values="median")
    step = math.ceil(grid.shape[1] / _COLUMNS_OF_MAP)
    first = (grid.shape[1] - 1) % step  # so that the last column, which has no upper limit, is among those shown
    grid = grid.iloc[:, first::step].map(_rate, na_action="ignore")
    titles = ["no limit" if end == math.inf else f"to {end:g}" for end in grid.columns]
    measure = "length (cm)" if slots["unit"].iloc[0] == "cm" else "age"
    return Table.of_frame(
        grid.set_axis(titles, axis=1).rename_axis("from"),
        f"The median critical F of {estimate_term(name)}, by the first and the last {measure} caught.",
        ""
        if name == "matrix"
        else f"For the same table on the life history alone, set {option('estimate')} to matrix.",
    )


def fishing_findings(
    fit: Result, name: str, level: float, frames: Mapping[str, Any], warnings: list[WarningRecord]
) -> Findings:
    """The findings, from the tables in `FILES`. That of the slots is None where no map is wanted."""
    names, slots = fit.beside_matrix(name), frames["slots"]
    answer, *prose = _paragraphs(fit, names, level)
    data = {
        "name": fit.life.name,
        "caught": fit.life.typical_fishing().describe(),
        **warning_fields(warnings),
        **frames,
    }
    figures = [Figure(plot, (data,), caption, plot) for plot, caption in FIGURES.items()]
    return Findings(
        title=fit.life.name,
        answer=[answer],
        definitions=glossary([*frames["limits"]["estimate"], *frames["limits"]["quantity"]]),
        tables=[_main_table(fit, frames, level)],
        prose=prose,
        details=[
            *on_the_settings(fit, name),
            _risk_table(frames["curve"], name),
            *([] if slots is None else [_map_table(slots, name)]),
        ],
        figures=figures[:1] if slots is None else figures,
        warnings=warnings,
        estimates=names,
        data=data,
        frames=frames,
    )
