"""What a fit found."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from scipy.special import ndtri

from ..demography.inputs import Records
from ..demography.outputs import LIMITS, OUTPUTS
from ..demography.selectivity import HIGHEST_F
from ..demography.survival import EstimatedMortality
from ..inference.availability import lacks_inputs
from ..inference.estimate import COMPARED, KINDS, LABELS, describe_draws, estimate_term
from ..inference.fitting import up_to_date, with_both_compared
from ..inference.residuals import RESIDUALS
from ..inference.result import Result
from ..inputs.keys import INPUTS, SECTIONS, TEXTS
from ..inputs.lengths import unit_of
from ..inputs.population import Population, completed
from ..inputs.values import items_of
from ..support.errors import listing
from ..support.interfaces import in_words
from ..support.rounding import chance_text, decimals_of
from ..support.warning_records import WarningRecord, warning
from .constraint import drawn_quantity, what_moved
from .findings import Findings, Interval, Paragraph, Table, each_sentence_once
from .glossary import convention_sentence, glossary
from .labels import input_label, input_with_unit, quantity_label, quantity_term, value_words
from .settings import on_the_settings
from .text import (
    CONVENTIONS,
    answer_of,
    cell_of,
    convention_note,
    first_table,
    in_each,
    interval_of,
    no_growth_row,
    rounded_cell,
)

HEADLINE = (*(name for name, output in OUTPUTS.items() if output.headline), "adult_survival")
_FIRST = {
    "r_max": "r_max (1/yr)",
    "generation_time": "generation time (yr)",
    "steepness": "steepness h",
    "spr_mer": "SPR_MER",
    "human_mortality": "human-caused M (1/yr)",
}

_DIAGNOSTICS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "ess": ("effective size", "{:,.0f}".format),
    "mcse": ("r_max MC error", lambda errors: f"{errors['r_max']:.1e}" if errors["r_max"] > 1e-12 else "0"),
    "prior_draws": ("prior draws", "{:,}".format),
    "acceptance_rate": ("accepted", "{:.2%}".format),
    "r_hat": ("R-hat", "{:.3f}".format),
    "divergences": ("divergences", str),
    "share_negative_r": ("r_max < 0", chance_text),
    "variance_removed": ("variance removed", "{:.0%}".format),
    "p_overfishing": ("P(overfishing)", chance_text),
    "p_decline": ("P(decline)", chance_text),
}


def _header(names: Iterable[str]) -> list[str]:
    return ["", *map(estimate_term, names)]


def side_by_side(fit: Result, quantities: Iterable[str], title: str, footnote: str = "") -> Table:
    """A row for each quantity that any estimate has, and a column for each estimate whose sampling did not fail."""
    rows = [[quantity_term(key), *(cell_of(fit, name, key) for name in fit.sound_estimates)] for key in quantities]
    return Table(
        _header(fit.sound_estimates),
        [[row for row in rows if any(row[1:])]],
        footnote=footnote,
        title=title,
        note=glossary(fit.sound_estimates),
    )


def posteriors_of_inputs(fit: Result) -> Table:
    """`side_by_side` for the uncertain inputs, with the quantity that each error moves in place of its draw."""

    def cell(name: str, key: str) -> Interval | None:
        if key not in RESIDUALS:
            return cell_of(fit, name, key)
        return interval_of(describe_draws(drawn_quantity(fit, name, key))) if KINDS[name].uses_fecundity else None

    rows = [
        [
            input_label(key) if key in RESIDUALS else quantity_term(key, fit.life.plan),
            *(cell(name, key) for name in fit.sound_estimates),
        ]
        for key in fit.life.whole_prior.keys
        if key != EstimatedMortality.estimator.key  # a place in a list has no median
    ]
    title = "Posterior of each uncertain input, by estimate: median (95% interval)."
    names = fit.sound_estimates
    return Table(_header(names), [[row for row in rows if any(row[1:])]], title=title, note=glossary(names))


def inputs_table(life: Population) -> Table:
    """Each input as it was given, and the median and 95% interval of any prior."""
    entries, rows = completed(life.entries), []
    priors = life.whole_prior.priors | (life.status.prior.priors if life.status else {})
    for entry in (key for key in entries if key not in ("format", *TEXTS, *SECTIONS)):
        items = items_of(entry, entries[entry]) if entry in INPUTS else {}
        is_long = isinstance(INPUTS.get(entry), Records) or any(key in priors for key in items)
        for key, value in (items if is_long else {entry: entries[entry]}).items():
            spread = None
            if key in priors:
                median, low, high = priors[key].from_score(ndtri([0.5, 0.025, 0.975]))
                spread = rounded_cell(key, (median, low, high), decimals_of(median, low, high, figures=3))
            rows.append([input_with_unit(key, life.plan), value_words(key, value), spread])
    title = "The inputs as they were given, with the median (95% interval) of each prior."
    unit = unit_of(life.entries)
    note = "" if unit == "cm" else f"Lengths are converted to cm, and coefficients on length are for {unit}."
    return Table(["input", "value or prior", "median (95% interval)"], [rows], labels=2, title=title, note=note)


def _answer(fit: Result, names: Sequence[str]) -> list[Paragraph]:
    """r_max in the leading estimate; or in a conflict, in both, with the likely cause."""
    if not names:
        return [Paragraph(f"No estimate could be made. {fit.lead.reason}")]
    if sign := fit.failures.get(names[0]):
        return [Paragraph(f"There is no result to report, because the sampling failed: {sign}.")]

    def growth(name: str) -> str:
        cell = cell_of(fit, name, "r_max")
        assert cell is not None
        return f"r_max is {cell.with_unit('a year')}."

    def in_both() -> str:
        return f"r_max is {in_each(names, lambda name: f'{fit.median_text(name)} a year')}."

    return answer_of(fit, names, growth, in_both)


def _notes(fit: Result, names: Sequence[str]) -> list[Paragraph]:
    """Why any estimate but the rT-adjusted one leads, and what the leading one rests on."""
    lead, notes = fit.lead, []
    if lead.recommended != "rt_adjusted" and fit.estimates and not lead.in_conflict:
        notes.append(lead.reason if lead.recommended else f"No estimate in this fit is recommended. {lead.reason}")
    notes += [f"The {each.title} is included." for each in (fit.evidence_in(names[0]) if names else ())]
    notes += fit.caveats(names).values()
    settings = on_the_settings(fit, names[0]) if names else []
    return each_sentence_once([*map(Paragraph, notes), *convention_note(fit), *settings])


def _other_estimates(fit: Result, names: Sequence[str]) -> list[Paragraph]:
    others = [each for each in ("rt_exact", "dim") if each in fit.sound_estimates and each not in names]
    if not others or fit.lead.recommended != "rt_adjusted" or fit.warnings_to_show:
        return []  # nothing should draw the eye from a warning
    first, *rest = ((LABELS[each], fit.median_text(each)) for each in others)
    return [Paragraph("{} gives {}".format(*first) + "".join(", and {} {}".format(*each) for each in rest) + ".")]


def _first_table(fit: Result, names: Sequence[str], warnings: Iterable[WarningRecord]) -> Table:
    rows = {in_words(short, quantity_label(key)): partial(cell_of, fit, key=key) for key, short in _FIRST.items()}
    title, note = "Maximum population growth rate and generation time", ""
    if any(KINDS[name].uses_fecundity for name in names):
        title = "Maximum population growth rate, and the reference points that follow from it"
        note = f"SPR is the spawning potential ratio. {convention_sentence(fit.life.convention)}"
    rows |= no_growth_row(fit, names, warnings)
    return first_table(fit, names, rows, title=f"{title}: median (95% interval).", note=note)


def _footnote(fit: Result) -> str:
    run = fit.how_drawn[0].upper() + fit.how_drawn[1:]
    text = f"Median (95% interval). {run}, {CONVENTIONS[fit.life.convention]}."
    if names := [name for name in fit.estimates if fit.evidence_in(name)]:
        weighed = ", ".join(map(estimate_term, names))
        text += "".join(f" The {each.title} is included in {weighed}." for each in fit.evidence_in(names[0]))
    return text


def _diagnostics(fit: Result) -> Table:
    found = [estimate.diagnostics for estimate in fit.estimates.values()]
    rows = [
        [text, *(show(each[key]) if key in each else "" for each in found)]
        for key, (text, show) in _DIAGNOSTICS.items()
    ]
    title = "Diagnostics of the sampling, by estimate. The MC error is the Monte Carlo error of the mean."
    return Table(_header(fit.estimates), [[row for row in rows if any(row[1:])]], title=title)


def _how_made(fit: Result) -> list[str]:
    """How each estimate was made, and how the priors stand to the allometry."""
    found, priors = fit.diagnostics(), fit.prior_diagnostics
    methods = {name: found[name]["method"] for name in fit.estimates}
    notes = [
        f"The method for {estimate_term(name)}: {method}."
        for name, method in methods.items()
        if method != "direct draws"
    ]
    if overlap := priors.get("rt_overlap"):
        notes.append(f"The rT of the life history alone and the rT of the allometry overlap by {overlap:.0%}.")
    for name in fit.estimates:
        bounds = {"zero": "0", "capped": f"above {HIGHEST_F:g}"}
        shares = {
            f"{limit} is {words}": found[name].get(f"share_{limit}_{bound}")
            for limit in outputs_to_show(fit, LIMITS.values())
            for bound, words in bounds.items()
        }
        if parts := [f"{words} in {share:.1%}" for words, share in shares.items() if share]:
            notes.append(f"Under {estimate_term(name)}, {listing(parts)} of draws.")
    notes += [
        f"{share:.2%} of prior draws were discarded, because {reason}."
        for reason, share in priors["impossible"].items()
    ]
    return notes


def outputs_to_show(fit: Result, outputs: Iterable[str]) -> list[str]:
    """These outputs, without the limit of overfishing where the priors state no F."""
    return [key for key in outputs if key != LIMITS["overfishing"] or fit.asks_about_f]


def estimates_shown(fit: Result) -> list[str]:
    """Those of the main table: the leading one, and the one beside it."""
    return fit.shown_with(fit.leading() or "matrix")


def fit_findings(fit: Result, with_asides: bool = True) -> Findings:
    """The findings of a fit. The asides say what the constraint moved, and what the other estimates give."""
    fit = up_to_date(fit)
    data, warnings = fit.to_dict(), fit.warnings_to_show
    fit = with_both_compared(fit)
    names = estimates_shown(fit)
    outputs = outputs_to_show(fit, HEADLINE)
    has = [key for key in outputs if any(key in each.draws for each in fit.estimates.values())]
    skipped = {
        name: Paragraph(warning("skipped", name=estimate_term(name), reason=why).message)
        for name, why in fit.skipped.items()
    }
    missed = [
        skipped.pop(name)
        for name in list(skipped)
        if not names or (name in COMPARED and not lacks_inputs(name, fit.life))
    ]
    notes = _notes(fit, names)
    if with_asides:
        moved = what_moved(fit) if "rt_adjusted" in names else []
        notes = [*map(Paragraph, moved), *notes, *_other_estimates(fit, names)]
    every = "Main results of every estimate: median (95% interval)."
    return Findings(
        title=fit.life.name,
        answer=_answer(fit, names),
        definitions=glossary([*fit.estimates, *has]),
        tables=[_first_table(fit, names, warnings)] if names and names[0] not in fit.failures else [],
        notes=[*notes, *missed],
        details=[
            *([side_by_side(fit, outputs, every, _footnote(fit)), _diagnostics(fit)] if names else []),
            *skipped.values(),
            *map(Paragraph, _how_made(fit)),
        ],
        warnings=warnings,
        data=data,
    )


def main_table(fit: Result) -> list[Table]:
    """That of a fit, for a paper. A doubt or a failure of the leading estimate's sampling refuses it."""
    fit.screened().require_sound(fit.pick(None))
    return fit_findings(fit).for_a_paper
