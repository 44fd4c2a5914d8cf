"""Draws of [status] beside those of a fit, with any count of breeding pairs turned into animals."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ..demography.allometric_distributions import lognormal_parameters
from ..demography.backend import Array
from ..demography.fecundity import Fecundity
from ..demography.forms import InputValues, Plan
from ..demography.inputs import Input
from ..demography.life_table import LifeTable
from ..demography.selectivity import AgeSlot, Selectivity
from ..demography.status import Abundance, BreedingPairs, Status
from ..inference.availability import priors_of
from ..inference.engines.forward import life_tables
from ..inference.engines.sobol import shuffled_scores
from ..inference.result import Result
from ..inputs.distributions import Prior
from ..inputs.population import Population
from ..support.errors import InputError
from ..support.interfaces import advice
from ..support.warning_records import WarningRecord, warning

COUNTS = (Abundance.abundance.key, BreedingPairs.breeding_pairs.key)
_LOW_PERCENTILE = 0.2
_WADES_Z = 0.842
"""The normal score of that percentile, as the rule for N_min rounds it (Wade 1998)."""
_LEVELS = (np.arange(200) + 0.5) / 200
_EVEN_SEX_RATIO = (0.45, 0.55)


def gives(life: Population, item: Input) -> bool:
    """Whether the priors give a key."""
    return item.key in life.entries


def describes_today(life: Population) -> bool:
    """Whether [status] has any value of the population, and not only the year or the measure of one."""
    keys = (*COUNTS, Status.deaths.key, Status.recovery_factor.key, Status.depletion.key)
    return any(key in life.entries for key in keys)


def count_key(life: Population) -> str | None:
    """The key under which the priors give the population's size, if they do."""
    return next((key for key in COUNTS if key in life.entries), None)


def missing(life: Population, needs: str, key: str, example: str) -> InputError:
    """The error for a key that an analysis cannot do without."""
    fix = advice(
        python=f'Add it to the priors, or give the change {{"{key}": {example}}} with your own value.',
        command_line=f"Add it to the prior file, or give --set {key}={example} with your own value.",
        page=f"Add it, with a value such as {example}.",
    )
    return InputError(f"{needs}. {fix}", keys=[key], origin=life.origin)


def lacks_ages_killed(life: Population) -> InputError | None:
    """The error for a turtle whose priors do not say which ages die, or None."""
    if not life.kind.is_a_turtle or (life.fishing and life.typical_fishing().signature()):
        return None
    needs = (
        f"{Selectivity.section_term()} must say which ages die, such as by {AgeSlot.from_age.term}, because the death "
        "of an adult turtle costs far more than that of a small one"
    )
    return missing(life, needs, AgeSlot.from_age.key, "20")


def require_ages_killed(life: Population) -> None:
    """Raise `lacks_ages_killed`."""
    if error := lacks_ages_killed(life):
        raise error


def model_inputs(fit: Result, name: str, at_most: int | None = None) -> tuple[dict[str, Array], int]:
    """The inputs of an estimate's draws, thinned evenly to `at_most`, and the number of those draws.

    An input that the estimate does not use, as dim does not use the proportion breeding, is drawn from its prior.
    """
    prior, columns = priors_of(name, fit.life).whole_prior, fit.columns(name, at_most)
    size = len(columns["r_max"])
    values: dict[str, Array] = dict(prior.fixed)
    if not columns.keys() >= set(prior.keys):
        values = prior.values(shuffled_scores([fit.settings.rng(key) for key in prior.keys], size))
    return values | {key: columns[key] for key in prior.keys if key in columns}, size


def draws_of(amount: Prior | float, size: int, stream: np.random.Generator) -> Array:
    """A number as it is, or `size` draws of a distribution."""
    return amount if isinstance(amount, float) else amount.from_score(shuffled_scores([stream], size)[0])


