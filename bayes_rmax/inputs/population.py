"""The typed, validated priors of one population. `LifeHistory` is the public class that holds them."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..demography import mortality
from ..demography.animals import Animal, AnimalKind, kind_of
from ..demography.backend import Array
from ..demography.fecundity import Fecundity
from ..demography.forms import Form, Plan
from ..demography.likelihoods import Allometry
from ..demography.maturity import Maturity
from ..demography.selectivity import Selectivity, selectivity_of
from ..demography.status import ProjectionOptions, Status
from ..demography.survival import EstimatedMortality, Longevity, Mortality, SurvivalByAge
from ..demography.traits import Conventions, Traits
from ..support.arguments import is_dict
from ..support.errors import InputError, located, plain
from ..support.interfaces import named
from ..support.warning_records import WarningRecord, uncoded
from ..support.wrapping import unwrap
from .checks import check_count, check_typical_animal, typical_warnings
from .defaults import defaults_for
from .doubts import refuse_doubts, without_confirmed
from .entries import Entries, flatten, nest, override, removals_of_nothing
from .joint import JointPrior, correlations_in
from .keys import CHECKED, INPUTS, SECTIONS, quantity
from .lengths import in_centimetres
from .not_priors import refuse_rows
from .planning import lacking_for, make_plan, ways_to_give
from .prior_file import read_prior_file, without_placeholders
from .quantities import make_input
from .side_effects import nothing_to_remove, unused_changes
from .values import items_of, split_key

OUTSIDE_THE_MODEL = (Selectivity.section, Status.section, ProjectionOptions.section)
"""The sections that change neither r_max nor the constraint."""

OUTSIDE_THE_FIT = (Status.section, ProjectionOptions.section)
"""Those of them that no output of a fit depends on."""

JUVENILE_ERROR = (Allometry.juvenile_error.key, Allometry.juvenile_residual.key)
"""The inputs by which the constraint may overrule the life table."""


class SectionInputs(NamedTuple):
    """The plan with the form of a section that is outside the model, and the prior of that section alone."""

    plan: Plan
    prior: JointPrior


@dataclass(frozen=True, eq=False)
class Population:
    """The entries as given, the forms that they choose, and their joint prior.

    It may lack a part: whatever needs one calls `require`. `origin` names it in messages.
    [fishing] and [status] change nothing else, so they are kept out of `plan` and `prior`, and are in
    `fishing` and `status`. `whole_prior` has every input that a fit draws, which includes those of [fishing].
    [projection] is in the entries alone.
    """

    entries: Entries
    origin: str
    notes: tuple[WarningRecord, ...]
    pins: Mapping[str, float]
    plan: Plan
    prior: JointPrior
    fishing: SectionInputs | None
    status: SectionInputs | None
    whole_prior: JointPrior
    warnings: tuple[WarningRecord, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return build, (self.entries, self.origin, self.notes, self.pins, self.plan.errors_are_bounded)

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

    def traits(self, values: Mapping[str, Array] | None = None) -> Traits:
        """Its forms at these values. Without any, only the options and the fixed inputs can be read."""
        return Traits(self.prior.fixed if values is None else values, self.plan)

    def means(self) -> dict[str, float]:
        """Every input's prior mean. The choice among M estimators is left out, so that they give their own mean."""
        return {key: value for key, value in self.prior.means().items() if key != EstimatedMortality.estimator.key}

    def has(self, part: type[Form]) -> bool:
        """Whether it gives a part."""
        return part in self.plan.forms

    @property
    def has_fecundity(self) -> bool:
        """Whether there is an age-structured model."""
        return self.has(Fecundity)

    @property
    def has_allometry(self) -> bool:
        """Whether there is a constraint."""
        return self.has(Allometry)

    @property
    def rt_is_fixed(self) -> bool:
        """Whether the allometry has no spread."""
        return self.has_allometry and self.traits().allometry.sigma_rt == 0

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
        return str(self.traits().part(Conventions).alpha_hat)

    @property
    def estimators(self) -> list[str]:
        """The M estimators in use."""
        return list(EstimatedMortality({}, self.plan).estimators or ())

    def require(self, *parts: type[Form]) -> "Population":
        """Itself, if it gives these parts: by default maturity and mortality, which every growth rate needs."""
        for part in parts or (Maturity, Mortality):
            if not self.has(part):
                what = {Maturity: f"{named('maturity.age')} is missing", Mortality: "there is no base mortality rate"}
                lack = what.get(part, f"there is no {part.section_term()} section")
                usual = part.selectable()[0].main_keys()
                raise InputError(f"{lack}. Give {ways_to_give(part)}.", keys=usual, origin=self.origin)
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

    def lacks(self, *traits: str) -> str | None:
        """What it lacks for these traits, such as "length", or None."""
        return lacking_for(traits, self.plan, completed(self.entries))

    def lacks_for_estimator(self, name: str) -> str | None:
        """Why an M estimator cannot run, or None if it can."""
        return self.lacks(*mortality.arguments(name))

    def typical_fishing(self) -> Selectivity:
        """The [fishing] section at its priors' medians. Without one, the ages that die by default."""
        if self.fishing is None:
            return selectivity_of(self.traits())
        plan, prior = self.fishing
        return Traits(prior.medians(), plan).part(Selectivity)

    def without(self, keys: Collection[str]) -> "Population":
        """The same for a model that does not draw or use these inputs. Its entries still have them."""
        if (self.prior.fixed | self.prior.priors).keys().isdisjoint(keys):
            return self
        return replace(self, prior=self.prior.without(keys), whole_prior=self.whole_prior.without(keys))

    @cached_property
    def as_given(self) -> "Population":
        """The life table as its priors give it, with no juvenile error."""
        return self.without(JUVENILE_ERROR)

    def pinned(self, values: Mapping[str, float]) -> "Population":
        """A copy in which some uncertain inputs are fixed."""
        with located(self.origin):
            return build(self.entries, self.origin, self.notes, {**self.pins, **values}, self.plan.errors_are_bounded)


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
    """The entries with their lengths in cm, and then any that they imply: defaults, and the lifespan of a list."""
    supplied = {key: value for key, value in defaults_for(entries).items() if key not in entries}
    return entries | in_centimetres(entries) | supplied | _end_of_life(entries)


