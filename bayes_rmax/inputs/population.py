"""The typed, validated priors of one population. `LifeHistory` is the public class that holds them."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ..demography import mortality
from ..demography.animals import Animal, AnimalKind, kind_of
from ..demography.backend import Array
from ..demography.fecundity import Fecundity
from ..demography.forms import Form, Plan
from ..demography.likelihoods import Allometry, Likelihood
from ..demography.maturity import Maturity
from ..demography.selectivity import AcceptedRisk, Selectivity, selectivity_of
from ..demography.status import ProjectionOptions, Status
from ..demography.survival import EstimatedMortality, Longevity, Mortality, SurvivalByAge
from ..demography.traits import Conventions, Traits
from ..support.errors import InputError, listing, located
from ..support.warning_records import WarningRecord, warning
from .alternatives import Question
from .checks import check_count, check_typical_animal, typical_warnings
from .defaults import defaults_for
from .distributions import Prior, median_of
from .doubts import refuse_doubts, without_confirmed
from .entries import Entries, nest
from .joint import JointPrior, correlations_in, mixed
from .keys import CHECKED, INPUTS, SECTIONS, quantity
from .lengths import in_centimetres
from .planning import lacking_for, make_plan, ways_to_give
from .prior_file import without_placeholders
from .quantities import make_input
from .stage_matrices import lifespan_of_a_matrix
from .values import AT_LEAST, bound_of, items_of

OUTSIDE_THE_MODEL = (Selectivity.section, Status.section, ProjectionOptions.section)
"""The sections that change neither r_max nor the constraint."""

OUTSIDE_THE_FIT = (Status.section, ProjectionOptions.section)
"""Those of them that no output of a fit depends on."""

JUVENILE_ERROR = (Allometry.juvenile_error.key, Allometry.juvenile_residual.key)
"""The inputs by which the constraint may overrule the life table."""


_Found = TypeVar("_Found")


class SectionInputs(NamedTuple):
    """The plan with the form of a section that is outside the model, and the prior of that section alone."""

    plan: Plan
    prior: JointPrior


@dataclass(frozen=True, eq=False)
class AnyPopulation(ABC):
    """The validated priors of a population, which has one life history, or one for each combination of options.

    This has what can be asked of either. `origin` names it in messages.
    """

    entries: Entries
    origin: str
    notes: tuple[WarningRecord, ...]
    pins: Mapping[str, float]
    warnings: tuple[WarningRecord, ...]
    questions: tuple[Question, ...]

    @property
    @abstractmethod
    def lives(self) -> Sequence["Population"]:
        """The life history of each combination."""

    @property
    @abstractmethod
    def weights(self) -> np.ndarray:
        """The prior probability of each."""

    @property
    @abstractmethod
    def marginals(self) -> JointPrior:
        """The prior of each input of a fit, over all the combinations. It describes them, and is not drawn from."""

    @property
    @abstractmethod
    def shared_plan(self) -> Plan:
        """As much of a plan as the combinations agree on, by which a label names a stage or an age."""

    @abstractmethod
    def options_of(self, question: Question) -> np.ndarray:
        """The position of a question's option in each combination."""

    @abstractmethod
    def naming(self, some: Collection[int]) -> str:
        """The combinations at these positions, in a message. It is empty if they are all."""

    @abstractmethod
    def of_each(self, function: Callable[["Population"], _Found]) -> list[_Found]:
        """A function of each life history. An error names the options that cause it."""

    @abstractmethod
    def joined_warnings(self, found: Sequence[Iterable[WarningRecord]]) -> list[WarningRecord]:
        """The warnings of each life history as one list. Each names its options, unless all of them have it."""

    @abstractmethod
    def without(self, keys: Collection[str]) -> Self:
        """The same for a model that does not draw or use these inputs. Its entries still have them."""

    @abstractmethod
    def pinned(self, values_of: Callable[["Population"], Mapping[str, float]]) -> Self:
        """A copy in which some uncertain inputs of each life history are fixed."""

    @abstractmethod
    def only_one(self, what: str) -> "Population":
        """Its one life history, for something that takes no alternatives."""

    @property
    def first(self) -> "Population":
        """One of its life histories, for what is the same in all: see `_SHARED` in `pooled.py`."""
        return self.lives[0]

    @property
    def name(self) -> str:
        """The population's name."""
        return str(self.entries.get("name", "Unnamed population"))

    @property
    def own_name(self) -> str:
        """The name that the user gave it, if any, for a title."""
        return str(without_placeholders(self.entries).get("name", ""))

    @property
    def source(self) -> str | None:
        """Where the priors come from."""
        return self.entries.get("source")

    def to_dict(self) -> dict[str, Any]:
        """The content of its prior file."""
        return nest(copy.deepcopy(self.entries))

    def gives(self, key: str) -> bool:
        """Whether any of its life histories gives a key."""
        return any(key in life.entries for life in self.lives)

    def has(self, part: type[Form]) -> bool:
        """Whether any of its life histories gives a part."""
        return any(part in life.plan.forms for life in self.lives)

    @property
    def has_fecundity(self) -> bool:
        """Whether there is an age-structured model."""
        return Fecundity in self.first.plan.forms

    @property
    def has_allometry(self) -> bool:
        """Whether there is a constraint."""
        return Allometry in self.first.plan.forms

    @property
    def has_fishing(self) -> bool:
        """Whether there is a [fishing] section."""
        return self.first.fishing is not None

    @property
    def rt_is_fixed(self) -> bool:
        """Whether the allometry has no spread."""
        return self.has_allometry and self.first.traits().allometry.sigma_rt == 0

    @property
    def evidence(self) -> list[Likelihood]:
        """The likelihoods besides the allometry."""
        return self.first.traits().evidence

    @property
    def errors_are_bounded(self) -> bool:
        """See `Plan`."""
        return self.first.plan.errors_are_bounded

    @property
    def animal(self) -> str | None:
        """The kind of animal, if it is named."""
        return self.entries.get(Animal.animal.key)

    @property
    def kind(self) -> AnimalKind:
        """What follows from that."""
        return kind_of(self.animal)

    @property
    def convention(self) -> str:
        """The convention for α̂."""
        return str(self.first.traits().part(Conventions).alpha_hat)

    @property
    def estimators(self) -> list[str]:
        """The M estimators in use."""
        of_each = (EstimatedMortality({}, life.plan).estimators or () for life in self.lives)
        return list(dict.fromkeys(name for names in of_each for name in names))

    @cached_property
    def every_marginal(self) -> dict[str, Prior | float]:
        """The `marginals`, and those of [status]."""
        of_status = [life.status.prior if life.status else JointPrior({}, []) for life in self.lives]
        return self.marginals.inputs | mixed(of_status, self.weights)

    def require(self, *parts: type[Form]) -> Self:
        """Itself, if it gives these parts: by default maturity and mortality, which every growth rate needs."""

        def check(life: Population) -> None:
            for part in parts or (Maturity, Mortality):
                if not life.has(part):
                    what = {Maturity: "maturity.age is missing", Mortality: "there is no base mortality rate"}
                    lack = what.get(part, f"there is no [{part.section}] section")
                    usual = part.selectable()[0].main_keys()
                    raise InputError(f"{lack}. Give {ways_to_give(part)}.", keys=usual, origin=self.origin)

        self.of_each(check)
        return self

    @property
    def checked(self) -> list[str]:
        """The keys whose doubtful values the user confirms."""
        return list(self.entries.get(CHECKED, ()))

    def screened(self, records: Iterable[WarningRecord], also: Collection[str] = ()) -> list[WarningRecord]:
        """The warnings of a result, without confirmed doubts. Any other doubt refuses that result.

        One about a section outside the fit does so only if the result `also` uses that section. None does where inputs
        are pinned, since their priors have passed, and the tails of those are the question.
        """
        records, unused = without_confirmed(records, self.checked), set(OUTSIDE_THE_FIT) - set(also)
        if not self.pins:
            relevant = (each for each in records if not any(map(each.is_only_about, unused)))
            refuse_doubts(relevant, self.checked, self.origin)
        return records

    def noting(self, records: Sequence[WarningRecord]) -> Self:
        """The same with more warnings about how it was made."""
        return replace(self, notes=(*self.notes, *records), warnings=(*records, *self.warnings)) if records else self

    def lacks(self, *traits: str) -> str | None:
        """What any of its life histories lacks for these traits, such as "length", or None."""
        return next(
            filter(None, (lacking_for(traits, life.plan, completed(life.entries)) for life in self.lives)), None
        )

    def lacks_for_estimator(self, name: str) -> str | None:
        """Why an M estimator cannot run, or None if it can."""
        return self.lacks(*mortality.arguments(name))

    @property
    def todays_f(self) -> float | None:
        """The median of any F that the priors state."""
        return median_of(self.marginals.inputs[Selectivity.f.key]) if self.gives(Selectivity.f.key) else None

    @property
    def accepted_risk(self) -> float:
        """Of overfishing or of decline."""
        return float(self.entries.get(AcceptedRisk.risk.key, AcceptedRisk.risk.default))

    @property
    def deaths_are(self) -> str:
        """Where the stated deaths are only a bound, at_least or at_most. Otherwise it is empty."""
        return next(filter(None, (bound_of(life.entries.get(Status.deaths.key)) for life in self.lives)), "")

    @property
    def caught(self) -> str:
        """The animals that fishing kills, in words."""
        described = list(dict.fromkeys(life.typical_fishing().describe() for life in self.lives))
        return described[0] if len(described) == 1 else f"{listing(described, 'or')}, by option"

    @property
    def says_which_ages_die(self) -> bool:
        """Whether [fishing] has a selectivity."""
        return all(life.fishing and life.typical_fishing().signature() for life in self.lives)

    @cached_property
    def as_given(self) -> Self:
        """The life table as its priors give it, with no juvenile error."""
        return self.without(JUVENILE_ERROR)


