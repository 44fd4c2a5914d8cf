"""What the constraint changed in the life history, in a biologist's terms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.stats import ks_2samp

from ...demography.likelihoods import Allometry
from ...demography.selectivity import Selectivity
from ...demography.survival import EstimatedMortality
from ...formatting.labels import input_label
from ...inference.availability import priors_of
from ...inference.discrete import ESTIMATOR, Discrete, probability_text
from ...inference.engines.sobol import stratified_scores
from ...inference.estimate import COMPARED
from ...inference.pooling import parts_of, where_given
from ...inference.residuals import RESIDUALS
from ...inference.result import Result
from ...inference.result.arviz_groups import prior_draws
from ...inputs.distributions import Choice, definition_of
from ...support.errors import listing

_NOTICEABLE, _WORTH_ADDING = 0.05, 0.25
"""The sds by which the first and the second quantity must move to be named."""
_VISIBLE = 0.06
"""The gap between two cumulative distributions at which their curves begin to look different."""
_NOT_OF_THE_LIFE_TABLE = (Allometry.section, Selectivity.section)


class Shift(NamedTuple):
    """A quantity's median before and after the constraint, as they are printed, and the distance in sds."""

    label: str
    before: str
    after: str
    distance: float


def drawn_quantity(fit: Result, name: str, key: str) -> np.ndarray:
    """An estimate's draws of an input, or of the quantity that is shown in its place."""
    draws = fit.columns(name)
    return RESIDUALS[key].values(fit.parts(name), draws) if key in RESIDUALS else where_given(draws[key])


def before_and_after(fit: Result, name: str, key: str) -> tuple[np.ndarray, np.ndarray]:
    """`drawn_quantity` under the priors alone, and in an estimate."""
    if key in RESIDUALS:
        draws, combination = prior_draws(fit, name)
        parts = parts_of(priors_of(name, fit.life), combination)
        return RESIDUALS[key].values(parts, draws), drawn_quantity(fit, name, key)
    if key == ESTIMATOR:  # as positions among those of all the options
        choice = fit.choices[key]
        before = Choice(np.arange(len(choice.prior)), choice.prior).from_score(stratified_scores(4000))
        return before, choice.drawn[name][choice.drawn[name] >= 0]
    return fit.life.marginals.priors[key].from_score(stratified_scores(4000)), drawn_quantity(fit, name, key)


def _is_shared(fit: Result, key: str) -> bool:
    """Whether an input has the same prior under every option. Any other moves with the options, which says more."""
    return len({definition_of(one.whole_prior.inputs.get(key)) for one in fit.life.lives}) == 1


def moved_inputs(fit: Result, name: str) -> list[str]:
    """The inputs whose posterior differs from their prior by more than the eye or the Monte Carlo error would miss."""
    columns = fit.columns(name)
    least = max(_VISIBLE, 2 / min(fit.estimates[name].diagnostics["ess"], len(columns["r_max"])) ** 0.5)
    keys = [key for key in fit.life.marginals.keys if key in columns and _is_shared(fit, key)]
    return [key for key in keys if ks_2samp(*before_and_after(fit, name, key), method="asymp").statistic > least]


def _printed(value: float) -> str:
    """Two figures; or three for a large number, and for a survival whose deaths would otherwise have one."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    figures = 3 if 0.9 <= value < 1 or abs(value) >= 10 else 2
    return f"{value:#.{figures}g}"


def _of_a_choice(fit: Result, choice: Discrete, distance: float) -> Shift:
    """That of the value which gained most."""
    before, after = (choice.posterior[name] for name in COMPARED)
    most = int(np.argmax(after - before))
    label = f"the probability that {input_label(choice.key, fit.life.shared_plan)} is {choice.names[most]}"
    return Shift(label, probability_text(before[most]), probability_text(after[most]), distance)


def _shifts(fit: Result) -> Iterator[Shift]:
    keys = dict.fromkeys(
        # The choice among estimators shows in the same quantity as their error.
        EstimatedMortality.estimator_residual.key if key == ESTIMATOR else key
        for key in fit.life.marginals.keys
        if key in RESIDUALS or (key.partition(".")[0] not in _NOT_OF_THE_LIFE_TABLE and _is_shared(fit, key))
    )
    for key in keys:
        before, after = (drawn_quantity(fit, name, key) for name in COMPARED)
        spread = max(before.std(), after.std(), 1e-12)
        if key in fit.choices:
            yield _of_a_choice(fit, fit.choices[key], abs(after.mean() - before.mean()) / spread)
        else:
            old, new = float(np.median(before)), float(np.median(after))
            yield Shift(input_label(key, fit.life.shared_plan), _printed(old), _printed(new), abs(new - old) / spread)


def what_moved(fit: Result) -> list[str]:
    """A sentence on the one or two quantities that the constraint moved most, where the fit has both estimates."""
    if not (fit.estimates.keys() >= set(COMPARED) and any(one.prior.keys for one in fit.life.lives)):
        return []
    shifts = []
    least = _NOTICEABLE
    for shift in sorted(_shifts(fit), key=lambda each: -each.distance)[:2]:
        if shift.distance >= least and shift.before != shift.after:
            shifts.append(shift)
        least = max(_WORTH_ADDING, shift.distance / 2)
    if not shifts:
        return [] if fit.questions else ["The constraint left the life history almost as it was given."]
    return [f"The constraint moved {listing(f'{each.label} from {each.before} to {each.after}' for each in shifts)}."]
