"""Fits of length to age and of litter size to age or size, and checks that the data can identify them."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from ...demography import backend as xp
from ...demography.backend import Array
from ...demography.fecundity import LITTER_CURVES
from ...demography.growth import CURVES, Growth, is_negative_at_birth
from ...inputs.distributions import Prior
from ...support.warning_records import warning
from ..sampling import Model, Posterior, Sampler, half_normal

_LEAST_MEAN = 0.02
"""The scatter stops shrinking where the curve is below this share of the mean response."""
_POWER_LOGIT_SD = 5.0
"""This puts much of the power's prior near 0 and 1. A uniform prior underestimates a constant cv, so that the interval
of linf is too narrow. A power above 1 would let a catch's many young animals bend the curve away from the old ones."""


class _Scatter:
    """Normal errors whose sd is a power of the curve, from 0 for a constant sd to 1 for a constant cv."""

    def __init__(self, y: np.ndarray) -> None:
        self.y, self.start = y, [math.log(0.3), 0.0]

    def parameters(self, log_sd: Array, power_score: Array) -> dict[str, Array]:
        """The sd where the curve is at the mean response, and the power."""
        least = 1e-6 * self.y.std()  # keeps the density finite for data that lie exactly on a curve
        power = xp.expit(_POWER_LOGIT_SD * power_score)
        return {"residual_sd": self.y.std() * xp.exp(log_sd) + least, "residual_power": power}

    def log_density(self, curve: Array, log_sd: Array, power_score: Array) -> tuple[Array, Array]:
        """The log prior, half-normal for the sd and logit-normal for the power, and each response's log likelihood."""
        sd, power = self.parameters(log_sd, power_score).values()
        log_spread = xp.log(sd) + power * xp.log(xp.maximum(curve / self.y.mean(), _LEAST_MEAN))
        likelihood = -log_spread - ((self.y - curve) * xp.exp(-log_spread)) ** 2 / 2
        return half_normal(log_sd) - power_score**2 / 2, likelihood


def growth_curve(curve: str, age: Array, values: dict[str, Array]) -> Array:
    """Length at age, from linf, k, and t0 or l0."""
    linf, k = values["linf"], values["k"]
    t0 = values["t0"] if "t0" in values else CURVES[curve].k_t0(values["l0"] / linf) / k
    return CURVES[curve].length(age, linf, k, t0)


def _from_score(prior: Prior, z: Array) -> Array:
    if not xp.is_symbolic(z):
        return prior.from_score(z)
    from ...inference.engines.pymc_priors import from_score

    return from_score(prior, z)


def _growth_model(age: np.ndarray, length: np.ndarray, curve: str, birth: Prior | float | None) -> Model:
    """The coordinates are the normal scores of linf and k, the two of the scatter, and last the score of t0 or l0."""
    span, scatter = float(np.ptp(age)), _Scatter(length)

    def parameters(scores: Sequence[Array]) -> dict[str, Array]:
        found = {"linf": length.max() * xp.exp(0.7 * scores[0]), "k": 2 / span * xp.exp(1.5 * scores[1])}
        if birth is None:
            found["t0"] = span * scores[4]
        else:
            found["l0"] = birth if isinstance(birth, float) else _from_score(birth, scores[4])
        return found | scatter.parameters(*scores[2:4])

    def log_density(scores: Sequence[Array]) -> tuple[Array, Array]:
        prior, likelihood = scatter.log_density(growth_curve(curve, age, parameters(scores)), *scores[2:4])
        return prior - sum(score**2 for score in (*scores[:2], *scores[4:])) / 2, likelihood

    start = [0.15, 0.0, *scatter.start]
    if birth is None:  # the t0 that takes the first curve through the mean length at the mean age
        start.append((age.mean() + CURVES[curve].k_t0(length.mean() / (1.1 * length.max())) * span / 2) / span)
    elif not isinstance(birth, float):
        start.append(0.0)
    return Model("growth", start, log_density, parameters, len(age))


