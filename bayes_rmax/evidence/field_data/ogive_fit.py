"""The fit of an ogive, which rises to 1 as maturity does, or levels off below 1 as pregnancy does."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, expit, rel_entr

from ...demography import backend as xp
from ...demography.backend import Array
from ...demography.fecundity import Fecundity
from ...demography.maturity import LOGIT_95, Maturity
from ...support.warning_records import WarningRecord, warning
from ..sampling import Model, Posterior, Sampler, find_mode, half_normal, uniform_share

PLATEAU = Fecundity.proportion_breeding.key.partition(".")[2]
_CLEAR_GAIN, _SOME_GAIN = 3.5, 1.5
"""The gains in log likelihood at which a plateau is fitted, and at which it is only warned of."""
_HIGHEST_PLATEAU = 0.95
"""Above this, the few old animals that are not mature are more likely misread than resting."""
_SLOPE_SCALE = 10
"""The scale of the half-normal prior of the slope, per sd of age or length."""
_LEAST_TALLY, _MISFIT = 5, 0.001
"""The animals that a tally needs to be tested against the curve, and the p-value below which it is warned of."""


class Tallies(NamedTuple):
    """At each age or length, the numbers that were mature and immature. One animal is a tally of 1."""

    x: np.ndarray
    mature: np.ndarray
    immature: np.ndarray

    @property
    def examined(self) -> np.ndarray:
        return self.mature + self.immature

    @property
    def mean(self) -> float:
        """Of x, over the animals."""
        return float(np.average(self.x, weights=self.examined))

    @property
    def sd(self) -> float:
        """Of x, over the animals."""
        return math.sqrt(np.average((self.x - self.mean) ** 2, weights=self.examined))

    @property
    def overlap(self) -> tuple[float, float]:
        """The least x of a mature animal, and the greatest of an immature one."""
        return float(self.x[self.mature > 0].min()), float(self.x[self.immature > 0].max())

    def quantile(self, level: float, among: np.ndarray) -> float:
        """Of x, among some of the animals."""
        return float(np.quantile(self.x, level, weights=among, method="inverted_cdf"))


def _rising_to_one(data: Tallies) -> Model:
    """The coordinates are the log odds midway between the youngest mature and the oldest immature, and ln slope."""
    centre, sd, examined = sum(data.overlap) / 2, data.sd, data.examined

    def parameters(at: Sequence[Array]) -> dict[str, Array]:
        slope = xp.exp(at[1]) / sd
        return {"intercept": at[0] - slope * centre, "slope": slope}

    def log_density(at: Sequence[Array]) -> tuple[Array, Array]:
        logit = at[0] + parameters(at)["slope"] * (data.x - centre)
        likelihood = examined * xp.log_expit(logit) - data.immature * logit
        return half_normal(at[1], _SLOPE_SCALE) - (at[0] / 10) ** 2 / 2, likelihood

    return Model("maturity", [0.0, 0.0], log_density, parameters, len(data.x))


def _levelling_off(data: Tallies) -> Model:
    """The coordinates are the midpoint in sds of x, ln slope, and the log odds of a plateau with a uniform prior."""
    mean, sd = data.mean, data.sd

    def parameters(at: Sequence[Array]) -> dict[str, Array]:
        slope = xp.exp(at[1]) / sd
        return {"intercept": -slope * (mean + at[0] * sd), "slope": slope, PLATEAU: xp.expit(at[2])}

    def log_density(at: Sequence[Array]) -> tuple[Array, Array]:
        values = parameters(at)
        log_share = xp.log_expit(values["intercept"] + values["slope"] * data.x) + xp.log_expit(at[2])
        prior = half_normal(at[1], _SLOPE_SCALE) - at[0] ** 2 / 8 + uniform_share(at[2])
        return prior, data.mature * log_share + data.immature * xp.log(-xp.expm1(log_share))

    midpoint = data.quantile(0.1, data.mature)
    beyond = data.x >= midpoint
    level = float(np.clip(data.mature[beyond].sum() / data.examined[beyond].sum(), 0.05, 0.95))
    start = [(midpoint - mean) / sd, math.log(5), math.log(level / (1 - level))]
    return Model("maturity", start, log_density, parameters, len(data.x))


def _gain_from_plateau(data: Tallies) -> float:
    """How much a plateau raises the log likelihood at the posterior's mode; 0 if that plateau is nearly 1."""
    models = _rising_to_one(data), _levelling_off(data)
    modes = [find_mode(model)[0] for model in models]
    plain, levelled = (
        m.log_posterior(mode[None], with_prior=False).item() for m, mode in zip(models, modes, strict=True)
    )
    return levelled - plain if xp.expit(modes[1][2]) < _HIGHEST_PLATEAU else 0.0


