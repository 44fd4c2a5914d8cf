"""Each engine, for priors with alternatives.

The posterior probability of a combination is its prior weight times its mean likelihood. Each gets that share of the
draws. docs/explanation/engines.md has the method.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from scipy.special import logsumexp

from ...demography.backend import Array
from ...inputs.pooled import PooledPopulation
from ...support import stack
from ...support.progress import progress_bar
from ...support.warning_records import WarningRecord
from ..availability import inputs_of
from ..estimate import PROBABILITIES, Estimate, Settings
from ..failures import FAULT
from ..pooling import allocate, in_proportion, joined, joined_columns, parts_of, undrawn_inputs
from . import abc, importance, nuts
from .forward import simulate
from .importance import WeightedSample
from .pilot import SIZE, PilotSample
from .sobol import REPLICATES
from .weights import normalise, resample_evenly

Samples: TypeAlias = dict[int, WeightedSample]
"""By combination, for those that can meet the constraint."""
_LEAST_SIZE = 2**8
_FEW = 10
_NEGLIGIBLE = 1e-3
_LONGEST_WITHOUT_A_PROPOSAL, _MOST_EXTRA = 8, 4


def settings_of_each(life: PooledPopulation, settings: Settings) -> list[Settings]:
    """Smaller first samples for more combinations, each from its own stretch of one Sobol sequence.

    Together they are one even sample, so the errors of combinations that are alike cancel.
    """
    size = SIZE
    while size > _LEAST_SIZE and size * len(life.lives) >= 4 * SIZE:
        size //= 2
    layout = tuple(dict.fromkeys([*settings.layout, *(key for one in life.lives for key in one.prior.keys)]))
    return [replace(settings, layout=layout, first_size=size, start=at * size) for at in range(len(life.lives))]


def _probabilities(life: PooledPopulation, samples: Samples) -> np.ndarray:
    """Those of the combinations, or zeros where no draw has any weight."""
    logs = np.full(len(life.lives), -np.inf)
    for at, each in samples.items():
        logs[at] = np.log(life.weights[at]) + each.log_mean_likelihood
    return normalise(logs) if logs.max() > -np.inf else np.zeros(len(logs))


def _may_have_missed(life: PooledPopulation, samples: Samples) -> WeightedSample | None:
    """One that has hardly seen its posterior, and in which one draw at the best likelihood so far would matter."""
    total = logsumexp([each.log_mean_likelihood for each in samples.values()], b=life.weights[list(samples)])
    best = max(each.log_largest_likelihood for each in samples.values())
    for at, each in samples.items():
        would_matter = np.log(life.weights[at] / len(each)) + best >= total + np.log(_NEGLIGIBLE)
        if each.effective < _FEW and each.should_adapt and would_matter:
            return each
    return None


def _improve(sample: WeightedSample, advance: Callable[[int], object]) -> None:
    """A combination needs only its share of the draws, so a few more often cost less than to fit a proposal."""
    if sample.should_adapt and len(sample) >= _LONGEST_WITHOUT_A_PROPOSAL * sample.settings.first_size:
        sample.adapt(advance)
    else:
        sample.double(advance)


def _weighted_rates(samples: Samples) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """By combination, the weights of its draws, which sum to 1, and their r_max."""
    weights = {at: normalise(each.log_weights) for at, each in samples.items() if each.effective}
    return {at: (own, np.where(own > 0, samples[at].r_max, 0.0)) for at, own in weights.items()}


def _extra_size(name: str, samples: Samples, probabilities: np.ndarray) -> float:
    """Rivals that lie far apart need so many times the effective size, for the error of one life history's mean.

    Independent draws would need the variance of r_max over its variance within them. Sobol errors also cancel less
    between unlike rivals, and the square of that ratio makes up for both. rT-exact has almost no variance within them.
    """
    if name == "rt_exact" or all(each.is_direct for each in samples.values()):
        return 1.0
    rates = _weighted_rates(samples)
    shares, means = probabilities[list(rates)], np.array([weights @ r for weights, r in rates.values()])
    within = shares @ [weights @ (r - mean) ** 2 for (weights, r), mean in zip(rates.values(), means, strict=True)]
    between = shares @ (means - shares @ means) ** 2
    return min((1 + between / within) ** 2, _MOST_EXTRA) if within > 1e-12 else 1.0


def _weigh(name: str, life: PooledPopulation, samples: Samples, settings: Settings) -> tuple[np.ndarray, float]:
    """The probabilities, and the effective size of all the samples, once that is enough or a cap is reached.

    Each step spends its draws on the sample that they will help most.
    """
    cap = min(each.cap for each in samples.values())
    with progress_bar(name, None, "prior draws") as bar:
        while sum(each.tried for each in samples.values()) < cap and (unsure := _may_have_missed(life, samples)):
            _improve(unsure, bar.update)
        extra = None
        while (probabilities := _probabilities(life, samples)).any():
            extra = extra or _extra_size(name, samples, probabilities)
            squares = {at: probabilities[at] ** 2 / each.effective for at, each in samples.items() if each.effective}
            effective = 1 / sum(squares.values())
            neediest = samples[max(squares, key=lambda at: squares[at] / len(samples[at]))]
            is_capped = sum(map(len, samples.values())) + len(neediest) > cap
            if importance.is_enough(effective / extra, settings) or is_capped:
                return probabilities, effective
            _improve(neediest, bar.update)
    raise importance.too_few_met(sum(each.tried for each in samples.values()), _method(samples))


def _method(samples: Samples) -> str:
    return "; ".join(dict.fromkeys(each.method for each in samples.values()))


def _pooled(
    name: str,
    life: PooledPopulation,
    combination: np.ndarray,
    draws_of: Mapping[int, Mapping[str, Array]],
    settings: Settings,
    diagnostics: dict[str, Any],
    warnings_of: Mapping[int, Sequence[WarningRecord]],
) -> Estimate:
    """One estimate, from the combination of each draw, as chain × draw, and from the draws of each in that order."""
    parts, of_each = parts_of(life, combination.ravel()), []
    for part, at in zip(parts, sorted(draws_of), strict=True):
        values = part.life.prior.fixed | dict(draws_of[at])
        if name == "matrix":  # which does not draw the inputs of the allometry
            values |= part.own(undrawn_inputs(part.life.prior, values, combination.size, settings))
        of_each.append(inputs_of(name, values))
    draws = {key: column.reshape(combination.shape) for key, column in joined_columns(life, parts, of_each).items()}
    effective = min(diagnostics["ess"], combination.size)
    errors = {key: float(np.nanstd(column) / np.sqrt(effective)) for key, column in draws.items()}
    warnings = life.joined_warnings([warnings_of.get(at, ()) for at in range(len(life.lives))])
    return Estimate(draws, diagnostics | {"mcse": errors}, warnings, combination=combination)


def _error_of_growth(samples: Samples, probabilities: np.ndarray, drawn: np.ndarray) -> float:
    """That of the mean r_max: from how the replicates disagree, and from what resampling changed."""
    rates = _weighted_rates(samples)
    mean = sum(probabilities[at] * weights @ r for at, (weights, r) in rates.items())
    totals = np.zeros(REPLICATES)
    for at, (weights, r) in rates.items():
        centre = weights @ r if samples[at].is_direct else mean  # the probabilities of direct draws have no error
        totals += probabilities[at] * (weights * (r - centre)).reshape(-1, REPLICATES).sum(axis=0)
    of_replicates = np.sqrt(REPLICATES / (REPLICATES - 1) * (totals @ totals))
    return float(np.hypot(of_replicates, drawn.mean() - mean))


def by_importance(name: str, life: PooledPopulation, samples: Samples, settings: Settings) -> Estimate:
    """One estimate, resampled within each combination."""
    probabilities, effective = _weigh(name, life, samples, settings)
    rng, counts = settings.rng(f"pooled {name}"), {}
    draws_of, warnings_of = {}, {at: each.warnings for at, each in samples.items()}
    for at, count in enumerate(allocate(probabilities, settings.draws, rng)):
        if count:
            each = samples[at]
            chosen = each.take(resample_evenly(each.log_weights, each.r_max, count, rng), rng)
            draws_of[at], counts[at] = chosen.draws, chosen.copies
            warnings_of[at] = [*each.warnings, *chosen.warnings]
    # Copies of a draw stay side by side, as they do for one life history.
    distinct = rng.permutation(np.concatenate([np.full(len(copies), at) for at, copies in counts.items()]))
    combination = np.repeat(distinct, joined(parts_of(life, distinct), counts.values()))
    tried = sum(each.tried for each in samples.values())
    found = {"method": _method(samples), "ess": effective, "prior_draws": tried, "distinct_draws": len(distinct)}
    found[PROBABILITIES] = probabilities.tolist()
    estimate = _pooled(name, life, combination[None], draws_of, settings, found, warnings_of)
    estimate.diagnostics["mcse"]["r_max"] = _error_of_growth(samples, probabilities, estimate.draws["r_max"])
    estimate.warnings += importance.too_few_warnings(name, effective, tried, settings)
    return estimate


def by_rejection(name: str, life: PooledPopulation, samples: Samples, settings: Settings) -> Estimate:
    """One estimate, in which a combination is drawn with the other inputs. It uses no importance weights."""
    rng, cap = settings.rng(f"abc {name}"), abc.cap_for(max(each.ages for each in samples.values()))
    # A combination's impossible draws are made up for, so that they cost it none of its weight.
    shares = np.array([life.weights[at] / each.possible_share for at, each in samples.items()])
    scores: dict[int, list[np.ndarray]] = {at: [] for at in samples}
    kept, tried = np.zeros(len(life.lives), int), 0
    with progress_bar(name, settings.draws) as bar:
        while abc.should_go_on(before := kept.sum(), tried, cap, settings):
            size = min(abc.BATCH, cap - tried)
            for (at, each), count in zip(samples.items(), allocate(shares, size, rng), strict=True):
                if count:
                    latent, is_kept = abc.tried_once(name, each.life, count, rng, settings)
                    scores[at].append(latent[:, is_kept][:, : settings.draws])
                    kept[at] += is_kept.sum()
            tried += size
            bar.update(min(kept.sum(), settings.draws) - before)
    size = int(min(kept.sum(), settings.draws))
    abc.require_some(size, tried)
    combination = in_proportion(kept, size, rng)
    draws_of = {
        at: simulate(samples[at].life, np.hstack(scores[at])[:, :count]).values
        for at, count in enumerate(np.bincount(combination))
        if count
    }
    found = abc.diagnostics_of(name, size, tried, kept.sum() / tried, settings)
    found[PROBABILITIES] = (kept / kept.sum()).tolist()
    estimate = _pooled(name, life, combination[None], draws_of, settings, found, {})
    estimate.warnings += abc.too_few_warnings(name, size, cap, settings)
    return estimate


def _thinned(column: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """So many draws from each chain, evenly spaced, end to end. Independent draws are cut into chains first."""
    chains = np.array_split(column.ravel(), len(counts))
    places = (np.arange(count) * len(chain) // max(count, 1) for chain, count in zip(chains, counts, strict=True))
    return np.concatenate([chain[each] for chain, each in zip(chains, places, strict=True)])


def by_chains(name: str, life: PooledPopulation, samples: Samples, settings: Settings) -> Estimate:
    """One estimate, from chains for each combination. They cannot move between forms, so importance weighs those."""
    probabilities, effective = _weigh(name, life, samples, settings)
    rng, length = settings.rng(f"pooled {name}"), -(-settings.draws // stack.CHAINS)
    combination = np.array([in_proportion(probabilities, length, rng) for _ in range(stack.CHAINS)])
    draws_of, warnings_of, diverged, of_each = {}, {}, [], {}
    for at in np.unique(combination).tolist():
        own = nuts.run(name, PilotSample(samples[at].life, settings), settings)
        counts = np.sum(combination == at, axis=1)
        draws_of[at] = {key: _thinned(column, counts) for key, column in own.draws.items()}
        diverged.append(False if own.diverging is None else _thinned(own.diverging, counts))
        warnings_of[at], of_each[at] = own.warnings, own.diagnostics
    found: dict[str, Any] = {
        "method": "; ".join(dict.fromkeys(each["method"] for each in of_each.values())),
        "ess": min(effective, 1 / sum(probabilities[at] ** 2 / each["ess"] for at, each in of_each.items())),
        "r_hat": max(each.get("r_hat", 1.0) for each in of_each.values()),
        "divergences": sum(each.get("divergences", 0) for each in of_each.values()),
        PROBABILITIES: probabilities.tolist(),
    }
    if faults := [each[FAULT] for each in of_each.values() if FAULT in each]:
        found[FAULT] = faults[0]
    estimate = _pooled(name, life, combination, draws_of, settings, found, warnings_of)
    estimate.diverging = joined(parts_of(life, combination.ravel()), diverged).reshape(combination.shape)
    tried = sum(each.tried for each in samples.values())
    estimate.warnings += importance.too_few_warnings(name, effective, tried, settings)
    return estimate


ENGINES: dict[str, Callable[[str, PooledPopulation, Samples, Settings], Estimate]] = {
    "importance": by_importance,
    "abc": by_rejection,
    "nuts": by_chains,
}
