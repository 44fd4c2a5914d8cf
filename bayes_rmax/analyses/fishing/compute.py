"""Is the fishing sustainable? The risk at each F, the largest safe F, and the critical F of each slot."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...demography.euler_lotka import Equation
from ...demography.fishing import FishedLifeTable
from ...demography.life_table import LifeTable
from ...demography.outputs import LIMITS, OUTPUTS
from ...demography.selectivity import HIGHEST_F, UNSTATED, AgeSlot, LengthSlot, Selectivity, Slot
from ...demography.status import ProjectionOptions, Status
from ...demography.traits import Traits
from ...inference.availability import no_fecundity
from ...inference.checks.disagreement import fishing_disagreement, largest_safe_f
from ...inference.estimate import describe_draws
from ...inference.fishing_outputs import RISKS
from ...inference.fitting import matrix_and_leading
from ...inference.result import Result
from ...inference.result.changes import with_changes
from ...inputs.planning import keys_lacking
from ...inputs.population import AnyPopulation
from ...support.arguments import checked
from ...support.errors import InputError, choose
from ...support.rounding import round_step
from ...support.warning_records import WarningRecord, concerning, warn
from ..draws import LifeDraws, input_draws
from ..fit.result import PriorsOrFit
from ..sources import fit_with_changes, unseen_warnings
from ..status import require_ages_killed
from .result import FishingRisk

_MAP_DRAWS = 500
_MAP_STEPS = 12
_CURVE_POINTS = 101


def _fished(fit: Result) -> list[str]:
    return [name for name, estimate in fit.sound_estimates.items() if "f_crash" in estimate.draws]


def _risk_curve(fit: Result) -> pd.DataFrame:
    """The probability of each risk at each F, from 0 to where decline is nearly certain."""
    columns = {name: fit.columns(name) for name in _fished(fit)}
    limits = np.concatenate([draws[limit] for draws in columns.values() for limit in LIMITS.values()])
    reached = limits[limits < HIGHEST_F]
    end = max(
        1.15 * np.quantile(reached, 0.995) if len(reached) else HIGHEST_F,
        1.15 * (fit.life.todays_f or 0),
        0.01,
    )
    step = round_step(min(end, HIGHEST_F), 2 * _CURVE_POINTS)
    grid = np.arange(0, min(end, HIGHEST_F) + step / 2, step).round(10)
    frames = []
    for name, draws in columns.items():
        shares = {
            f"p_{risk}": np.searchsorted(np.sort(draws[limit]), grid) / len(draws[limit])
            for risk, limit in LIMITS.items()
        }
        shares["p_decline"][0] = np.mean(draws["r_max"] < 0)
        frames.append(pd.DataFrame({"estimate": name, "f": grid} | shares))
    return pd.concat(frames, ignore_index=True)


def _bound(f: float) -> str:
    return {0: "zero", HIGHEST_F: "cap"}.get(f, "")


def _largest_f(fit: Result, level: float) -> pd.DataFrame:
    """The largest F at which each risk is at most `level`."""
    rows = []
    for name in _fished(fit):
        for risk, limit in LIMITS.items():
            f = largest_safe_f(fit.columns(name)[limit], level)
            rows.append({"estimate": name, "of": risk, "risk": level, "f": f, "bound": _bound(f)})
    return pd.DataFrame(rows)


def _summary(draws: np.ndarray, is_limit: bool = True) -> dict[str, float]:
    shares = {"share_zero": np.mean(draws == 0), "share_capped": np.mean(draws == HIGHEST_F)}
    return describe_draws(draws) | {key: float(share) if is_limit else np.nan for key, share in shares.items()}


@np.errstate(all="ignore")
def _critical_f(drawn: LifeDraws, form: type[Slot], slots: list[tuple[float, float | None]]) -> np.ndarray:
    """As slots × draws. The life table reaches the start of the last slot."""
    keys, plan = form.signature(), replace(drawn.life.plan, forms={**drawn.life.plan.forms, Selectivity: form})
    table = LifeTable(Traits({**drawn.traits.values, **dict.fromkeys(keys, slots[-1][0])}, plan))
    equation, found = Equation.of(table), np.empty((len(slots), drawn.size))
    for row, ends in zip(found, slots, strict=True):
        slot = form({**table.traits.values, **dict(zip(keys, ends, strict=True))}, plan)
        row[:] = FishedLifeTable(equation, slot.at(table.ages)).f_crash
    return found


def _slots(fit: Result, name: str, form: type[Slot]) -> pd.DataFrame:
    """The critical F of each slot on a grid, with an open upper end among them."""
    drawn = input_draws(fit, name, at_most=_MAP_DRAWS)
    last = drawn.oldest_age()
    if form.by_length:
        lengths = drawn.at_ages(np.array([0.0, last]), lambda table: table.traits.growth.length(table.ages))
        least, most = np.median(lengths, axis=1).clip(0).tolist()
        step = round_step(most - least, _MAP_STEPS)
    else:
        least, most, step = 0.0, float(last), float(np.ceil(last / _MAP_STEPS))
    ends = np.arange(least // step * step, most, step).tolist()
    narrowest = step if form.by_length else 0  # a slot of ages may be a single one
    slots = [(young, old) for young in ends for old in [*(end for end in ends if end >= young + narrowest), None]]
    critical = np.hstack([_critical_f(each, form, slots) for each in drawn.each])
    rows = []
    for (youngest, oldest), draws in zip(slots, critical, strict=True):
        summary = _summary(draws)
        about = {"estimate": name, "unit": "cm" if form.by_length else "yr", "youngest": youngest}
        about["oldest"] = np.nan if oldest is None else oldest
        rows.append(about | summary | {"bound": _bound(summary["median"])})
    return pd.DataFrame(rows)


def _warnings(fit: Result, name: str, level: float, compared: str | None, in_the_answer: bool) -> list[WarningRecord]:
    """Any disagreement at this level of risk, and then the fit's own warnings.

    Draws that cannot grow have their own warning in terms of F, so the one in terms of r_max is left out.
    """
    own = [each for each in fit.warnings if each.code not in ("estimates_disagree", "negative_growth")]
    own = [each for each in own if not any(map(each.is_only_about, (Status.section, ProjectionOptions.section)))]
    return [
        *fishing_disagreement(fit, compared, level, in_the_answer=in_the_answer and compared == name),
        *own,
        *fit.fixed_rt_warnings(name),
    ]


def _slot_form(life: AnyPopulation, by: str | None) -> type[Slot]:
    if by is None:
        by_length = all(one.typical_fishing().by_length for one in life.lives)
    else:
        by_length = choose("by", by, ("age", "length")) == "length"
    if by_length and (reason := life.lacks("length")):
        keys = keys_lacking(["length"], life.entries)
        raise InputError(f"a map by length {reason}. Add those, or map by age.", keys=keys, origin=life.origin)
    return LengthSlot if by_length else AgeSlot


def analyse_fishing(
    fit: Result,
    level: float | None = None,
    estimate: str | None = None,
    by: str | None = None,
    with_map: bool = True,
    in_the_answer: bool = True,
) -> FishingRisk:
    """The result of `fishing`. Without a [fishing] section, it falls on the ages that die by default.

    Unless its chances are `in_the_answer`, a warning that the estimates disagree has them.
    """
    level = fit.life.accepted_risk if level is None else level
    if isinstance(level, bool) or not isinstance(level, int | float) or not 0 < level < 1:
        raise InputError(f"risk is {level!r}. Give a probability above 0 and below 1, such as 0.1 for 10%.")
    if not fit.life.has_fecundity:
        raise no_fecundity("fishing limits need", fit.life)
    if not fit.life.has_fishing:
        require_ages_killed(fit.life)
        fit = with_changes(fit, UNSTATED)
    leading = fit.lead.recommended
    fit, name = matrix_and_leading(fit, estimate, "f_crash")
    form, f = _slot_form(fit.life, by), fit.life.todays_f
    limits = [
        {"estimate": each, "quantity": key} | _summary(draws, key in LIMITS.values())
        for each in _fished(fit)
        for key, draws in fit.columns(each).items()
        if key in OUTPUTS and OUTPUTS[key].is_of_fishing
    ]
    today = [
        {"estimate": each, "f": float(f)} | {key: fit.estimates[each].diagnostics[key] for key in RISKS}
        for each in _fished(fit)
        if f is not None
    ]
    # The tables have every estimate, whichever one was asked for.
    compared = leading if name == "matrix" and leading in _fished(fit) else name
    return FishingRisk(
        limits=pd.DataFrame(limits).assign(alpha_hat=fit.life.convention),
        today=pd.DataFrame(today, columns=["estimate", "f", *RISKS]),
        curve=_risk_curve(fit),
        largest_f=_largest_f(fit, level),
        slots=_slots(fit, name, form) if with_map else pd.DataFrame(),
        fit=fit,
        estimate=name,
        risk=level,
        records=_warnings(fit, name, level, compared, in_the_answer),
    )


@checked
def fishing(
    source: PriorsOrFit,
    changes: Mapping[str, Any] | None = None,
    *,
    risk: float | None = None,
    estimate: str | None = None,
    by: str | None = None,
) -> FishingRisk:
    """The probability of decline and of overfishing at each F, the largest F within a risk, and a map of size limits.

    The matrix-only figures always stand beside the constrained ones, since the allometry assumes that the population
    can grow. A warning says where the two would lead to different decisions.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings. A fit is not made
        again.
    changes
        Values to set by dotted key. On a fit, only those of `[fishing]`, `[status]` and `[projection]` can change.
    risk
        The accepted probability of overfishing or of decline, for which the largest F is found. By default it is
        `fishing.risk`, or else 0.1.
    estimate
        The estimate that the answer and the map of size limits use. The default is the leading one.
    by
        "age" or "length", for the map. By default, what the selectivity follows.

    Returns
    -------
    FishingRisk
        Tables of the limits, today's risk, the risk at each F, the largest F within the risk, and the map.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> result = br.fishing(br.fit("white_shark"), {"fishing.f": 0.03}, risk=0.05)
    >>> result.largest_f.query("estimate == 'rt_adjusted'")["f"].round(3).tolist()
    [0.024, 0.012]
    """
    result = analyse_fishing(fit_with_changes(source, changes), risk, estimate, by)
    new = unseen_warnings(source, result.records)
    relevant = concerning(result.records, *result.fit.shown_with(result.estimate))
    warn(each for each in relevant if each in new or each.is_decisive)
    return result
