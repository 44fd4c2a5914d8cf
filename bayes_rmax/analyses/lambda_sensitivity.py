"""Dillingham et al.'s (2016) Table 1: how λ_max moves with each input, under three models."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ..demography import aggregated
from ..demography.fecundity import LitterRelation
from ..demography.life_table import LifeTable
from ..demography.likelihoods import LIKELIHOODS, Allometry
from ..demography.survival import AnnualSurvival, Mortality
from ..formatting.findings import Findings, Table, records
from ..formatting.glossary import glossary
from ..formatting.labels import quantity_label
from ..formatting.own_columns import own_columns, with_columns
from ..inference.availability import require
from ..inference.engines.forward import evaluate
from ..inference.estimate import LABELS, EstimateUnavailable
from ..inputs.population import Population
from ..inputs.resolving import resolve
from ..support.errors import InputError
from ..support.rounding import fixed
from ..support.warning_records import WarningRecord, messages, warn, warning
from .draws import at_means
from .fit.life_history import priors_in
from .fit.result import PriorsOrFit
from .results import TableResult, findings_of, paper_tables

_Point = dict[str, float]
_NOT_IN_MODELS = {item.key for kind in LIKELIHOODS for item in kind.inputs() if item is not Allometry.a_rt} | {
    LitterRelation.mean_litter_size.key
}
_LEAST_JUMP = 1e-4
_SURVIVAL, _MULTIPLIER = AnnualSurvival.adult.key, Mortality.m_multiplier.key


@dataclass(frozen=True, eq=False, kw_only=True)
class Slopes(TableResult):
    """The result of `lambda_sensitivity`: a row for each input, and a column for each model."""

    kind = "lambda_sensitivity"
    index = identity = ("input",)
    needs = ("value",)

    lambda_max: float
    solved_for: str | None


def _neighbours(point: _Point, key: str) -> list[_Point]:
    step = 1e-5 * (abs(point[key]) or 1.0)
    return [point | {key: point[key] + side * step} for side in (-1, 1)]


def _across_a_jump(life: Population, point: _Point, other: _Point) -> bool:
    if not life.has_fecundity:
        return False
    return bool(life.traits(point).smooth_region != life.traits(other).smooth_region)


def _slope(life: Population, function: Callable[[_Point], float], point: _Point, key: str) -> float:
    """A central difference, or a one-sided one where the life table jumps on the other side."""
    below, above = (point if _across_a_jump(life, point, each) else each for each in _neighbours(point, key))
    return (function(above) - function(below)) / (above[key] - below[key])


def _jump_warnings(life: Population, point: _Point, keys: list[str]) -> list[WarningRecord]:
    """A warning if λ_max jumps right beside the point, which no slope can show."""

    def growth(at: _Point) -> float:
        return evaluate(at, life.plan).values["lambda_max"].item()

    beyond = {key: each for key in keys for each in _neighbours(point, key) if _across_a_jump(life, point, each)}
    if not beyond or abs(jump := growth(next(iter(beyond.values()))) - growth(point)) < _LEAST_JUMP:
        return []
    return [warning("slope_beside_a_jump", keys=beyond, jump=jump, age=life.traits(point).first_breeding)]


def _exact_point(life: Population, point: _Point, key: str) -> _Point | None:
    """The point with `key` moved until rT = a_rT, or None if no survival does that."""

    def gap(values: dict[str, Any]) -> Any:
        return life.traits(values).allometry.gap(values["rt"])

    def excess(value: float) -> float:
        return gap(evaluate(point | {key: value}, life.plan).values).item()

    grid = 1 - np.geomspace(0.99, 1e-4, 60) if key == _SURVIVAL else np.geomspace(20, 1e-3, 60)
    values, possible, _ = evaluate(point | {key: grid}, life.plan, len(grid))
    above = gap(values) > 0
    crossings = np.flatnonzero(possible[:-1] & ~above[:-1] & above[1:])
    if not len(crossings):
        return None
    solved = point | {key: brentq(excess, grid[crossings[0]], grid[crossings[0] + 1], xtol=1e-13)}
    return solved if evaluate(solved, life.plan).possible.all() else None


def lambda_sensitivity(prior: PriorsOrFit) -> pd.DataFrame:
    """The slope of λ_max in each input, under three models side by side.

    They are the matrix model, the demographic invariant method (DIM), and the rT-exact model, in which
    r_max × generation time (rT) equals the allometric constant a_rT.

    As in the paper, all three are taken at the rT-exact point: the priors' means, with adult
    survival (or `survival.m_multiplier`, if mortality is given another way) solved so that
    rT = a_rT. An input that a model does not use has sensitivity 0.

    Parameters
    ----------
    prior
        A `LifeHistory`, the name of a shipped prior, the path of a prior file, or the same content as a dict. Of a
        `Fit` or a saved one, it takes the priors.

    Returns
    -------
    pandas.DataFrame
        A row for each input, with its `value` at that point. `attrs` has `lambda_max` and `solved_for`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.lambda_sensitivity("petrel").loc["survival.adult"].round(3).to_dict()
    {'value': 0.947, 'matrix': 1.13, 'dim': -0.505, 'rt_exact': 0.0}
    """
    life = resolve(priors_in(prior)).only_one("lambda_sensitivity").require()
    means = at_means(life)
    point, warnings = dict(means.only.values), [*means.warnings, *means.implausible()]
    solved = _SURVIVAL if isinstance(means.only.traits.part(Mortality), AnnualSurvival) else _MULTIPLIER

    def structured(name: str) -> Callable[[_Point], float]:
        return lambda at: evaluate(at, life.plan).values[name].item()

    def dim(at: _Point) -> float:
        traits = life.traits(at)
        survival = np.exp(-LifeTable(traits).adult_m)
        return np.exp(aggregated.dim(traits.allometry.a_rt, traits.first_breeding, survival)).item()

    def exact_gap(at: _Point) -> float:
        return life.traits(at).allometry.gap(structured("rt")(at))

    def exact_slope(key: str) -> float:  # by the implicit function theorem
        if key == solved:
            return 0.0
        shift = -_slope(life, exact_gap, point, key) / _slope(life, exact_gap, point, solved)
        return slopes["matrix"](key) + shift * slopes["matrix"](solved)

    slopes: dict[str, Callable[[str], float]] = {
        "matrix": lambda key: _slope(life, structured("lambda_max"), point, key),
        "dim": lambda key: _slope(life, dim, point, key),
        "rt_exact": exact_slope,
    }
    for name in list(slopes):
        try:
            require(name, life)
            if name == "rt_exact":
                if (moved := _exact_point(life, point, solved)) is None:
                    raise EstimateUnavailable(f"no value of {solved} gives rT = a_rT")
                point = moved
        except EstimateUnavailable as reason:
            warnings.append(warning("skipped", name=name, reason=reason))
            del slopes[name]
    if not slopes:
        raise InputError(f"{' '.join(messages(warnings))} Add one of them.", origin=life.origin)
    keys = [key for key in point if key not in _NOT_IN_MODELS]
    with np.errstate(all="ignore"):
        columns = {name: [slope(key) for key in keys] for name, slope in slopes.items()}
        growth = structured("lambda_max")(point) if "matrix" in slopes else dim(point)
        warnings += _jump_warnings(life, point, keys)
    frame = pd.DataFrame({"value": [float(point[key]) for key in keys], **columns}, pd.Index(keys, name="input"))
    warn(warnings)
    solved_for = solved if "rt_exact" in slopes else None
    return Slopes(table=frame, records=warnings, lambda_max=growth, solved_for=solved_for).table


@findings_of.register
def slope_findings(result: Slopes) -> Findings:
    """The table as it is, under the point at which it was taken."""
    table, key = result.table, result.solved_for
    solved = f", with {key} chosen so that rT equals {Allometry.a_rt.key}" if key else ""
    caption = f"Slopes of lambda_max ({result.lambda_max:.4f}) in each input, at the priors' means{solved}."
    point = {"lambda_max": result.lambda_max, "solved_for": key}
    return Findings(
        definitions=glossary(list(table.columns)),
        tables=[Table.of_frame(table, caption)],
        data=point | {"warning_details": result.warning_details, "sensitivities": table},
        frames={"slopes": table},
    )


@paper_tables.register
def _for_a_paper(result: Slopes) -> list[Table]:
    frame = result.table
    names = [name for name in LABELS if name in frame and name in frame.attrs["columns"]]
    rows = []
    for row in records(frame):
        slopes = (None if row[name] is None else fixed(row[name], 3) for name in names)
        rows.append([quantity_label(row["input"]), f"{row['value']:.3g}", *slopes])
    title = "Sensitivity of the annual growth λ_max: its slope in each input, at the value given."
    table = Table(["input", "value", *(LABELS[name] for name in names)], [rows], title=title, note=glossary(names))
    return [with_columns(table, own_columns(frame, frame.index), frame.index).with_warnings(result.warnings_on(()))]
