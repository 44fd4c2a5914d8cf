"""Priors from the posterior draws of a model that was fitted elsewhere."""

from collections.abc import Mapping
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np
from scipy import special, stats

from ..inputs.keys import CORRELATIONS, number_of, quantity
from ..inputs.quantities import make_input
from ..inputs.suggestions import suggest_key
from ..support.errors import InputError, listing, plain, warn
from ..support.rounding import significant
from ..support.warning_records import WarningRecord
from .draw_sources import read_draws

__all__ = ["priors_from_draws"]

_LEAST_DRAWS = 100
_QUANTILES = 25
_MOST_CHOICES = 30
_CURVED = 0.25
"""The share of an input's variance, given the others, that a curve must explain for the copula to count as wrong."""
_UNEVEN = 0.35
"""The same for a funnel: the correlation between the size of an input's residual and the other inputs."""


def _margin(draws: np.ndarray) -> dict[str, Any] | float:
    values, counts = np.unique(draws, return_counts=True)
    if len(values) == 1:
        return float(values[0])
    if len(values) <= _MOST_CHOICES:
        return {"dist": "choice", "values": values.tolist(), "weights": counts.tolist()}
    farthest = special.ndtri(1 - max(5 / len(draws), 0.001))
    levels = special.ndtr(np.linspace(-farthest, farthest, _QUANTILES)).round(5)
    values, tied = np.unique([significant(x, 8) for x in np.quantile(draws, levels)], return_inverse=True)
    levels = (np.bincount(tied, levels) / np.bincount(tied)).round(5)
    return {"dist": "quantiles", "probabilities": levels.tolist(), "values": values.tolist()}


def _scores(draws: np.ndarray) -> np.ndarray:
    return special.ndtri((stats.rankdata(draws, axis=1) - 0.5) / draws.shape[1])


def _copula(draws: np.ndarray) -> np.ndarray:
    """The correlations of the Gaussian copula that has the draws' rank correlations, or of their scores if none has."""
    matrix = 2 * np.sin(np.pi / 6 * np.corrcoef(stats.rankdata(draws, axis=1)))
    if np.linalg.eigvalsh(matrix)[0] < 1e-4:
        identity = np.eye(len(matrix))
        matrix = identity + (1 - 1e-4) * (np.corrcoef(_scores(draws)) - identity)
    return matrix.round(6)


def _residual(y: np.ndarray, terms: list[np.ndarray]) -> tuple[np.ndarray, float]:
    design = np.column_stack([np.ones(len(y)), *terms])
    residual = y - design @ np.linalg.lstsq(design, y)[0]
    return residual, float(residual @ residual) / max(len(y) - design.shape[1], 1)


def _is_not_gaussian(score: np.ndarray, others: list[np.ndarray]) -> bool:
    """Under a Gaussian copula, a score is linear in the others, with a constant spread."""
    residual, linear = _residual(score, others)
    second_order = [*others, *(a * b for a, b in combinations_with_replacement(others, 2))]
    if linear < 1e-4:
        return False
    size, noise = abs(residual), 20 / len(score)
    uneven = 1 - _residual(size, second_order)[1] / size.var(ddof=1)
    return bool(1 - _residual(score, second_order)[1] / linear > _CURVED + noise or uneven > _UNEVEN**2 + noise)


def _shape_warnings(draws: Mapping[str, np.ndarray], margins: Mapping[str, Any]) -> list[WarningRecord]:
    scores = dict(zip(draws, _scores(np.array(list(draws.values()))), strict=True))
    smooth = [key for key in draws if margins[key]["dist"] != "choice"]
    lost = [key for key in smooth if _is_not_gaussian(scores[key], [scores[each] for each in draws if each != key])]
    if not lost:
        return []
    message = (
        f"The draws of {listing(lost)} depend on the others in a way that correlations cannot hold, such as a curve "
        "or a funnel. The priors keep each margin, but will give combinations that the draws do not have. "
        "Compare the two in a pair plot, or fit that model within build_model."
    )
    return [WarningRecord("shape_lost", message, keys=tuple(lost))]


def _keys(names: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(names, Mapping) or not names:
        raise InputError('Name each column of draws with its key, as in {"Linf": "growth.linf", "K": "growth.k"}.')
    keys = {name: plain(key) for name, key in names.items()}
    for name, key in keys.items():
        if not number_of(key):
            raise InputError(f"{name} is mapped to {key}, which is not the key of a number. {suggest_key(key)}")
        if list(keys.values()).count(key) > 1:
            raise InputError(f"Two columns are mapped to {key}. Keep one.", keys=[key])
    return keys


def priors_from_draws(draws: Any, names: Mapping[str, str]) -> dict[str, Any]:
    """Turn the posterior of another model, such as a growth curve, into priors.

    Each input keeps its margin, as a table of quantiles, and each pair keeps its rank correlation.

    Parameters
    ----------
    draws
        A DataFrame, an ArviZ object, or the path of a CSV file from Stan, JAGS or brms; or a list, such as one file
        for each chain. The values must be in the units of their keys, and not on a log or logit scale.
    names
        The dotted key of each column to use, such as {"Linf": "growth.linf", "K[female]": "growth.k"}.

    Returns
    -------
    dict
        Changes for `load`. Its correlations replace any that the same section had.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import bayes_rmax as br
    >>> posterior = pd.DataFrame({"phi": np.random.default_rng(1).beta(90, 6, 4000)})
    >>> petrel = br.load("petrel", br.priors_from_draws(posterior, {"phi": "survival.adult"}))
    >>> petrel.to_dict()["survival"]["adult"]["dist"]
    'quantiles'
    """
    keys = _keys(names)
    columns, notes = read_draws(draws, keys)
    by_key = {keys[name]: column for name, column in columns.items()}
    if (count := len(next(iter(columns.values())))) < _LEAST_DRAWS:
        raise InputError(f"There are {count} draws, too few to describe a prior. Give at least {_LEAST_DRAWS}.")
    changes: dict[str, Any] = {key: _margin(column) for key, column in by_key.items()}
    for key, margin in changes.items():
        make_input(key, quantity(key), margin, [])  # refuses draws that are on another scale, where its range can tell
    uncertain = {key: column for key, column in by_key.items() if isinstance(changes[key], dict)}
    if len(uncertain) > 1:
        notes += _shape_warnings(uncertain, changes)
        matrix = _copula(np.array(list(uncertain.values())))
        for (i, first), (j, second) in combinations(enumerate(uncertain), 2):
            where, prefix = next(
                each for each in CORRELATIONS.items() if first.startswith(each[1]) and second.startswith(each[1])
            )
            row = [first.removeprefix(prefix), second.removeprefix(prefix), float(matrix[i, j])]
            changes.setdefault(where, []).append(row)
    warn(notes)
    return changes