def fit_growth(
    age: np.ndarray, length: np.ndarray, curve: str, birth: Prior | float | None, sampler: Sampler
) -> Posterior:
    """Draws of linf, k, t0 and the scatter, with weak priors scaled to the data. A length at birth replaces t0.

    There are none if length does not rise with age.
    """
    keys = (Growth.linf.key, Growth.k.key)
    if (line := stats.linregress(age, length)).slope < 2 * line.stderr:
        return {}, [warning("not_identified.no_growth", keys=keys)]
    posterior, warnings = sampler.sample(_growth_model(age, length, curve, birth))
    reached = np.median(growth_curve(curve, age.max(), posterior) / posterior["linf"])
    uncertainty = posterior["linf"].std() / posterior["linf"].mean()
    if reached < 0.7 or uncertainty > 0.2:
        warnings.append(
            warning("not_identified.no_old_animals", keys=keys, age=age.max(), reached=reached, cv=uncertainty)
        )
    elif birth is None and (cv := posterior["k"].std() / posterior["k"].mean()) > 0.3 and age.min() > 0.15 * age.max():
        warnings.append(warning("not_identified.no_young_animals", keys=keys[1:], age=age.min(), cv=cv))
    if birth is None and is_negative_at_birth(curve, t0 := float(np.median(posterior["t0"]))):
        warnings.append(warning("no_length_at_birth.fitted", keys=[Growth.t0.key], t0=t0))
    return posterior, warnings


def fit_line(x: np.ndarray, y: np.ndarray, sampler: Sampler) -> dict[str, np.ndarray]:
    """Draws of a line's intercept and slope, and of the residual sd. With flat priors they have a closed form."""
    rng, line = np.random.default_rng(sampler.seed), stats.linregress(x, y)
    squares = max(float(np.sum((y - line.intercept - line.slope * x) ** 2)), 1e-12)
    spread = np.sqrt(squares / rng.chisquare(len(x) - 2, sampler.draws))
    slope = rng.normal(line.slope, spread / (x.std() * math.sqrt(len(x))))
    at_mean = rng.normal(y.mean(), spread / math.sqrt(len(x)))

    def log_likelihood(points: np.ndarray) -> np.ndarray:
        at_mean, slope, log_spread = points.T[:, :, None]
        return -log_spread - ((y - at_mean - slope * (x - x.mean())) / np.exp(log_spread)) ** 2 / 2

    points = sampler.allowing_for_repeats(np.column_stack([at_mean, slope, np.log(spread)]), log_likelihood, rng)
    at_mean, slope, spread = points[:, 0], points[:, 1], np.exp(points[:, 2])
    return {"litter_intercept": at_mean - slope * x.mean(), "litter_slope": slope, "residual_sd": spread}


def fit_litter_curve(x: np.ndarray, litter: np.ndarray, curve: str, sampler: Sampler) -> Posterior:
    """Draws of a and b for the mean litter. The coordinates are its logarithm at the centre of x, and its slope."""
    along, scatter = np.log(x) if curve == "power" else x, _Scatter(litter)

    def parameters(scores: Sequence[Array]) -> dict[str, Array]:
        b = scores[1] / along.std()
        a = litter.mean() * xp.exp(scores[0] - b * along.mean())
        return {"litter_a": a, "litter_b": b} | scatter.parameters(*scores[2:])

    def log_density(scores: Sequence[Array]) -> tuple[Array, Array]:
        values = parameters(scores)
        mean = LITTER_CURVES[curve](x, values["litter_a"], values["litter_b"])
        prior, likelihood = scatter.log_density(mean, *scores[2:])
        return prior - (scores[0] ** 2 + scores[1] ** 2) / 8, likelihood

    return sampler.sample(Model("litter", [0.0, 0.0, *scatter.start], log_density, parameters, len(x)))