def _low_percentile(count: Array, ratio: Array) -> float:
    """That of a count times an independent ratio. Pairing all their quantiles adds no Monte Carlo error."""
    return float(np.quantile(np.outer(np.quantile(count, _LEVELS), np.quantile(ratio, _LEVELS)), _LOW_PERCENTILE))


class StatusDraws(NamedTuple):
    """The values of [status]. Where there is a count: abundance, its values at the count's median, and N_min.

    N_min is one number: the 20th percentile of abundance.
    """

    status: Status
    abundance: Array | None = None
    n_best: Array | None = None
    n_min: Array | None = None

    def in_animals(self, animals_per_pair: Callable[[], Array]) -> "StatusDraws":
        """The same, with a count of breeding pairs turned into animals."""
        if not isinstance(self.status, BreedingPairs):
            return self
        ratio = animals_per_pair()
        n_min = _low_percentile(self.abundance, ratio) if np.ptp(ratio) else self.n_min * ratio[0]
        return StatusDraws(self.status, self.abundance * ratio, self.n_best * ratio, n_min)


def of_each_draw(
    function: Callable[[LifeTable, slice], Array], inputs: Mapping[str, Array], plan: Plan, size: int
) -> np.ndarray:
    """A number from each draw's life table. The function also gets the positions of the draws in its table."""
    found = np.empty(size)
    with np.errstate(all="ignore"):  # such as the survival of an age that no animal reaches
        for part, table in life_tables(inputs, plan, size):
            found[part] = function(table, part)
    return found


def draw_status(fit: Result, size: int) -> StatusDraws:
    """`size` draws of [status], with the count as it is given. Each input has a stream of its own."""
    life = fit.life
    assert life.status is not None
    plan, prior = life.status
    streams = [fit.settings.rng(key.partition(".")[2]) for key in prior.keys]
    values = prior.values(shuffled_scores(streams, size))
    status = InputValues(values, plan).part(Status)
    if (key := count_key(life)) is None:
        return StatusDraws(status)
    if key in prior.priors:
        count = values[key]
        median, low = prior.priors[key].from_score(ndtri([0.5, _LOW_PERCENTILE]))
    else:
        sd_log = lognormal_parameters(1.0, 0.0 if status.cv is None else status.cv)[1]
        count = values[key] * np.exp(sd_log * shuffled_scores([fit.settings.rng("count")], size)[0])
        median = values[key]
        low = np.quantile(count, _LOW_PERCENTILE) if np.ndim(sd_log) else median * np.exp(-_WADES_Z * sd_log)
    return StatusDraws(status, count, median, low)


def unfished_status(fit: Result, name: str) -> StatusDraws:
    """[status] for an estimate's draws, with any pairs as the animals of a steady, unfished population."""
    inputs, size = model_inputs(fit, name)
    drawn = draw_status(fit, size)
    return drawn.in_animals(
        lambda: of_each_draw(lambda table, _: table.animals_per_pair(), inputs, fit.life.plan, size)
    )


def status_warnings(fit: Result) -> list[WarningRecord]:
    """The fit's warnings about [status], and one if pairs are doubled although the sex ratio is uneven."""
    found = [each for each in fit.warnings if each.is_only_about(Status.section)]
    if count_key(fit.life) != BreedingPairs.breeding_pairs.key:
        return found
    key = Fecundity.female_fraction.key
    females = fit.life.prior.means().get(key, 0.5)
    if females == 1 or _EVEN_SEX_RATIO[0] <= females <= _EVEN_SEX_RATIO[1]:  # with 1, litters are of daughters
        return found
    return [*found, warning("uneven_sex_ratio", keys=(key, COUNTS[1]), females=females)]


def selectivity_warnings(fit: Result) -> list[WarningRecord]:
    """The fit's warnings about the inputs of [fishing]. Those about the limits of F are not among them."""
    return [each for each in fit.warnings if each.is_only_about(Selectivity.section) and not each.estimates]
