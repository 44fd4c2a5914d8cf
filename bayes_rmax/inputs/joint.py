"""The joint prior, as a map from independent standard normal scores to input values.

Every engine works on those scores. A Gaussian copula is then a Cholesky factor, and any input can
be solved for, or given a better proposal, in the same way.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..demography.fecundity import Fecundity
from ..demography.growth import Growth
from ..demography.maturity import Maturity
from ..demography.stage_matrix import StageMatrix
from ..demography.status import ProjectionOptions
from ..demography.survival import Mortality
from ..support.errors import InputError, about, listing
from .distributions import Prior, mixture
from .keys import CORRELATIONS, DEFAULTS, number_of
from .suggestions import suggest_key

_LIFE_HISTORY = {part.section for part in (Growth, StageMatrix, Maturity, Fecundity, Mortality)}


class Correlation(NamedTuple):
    """The key that lists it, the dotted keys of two inputs, and the correlation of their normal scores."""

    where: str
    keys: tuple[str, str]
    rho: float


def correlations_in(entries: Mapping[str, Any]) -> list[Correlation]:
    """The correlations that entries list, in sections and at the top of the file."""
    found = [
        Correlation(where, (prefix + first, prefix + second), rho)
        for where, prefix in CORRELATIONS.items()
        for first, second, rho in entries.get(where, ())
    ]
    for where, keys, _ in found:
        if CORRELATIONS[where] and any(number_of(key.removeprefix(CORRELATIONS[where])) for key in keys):
            raise InputError(
                f"{where} has dotted keys. Move that line to the top of the file, before the first section.",
                keys=[where],
            )
        if unknown := next((key for key in keys if not CORRELATIONS[where] and not number_of(key)), None):
            raise InputError(
                f"{where} names {unknown}, which is not the dotted key of a number. {suggest_key(unknown)}",
                keys=[where],
            )
        sections = {key.partition(".")[0] for key in keys}
        if (len(sections) > 1 or ProjectionOptions.section in sections) and (apart := sorted(sections - _LIFE_HISTORY)):
            raise InputError(
                f"{where} joins {listing(keys)}, but the model takes [{apart[0]}] to be "
                "independent of the other sections. Remove the pair.",
                keys=[where],
            )
    return found


class JointPrior:
    """Fixed values, the priors of the others, and the correlations among those."""

    def __init__(self, inputs: Mapping[str, Prior | float], correlations: Iterable[Correlation]) -> None:
        self.inputs = dict(inputs)
        self.fixed = {key: value for key, value in inputs.items() if isinstance(value, float)}
        self.priors = {key: value for key, value in inputs.items() if not isinstance(value, float)}
        self.keys = tuple(self.priors)
        self._pairs = list(correlations)
        self.correlation = np.eye(len(self.keys))
        places: dict[frozenset[str], str] = {}
        for pair in self._pairs:
            with about(pair.where):
                self._correlate(pair, places)
        if places:
            for group in self.groups:
                self._check_definite(group, [where for keys, where in places.items() if keys <= set(group)])
        self.cholesky: np.ndarray = np.linalg.cholesky(self.correlation)

    def _correlate(self, pair: Correlation, places: dict[frozenset[str], str]) -> None:
        where, keys, rho = pair
        first, second = keys
        for key in keys:
            if key not in self.priors:
                raise InputError(
                    f"{where} names {key}, which has no distribution. Give it one, or remove the pair.",
                    keys=[key],
                )
        if first == second or frozenset(keys) in places:
            raise InputError(f"{where} repeats {first} and {second}. Give each pair of different keys once.")
        if not -1 < rho < 1:
            raise InputError(
                f"{where} of {first} and {second} is {rho:g}. Give a value between -1 and 1, ends excluded."
            )
        places[frozenset(keys)] = where
        i, j = map(self.keys.index, keys)
        self.correlation[i, j] = self.correlation[j, i] = rho

    def _cholesky_of(self, keys: Sequence[str]) -> np.ndarray:
        at = [self.keys.index(key) for key in keys]
        return np.linalg.cholesky(self.correlation[np.ix_(at, at)])

    def _check_definite(self, group: Sequence[str], places: list[str]) -> None:
        try:
            self._cholesky_of(group)
        except np.linalg.LinAlgError:
            raise InputError(
                f"{' with '.join(dict.fromkeys(places))} is not positive definite: no joint distribution "
                "has these correlations. Check the signs, and give every pair, since one left out counts as 0.",
                keys=dict.fromkeys(places),
            ) from None

    def without(self, keys: Collection[str]) -> "JointPrior":
        """The prior of the other inputs."""
        inputs = {key: value for key, value in self.inputs.items() if key not in keys}
        return JointPrior(inputs, [pair for pair in self._pairs if inputs.keys() >= set(pair.keys)])

    @property
    def groups(self) -> list[tuple[str, ...]]:
        """The uncertain inputs, in groups that are independent of each other."""
        if not self.keys:
            return []
        count, labels = connected_components(self.correlation != 0)
        return [tuple(key for key, label in zip(self.keys, labels, strict=True) if label == i) for i in range(count)]

    def correlate(self, latent: Sequence[Any] | np.ndarray) -> dict[str, Any]:
        """Each input's normal score, from independent ones in the order of `keys`."""
        return {
            key: sum(row[j] * latent[j] for j in np.flatnonzero(row).tolist()) if row[i] != 1 else latent[i]
            for i, (key, row) in enumerate(zip(self.keys, self.cholesky, strict=True))
        }

    def values(self, latent: np.ndarray) -> dict[str, Any]:
        """Every input's value, from independent scores with a row for each of `keys`."""
        return self.fixed | {key: self.priors[key].from_score(z) for key, z in self.correlate(latent).items()}

    def medians(self) -> dict[str, Any]:
        """Every input's prior median."""
        return self.values(np.zeros(len(self.keys)))

    def means(self) -> dict[str, float]:
        """Every input's prior mean."""
        return self.fixed | {key: prior.mean for key, prior in self.priors.items()}

    def log_densities(self, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The log density of each input that has values, given those before it. They sum to the joint density."""
        found = {key: prior.log_density(values[key]) for key, prior in self.priors.items() if key in values}
        for whole in self.groups:
            if len(group := [key for key in whole if key in values]) > 1:
                cholesky = self._cholesky_of(group)
                scores = np.array([self.priors[key].score(values[key]) for key in group])
                rows = zip(group, scores, np.linalg.solve(cholesky, scores), np.diag(cholesky), strict=True)
                for key, score, independent, scale in rows:
                    found[key] = found[key] + (score**2 - independent**2) / 2 - np.log(scale)
        return found


def mixed(priors: Sequence[JointPrior], weights: Iterable[float]) -> dict[str, Prior | float]:
    """Each input over several joint priors, or over those of them that give it or have a default for it."""
    weighted, found = list(zip(priors, weights, strict=True)), {}
    for key in dict.fromkeys(key for prior in priors for key in prior.inputs):
        of_each = ((prior.inputs.get(key, DEFAULTS.get(key)), weight) for prior, weight in weighted)
        found[key] = mixture((own, weight) for own, weight in of_each if own is not None)
    return found