def _about_plateau(plateau: np.ndarray, at_50: np.ndarray, data: Tallies) -> list[WarningRecord]:
    low, median, high = np.quantile(plateau, [0.025, 0.5, 0.975])
    keys = (Fecundity.proportion_breeding.key, Fecundity.cycle.key)
    found = [warning("ogive_levels_off", keys=keys, low=low, median=median, high=high)]
    if np.mean(at_50 > data.quantile(0.9, data.examined)) > 0.1:
        found.append(warning("not_identified.plateau", keys=keys[:1]))
    return found


def _separation(data: Tallies, on: str) -> list[WarningRecord]:
    keys, (first_mature, last_immature) = [Maturity.section], data.overlap
    if last_immature <= first_mature:
        older, knife_edge = "older" if on == "age" else "longer", f"{Maturity.section}.{on}"
        return [warning("not_identified.separation", keys=keys, older=older, name=knife_edge)]
    return []


def _misfit(data: Tallies, share: np.ndarray, on: str) -> list[WarningRecord]:
    """A warning if tallies lie farther from the curve than chance explains, by their deviance."""
    examined, is_large = data.examined, data.examined >= _LEAST_TALLY
    terms = rel_entr(data.mature, examined * share) + rel_entr(data.immature, examined * (1 - share))
    if is_large.sum() < 4 or chdtrc(is_large.sum() - 2, 2 * terms[is_large].sum()) > _MISFIT:
        return []
    worst = np.argmax(terms * is_large)
    values = {
        "predictor": on,
        "at": data.x[worst],
        "seen": data.mature[worst] / examined[worst],
        "fitted": share[worst],
    }
    return [warning("ogive_misses_tallies", keys=[Maturity.section], **values)]


def fit_ogive(data: Tallies, on: str, plateau: bool | None, sampler: Sampler) -> Posterior:
    """Draws of a logistic ogive on "age" or "length": its intercept and slope, its 50% and 95% points, and any plateau.

    Unless `plateau` says so, the data decide whether it has one. There are none if maturity does not rise.
    """
    no_rise = [warning("not_identified.no_rise", keys=[Maturity.section], predictor=on)]
    if np.average(data.x, weights=data.mature) <= data.mean:
        return {}, no_rise
    gain = _gain_from_plateau(data) if plateau is None else 0.0
    has_plateau = bool(plateau) or gain > _CLEAR_GAIN
    posterior, warnings = sampler.sample((_levelling_off if has_plateau else _rising_to_one)(data))
    intercept, slope = posterior.pop("intercept"), posterior.pop("slope")
    at_50, at_95 = -intercept / slope, (LOGIT_95 - intercept) / slope
    unidentified = _separation(data, on)
    if not (unidentified or has_plateau) and slope.std() > 0.6 * slope.mean():
        return {}, no_rise
    if has_plateau:
        warnings += _about_plateau(posterior[PLATEAU], at_50, data)
    elif plateau is None and not unidentified and (np.median(at_95) > data.x.max() or gain > _SOME_GAIN):
        warnings.append(warning("ogive_may_level_off", keys=[Maturity.section]))
    fitted = np.median(posterior.get(PLATEAU, 1.0)) * expit(np.median(slope) * (data.x - np.median(at_50)))
    coefficients = {"intercept": intercept, "slope": slope} if on == "age" else {}
    draws = coefficients | {f"{on[0]}50": at_50, f"{on[0]}95": at_95} | posterior
    return draws, warnings + (unidentified or _misfit(data, fitted, on))