@dataclass(frozen=True, eq=False)
class Population(AnyPopulation):
    """One life history: the entries as given, the forms that they choose, and their joint prior.

    It may lack a part: whatever needs one calls `require`.
    [fishing] and [status] change nothing else, so they are kept out of `plan` and `prior`, and are in
    `fishing` and `status`. `whole_prior` has every input that a fit draws, which includes those of [fishing].
    [projection] and the accepted risk are in the entries alone.
    """

    plan: Plan
    prior: JointPrior
    fishing: SectionInputs | None
    status: SectionInputs | None
    whole_prior: JointPrior

    def __reduce__(self) -> tuple[Any, ...]:
        return build_one, (self.entries, self.origin, self.notes, self.pins, self.plan.errors_are_bounded)

    @property
    def lives(self) -> Sequence["Population"]:
        return (self,)

    @property
    def weights(self) -> np.ndarray:
        return np.ones(1)

    @property
    def marginals(self) -> JointPrior:
        return self.whole_prior

    @property
    def shared_plan(self) -> Plan:
        return self.plan

    def options_of(self, question: Question) -> np.ndarray:
        raise LookupError(question.key)

    def naming(self, some: Collection[int]) -> str:
        return ""

    def of_each(self, function: Callable[["Population"], _Found]) -> list[_Found]:
        return [function(self)]

    def joined_warnings(self, found: Sequence[Iterable[WarningRecord]]) -> list[WarningRecord]:
        return list(found[0])

    def only_one(self, what: str) -> "Population":
        return self

    def without(self, keys: Collection[str]) -> "Population":
        if self.prior.inputs.keys().isdisjoint(keys):
            return self
        return replace(self, prior=self.prior.without(keys), whole_prior=self.whole_prior.without(keys))

    def pinned(self, values_of: Callable[["Population"], Mapping[str, float]]) -> "Population":
        with located(self.origin):
            pins = {**self.pins, **values_of(self)}
            return build_one(self.entries, self.origin, self.notes, pins, self.plan.errors_are_bounded)

    @property
    def plan_with_fishing(self) -> Plan:
        """Its plan, with any selectivity."""
        return self.fishing.plan if self.fishing else self.plan

    def traits(self, values: Mapping[str, Array] | None = None) -> Traits:
        """Its forms at these values. Without any, only the options and the fixed inputs can be read."""
        return Traits(self.prior.fixed if values is None else values, self.plan)

    def means(self) -> dict[str, float]:
        """Every input's prior mean. The choice among M estimators is left out, so that they give their own mean."""
        return {key: value for key, value in self.prior.means().items() if key != EstimatedMortality.estimator.key}

    def typical_fishing(self) -> Selectivity:
        """The [fishing] section at its priors' medians. Without one, the ages that die by default."""
        if self.fishing is None:
            return selectivity_of(self.traits())
        plan, prior = self.fishing
        return Traits(prior.medians(), plan).part(Selectivity)