def build(
    entries: Entries,
    origin: str,
    notes: tuple[WarningRecord, ...] = (),
    pins: Mapping[str, float] | None = None,
    errors_are_bounded: bool = True,
) -> Population:
    """Validate entries. Errors do not name the origin: the caller adds it."""
    notes = tuple(uncoded(notes))  # a population pickled by an earlier version has sentences
    entries, warnings, pins = copy.deepcopy(entries), list(notes), dict(pins or {})
    whole = completed(entries)
    plan = replace(make_plan(whole), errors_are_bounded=errors_are_bounded)
    given = {name: item for key in INPUTS if key in whole for name, item in items_of(key, whole[key]).items()}
    for form in Traits(given, plan).forms:
        given |= form.hidden_priors()
    inputs = {key: make_input(key, quantity(key), value, warnings) for key, value in given.items()} | pins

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
    warnings = without_confirmed(warnings, entries.get(CHECKED, ()))

    def without(*parts: type[Form]) -> Plan:
        return replace(plan, forms={part: form for part, form in plan.forms.items() if part not in parts})

    fishing = SectionInputs(without(Status), joint([Selectivity.section])) if Selectivity in plan.forms else None
    status = SectionInputs(without(Selectivity), joint([Status.section])) if Status in plan.forms else None
    whole_prior = joint(drawn - {Status.section}) if status else prior
    prior = joint(drawn - set(OUTSIDE_THE_MODEL)) if fishing else whole_prior
    model = without(Selectivity, Status)
    return Population(entries, origin, notes, pins, model, prior, fishing, status, whole_prior, tuple(warnings))


def read_entries(source: object) -> tuple[Entries, str, list[WarningRecord]]:
    """The entries of a source, not yet validated together; its name for messages; and any warnings."""
    found = unwrap(source)
    if isinstance(found, Population):
        return found.entries, found.origin, list(found.notes)
    notes: list[WarningRecord]
    if isinstance(found, Mapping):
        content, origin, notes, name = found, "life history", [], {}
    elif isinstance(found, str | Path) or hasattr(found, "__fspath__"):
        content, origin, notes = read_prior_file(found)
        name = {"name": Path(origin).stem}
    else:
        refuse_rows(found)
        raise InputError(f"A {type(source).__name__} is not a prior. Give a name, a path, a dict or a LifeHistory.")
    with located(origin):
        return name | flatten(content, None if isinstance(found, Mapping) else notes), origin, notes


def resolve(source: object, changes: Mapping[str, Any] | None = None) -> Population:
    """The population of any source, with changes by dotted key. The caller passes its warnings on."""
    if changes is not None and not is_dict(changes):
        raise InputError('changes must be a dict of values by dotted key, such as {"maturity.age": 12}.')
    if isinstance(found := unwrap(source), Population) and not changes:
        return found
    entries, origin, notes = read_entries(source)
    changes = changes or {}
    keys = [split_key(plain(key))[0] for key in changes]
    # The other notes are about earlier changes, or about values that are now replaced.
    notes = [note for note in notes if note.code != "change_has_no_effect" and not note.names_any(keys)]
    with located(origin):
        changed, side_effects = override(entries, changes)
        notes += side_effects + nothing_to_remove(removals_of_nothing(entries, changes))
        notes += unused_changes(keys, changed, make_plan(completed(changed))) if changes else []
        is_bounded = not isinstance(found, Population) or found.plan.errors_are_bounded
        return build(changed, origin, tuple(notes), errors_are_bounded=is_bounded)
