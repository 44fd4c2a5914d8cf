"""The outputs and decisions that a user names, and a fit that can give them."""

from collections.abc import Iterable, Sequence

from ...demography.outputs import LIMITS, OUTPUTS
from ...demography.selectivity import AcceptedRisk
from ...demography.status import Status
from ...inference.availability import can_be_fitted
from ...inference.estimate import ESTIMATES, Settings
from ...inference.fitting import run_fit
from ...inference.result import Result
from ...inputs.keys import section_of
from ...inputs.population import OUTSIDE_THE_FIT, AnyPopulation
from ...inputs.resolving import resolve
from ...support.errors import InputError, choose, one_or_more, plain
from ...support.interfaces import option
from ...support.wrapping import unwrap
from ..pbr.limits import fit_for_pbr
from ..sources import AnySource, is_fit, load_or_fit
from .decisions import DECISIONS, Decision, Pbr
from .outputs import Assessed, Quantity

_SYNONYMS = {"overfishing_limit": LIMITS["overfishing"], "critical_f": LIMITS["decline"]}


def quantity_of(key: str) -> Quantity:
    """That of a row of a table."""
    return DECISIONS.get(key) or Quantity(key)


def quantity_named(name: object, life: AnyPopulation, argument: str = "quantity") -> Quantity:
    """An output, a decision or an uncertain input, as a user names it."""
    key = choose(argument, name, dict.fromkeys([*OUTPUTS, *DECISIONS, *_SYNONYMS, *life.marginals.keys]))
    return quantity_of(_SYNONYMS.get(key, key))


def quantities_named(names: Iterable[str], life: AnyPopulation) -> list[Quantity]:
    """Each of several, once."""
    if not (found := [quantity_named(name, life) for name in one_or_more(names)]):
        raise InputError(f'{option("quantities")} is empty. Name an output or a decision, such as "r_max" or "pbr".')
    return list(dict.fromkeys(found))


def fitted_for(
    life: AnyPopulation, quantities: Sequence[Quantity], settings: Settings, names: Iterable[str] = ESTIMATES
) -> Result:
    """A fit of some priors. PBR may do without a life history."""
    if any(isinstance(each, Pbr) for each in quantities) and not can_be_fitted(life):
        return fit_for_pbr(life, settings=settings)
    return run_fit(life, settings, names)


def fit_for(source: AnySource, names: Iterable[str]) -> tuple[Result, list[Quantity]]:
    """A fit as it is, or one of the priors with the default settings; and the quantities that are named."""
    if is_fit(source):
        fit = load_or_fit(source)
        return fit, quantities_named(names, fit.life)
    life = resolve(unwrap(source))
    quantities = quantities_named(names, life)
    return fitted_for(life, quantities, Settings.of(life.entries)), quantities


def enters_no_output(key: str) -> bool:
    """Whether only a decision can depend on a key."""
    return section_of(key) in OUTSIDE_THE_FIT or key == AcceptedRisk.risk.key


def decisions_that_need(keys: Iterable[str], life: AnyPopulation) -> list[Decision]:
    """The decisions that the priors can give, and that depend on any of these keys on which no output does.

    Priors that have an agreed R_max in place of a life history have no outputs, and so always need theirs.
    """
    keys = list(filter(enters_no_output, map(plain, keys)))
    if not can_be_fitted(life) and life.gives(Status.r_max.key):
        keys.append(Status.r_max.key)
    possible = (each for each in DECISIONS.values() if keys and each.can_be_given(life))
    return [each for each in possible if any(each.depends_on(key, life) for key in keys)]


def assess_all(fit: Result, quantities: Sequence[Quantity], estimate: str | None) -> Assessed:
    """`Quantity.assessed` of each decision in turn, or else of the fit itself. The estimate is that of the first."""
    found = []
    for each in [each for each in quantities if each.is_a_decision] or [Quantity("r_max")]:
        found.append(each.assessed(fit, estimate))
        fit = found[-1].fit
    return Assessed(fit, found[0].estimate, list(dict.fromkeys(record for each in found for record in each.warnings)))


def estimates_to_show(assessed: Assessed, is_chosen: bool) -> list[str]:
    """The estimate of the answer, and then those to set beside it: from before and after the constraint."""
    fit, name, _ = assessed
    beside = fit.shown_with(name) if is_chosen else fit.compared
    return list(dict.fromkeys([name, *beside]))
