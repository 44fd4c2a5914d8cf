"""The priors of each scenario: with one input fixed in a tail, or with the values that a user gives."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from scipy.special import ndtri

from ...demography.forms import Plan
from ...demography.status import Status
from ...demography.survival import EstimatedMortality
from ...formatting.labels import input_label, is_entry_of_a_matrix
from ...inference.discrete import ESTIMATOR
from ...inference.residuals import JUVENILE, RESIDUALS
from ...inputs.keys import SAMPLING
from ...inputs.lengths import from_centimetres, unit_of
from ...inputs.population import AnyPopulation, Population
from ...inputs.resolving import resolve
from ...inputs.values import describe
from ...support.errors import ImpossibleInputs, InputError, one_or_more, plain
from ...support.rounding import significant
from ..status import count_at, count_key
from .draws import joint_priors
from .result import BASE, PERCENTILE

MAX_SCENARIOS = 10_000
_LEVELS = (0.1, 0.9)


class Scenario(NamedTuple):
    """What was changed, and the priors that result; or the reason that they are impossible.

    Where the draw of an error is fixed, `moved` has the quantity that it moves, which people are shown in its place.
    `key` is that of the uncertain input or the question that it settles, if the scenario is of one.
    """

    changes: dict[str, str]
    life: AnyPopulation | str
    moved: dict[str, str] | None = None
    key: str = ""

    @classmethod
    def of(cls, shown: dict[str, str], make: Callable[..., AnyPopulation], *arguments: Any) -> "Scenario":
        """That whose priors a function makes."""
        try:
            return cls(shown, make(*arguments))
        except ImpossibleInputs as reason:
            return cls(shown, str(reason))

    @property
    def words(self) -> str:
        """As a warning names it."""
        return ", ".join(f"{key} = {value}" for key, value in (self.moved or self.changes).items()) or BASE

    @property
    def label(self) -> str:
        """As the column `scenario` does."""
        return ", ".join(f"{key} = {value}" for key, value in self.changes.items()) or BASE

    def columns(self, plan: Plan) -> dict[str, str]:
        """How a table's row names it."""
        shown = self.moved or {
            input_label(key, plan) if is_entry_of_a_matrix(key) else key: value for key, value in self.changes.items()
        }
        names = {"varied": self.changes, "value": self.changes.values()}
        names |= {"varied_label": shown, "value_label": shown.values()}
        return {"scenario": self.label} | {column: ", ".join(parts) for column, parts in names.items()}


def _one_value(of_each: Iterable[str], level: float) -> str:
    """The value that every option gives an input, or else the percentile at which each is fixed."""
    values = set(of_each)
    return values.pop() if len(values) == 1 else f"{100 * level:.0f}{PERCENTILE}"


def _with_error_fixed(life: AnyPopulation, key: str, level: float) -> Scenario:
    residual, score = RESIDUALS[key], float(ndtri(level))
    having = [one for one in life.lives if key in one.prior.priors]
    value = _one_value((f"{residual.of_one(one, {key: score}).item():.3g}" for one in having), level)
    # `varied` and `value` are for a program, which finds the other errors by their keys and scores.
    changes = {residual.title: value} if residual is JUVENILE else {key: f"{score:.4g}"}
    scenario = Scenario.of(changes, life.pinned, lambda one: {key: score} if one in having else {})
    return scenario._replace(moved={residual.title: value})


def _count_with_a_cv(life: Population) -> str | None:
    """The key of a count that is a plain number, if a CV makes it uncertain."""
    if life.status is None or not life.status.prior.inputs.get(Status.cv.key):
        return None
    return key if (key := count_key(life)) in life.status.prior.fixed else None


def _at_a_level(life: Population, key: str, level: float) -> dict[str, float]:
    """An input at a level of its prior, and any that are correlated with it. A count then has no error."""
    score = ndtri(level)
    if life.status and key == _count_with_a_cv(life):
        given = life.status.prior.medians()
        return {key: float(count_at(given[key], given[Status.cv.key], score)), Status.cv.key: 0.0}
    for prior in (each for each in joint_priors(life) if key in each.priors):
        linked = zip(prior.keys, prior.correlation[prior.keys.index(key)], strict=True)
        return {other: float(prior.priors[other].from_score(rho * score)) for other, rho in linked if rho}
    return {}


def _with_input_fixed(life: AnyPopulation, key: str, level: float) -> Scenario:
    values_of = partial(_at_a_level, key=key, level=level)
    values = (from_centimetres(key, each[key], unit_of(life.entries)) for each in map(values_of, life.lives) if each)
    as_given = (f"{significant(value, 4):.15g}" for value in values)
    return Scenario.of({key: _one_value(as_given, level)}, life.pinned, values_of)


def _with_estimator_fixed(life: AnyPopulation, name: str) -> Scenario:
    def values_of(one: Population) -> dict[str, float]:
        is_among_them = ESTIMATOR in one.prior.priors and name in one.estimators
        return {ESTIMATOR: float(one.estimators.index(name))} if is_among_them else {}

    return Scenario.of({EstimatedMortality.estimators.key: name}, life.pinned, values_of)


def _uncertain(life: Population) -> list[str]:
    """A count's CV is a part of the count."""
    keys = [*(key for prior in joint_priors(life) for key in prior.keys), _count_with_a_cv(life)]
    return [key for key in keys if key and key != Status.cv.key]


def _of_one_input(life: AnyPopulation, key: str) -> Iterable[Scenario]:
    if question := next((each for each in life.questions if each.key == key), None):
        choices = ({key: option.name} for option in question.options if option.probability)
        return (Scenario.of(choice, resolve, life, choice) for choice in choices)
    if key == ESTIMATOR:
        names = dict.fromkeys(name for one in life.lives if key in one.prior.priors for name in one.estimators)
        return (_with_estimator_fixed(life, name) for name in names)
    fixed = _with_error_fixed if key in RESIDUALS else _with_input_fixed
    return (fixed(life, key, level) for level in _LEVELS)


def one_at_a_time(life: AnyPopulation, matters: Callable[[str], bool]) -> Iterable[Scenario]:
    """Each option by itself, and each uncertain input fixed at its 10th and 90th percentile, for keys that matter."""
    keys = [*(each.key for each in life.questions), *(key for one in life.lives for key in _uncertain(one))]
    for key in filter(matters, dict.fromkeys(keys)):
        yield from (each._replace(key=key) for each in _of_one_input(life, key))


def grid(life: AnyPopulation, vary: Mapping[str, Sequence[Any]]) -> Iterable[Scenario]:
    """Each key by itself, then every combination of all the keys."""
    vary = {key: one_or_more(values) for key, values in vary.items()}
    for key, values in vary.items():
        if plain(key) in SAMPLING:
            raise InputError(f"{key} is no prior, and every scenario shares it. Run again with another value.")
        if not values:
            raise InputError(f"the values to try for {key} are {values!r}. Give a list of them.", origin=life.origin)
    if math.prod(map(len, vary.values())) > MAX_SCENARIOS:
        raise InputError(
            f"the grid has over {MAX_SCENARIOS:,} scenarios. Vary fewer keys or values.", origin=life.origin
        )
    points = [{key: value} for key, values in vary.items() for value in values]
    if len(vary) > 1:
        points += [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    for point in points:
        yield Scenario.of({plain(key): describe(value) for key, value in point.items()}, resolve, life, point)