def _end_of_life(entries: Entries) -> Entries:
    """The changes by which a list of survival that ends in 0 has a lifespan instead, which every method can take."""
    key, lifespan = SurvivalByAge.by_age.key, entries.get(Longevity.lifespan.key, math.inf)
    shares = entries.get(key)
    if not (isinstance(shares, list) and 0 in shares and isinstance(lifespan, float)):
        return {}
    last = shares.index(0)
    if last == 0 or any(shares[last:]):
        return {}
    return {key: shares[:last], Longevity.lifespan.key: min(float(last), lifespan)}


def completed(entries: Entries) -> Entries:
    """The entries with their lengths in cm, and then any that they imply: defaults, and the end of life of a table."""
    whole = entries | in_centimetres(entries)
    for key, default in defaults_for(entries).items():
        whole.setdefault(key, default)
    whole.update(_end_of_life(entries) | lifespan_of_a_matrix(entries))
    return whole


def build_one(
    entries: Entries,
    origin: str,
    notes: tuple[WarningRecord, ...] = (),
    pins: Mapping[str, float] | None = None,
    errors_are_bounded: bool = True,
) -> Population:
    """Validate entries that have no alternatives. Errors do not name the origin: the caller adds it."""
    entries, warnings, pins = copy.deepcopy(entries), list(notes), dict(pins or {})
    whole = completed(entries)
    plan = replace(make_plan(whole), errors_are_bounded=errors_are_bounded)
    given = {name: item for key in INPUTS if key in whole for name, item in items_of(key, whole[key]).items()}
    for form in Traits(given, plan).forms:
        given |= form.hidden_priors()
    inputs = {key: make_input(key, quantity(key), value, warnings) for key, value in given.items()} | pins
    inputs.pop(AcceptedRisk.risk.key, None)  # which is checked, but is no input of a fit

    correlations = [pair for pair in correlations_in(entries) if pins.keys().isdisjoint(pair.keys)]

    def joint(sections: Collection[str]) -> JointPrior:
        within = [pair for pair in correlations if pair.keys[0].partition(".")[0] in sections]
        return JointPrior({key: v for key, v in inputs.items() if key.partition(".")[0] in sections}, within)

    drawn = set(SECTIONS) - {ProjectionOptions.section}
    prior = joint(drawn)
    check_count(prior)
    with np.errstate(all="ignore"):
        typical = Traits({key: np.float64(value) for key, value in prior.medians().items()}, plan)
        check_typical_animal(typical)
        warnings += typical_warnings(typical, prior, entries)
    if bound_of(entries.get(Status.deaths.key)) == AT_LEAST:
        warnings.append(warning("deaths_are_a_minimum", keys=[Status.deaths.key]))
    warnings = without_confirmed(warnings, entries.get(CHECKED, ()))

    def without(*parts: type[Form]) -> Plan:
        return replace(plan, forms={part: form for part, form in plan.forms.items() if part not in parts})

    fishing = SectionInputs(without(Status), joint([Selectivity.section])) if Selectivity in plan.forms else None
    status = SectionInputs(without(Selectivity), joint([Status.section])) if Status in plan.forms else None
    whole_prior = joint(drawn - {Status.section}) if status else prior
    prior = joint(drawn - set(OUTSIDE_THE_MODEL)) if fishing else whole_prior
    model = without(Selectivity, Status)
    return Population(entries, origin, notes, pins, tuple(warnings), (), model, prior, fishing, status, whole_prior)
