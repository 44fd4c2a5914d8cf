"""Sentences that state what an estimate rests on: the error of an estimated M, and settings that the user chose."""

from collections.abc import Callable

from ..demography import mortality
from ..demography.fecundity import Fecundity
from ..demography.inputs import Input
from ..demography.likelihoods import RECOMMENDED, Allometry
from ..demography.survival import EstimatedMortality
from ..inference.discrete import value_names
from ..inference.estimate import KINDS
from ..inference.result import Result
from ..inputs.distributions import is_discrete
from ..inputs.population import AnyPopulation, Population
from ..support.errors import listing
from .findings import Paragraph
from .labels import choice_words

_RULES = {"min": "the lowest", "mean": "the mean", "median": "the median", "random": "one at random"}


def _value(life: Population, item: Input) -> str:
    if is_discrete(prior := life.prior.priors.get(item.key)):
        return listing(value_names(prior), "or")
    median = life.prior.medians()[item.key]
    return f"{median:g}" if item.key in life.prior.fixed else f"about {median:.2g}"


def _is_zero(life: Population, item: Input) -> bool:
    return life.prior.fixed.get(item.key) == 0


def _of_estimators(life: Population) -> list[str]:
    if not (names := life.estimators):
        return []
    source = f"from {mortality.SOURCES[names[0]]}"
    if len(names) > 1:
        source = f"{_RULES[EstimatedMortality({}, life.plan).combine]} of {len(names)} estimators"
    error = EstimatedMortality.estimator_error
    how = "taken as exact" if _is_zero(life, error) else f"with an error of {_value(life, error)} in ln M"
    return [f"Natural mortality (M) is {source}, {how}."]


def _of_the_allometry(life: Population, name: str) -> list[str]:
    """What differs from the defaults."""
    allometry, chosen = life.traits().allometry, []
    if allometry.published:
        chosen.append(f"the published values for {choice_words(allometry.published)}")
    for item, words in ((Allometry.a_rt, "a constant"), (Allometry.sigma_rt, "an sd")):
        is_usual = life.prior.fixed.get(item.key) == RECOMMENDED[item.key.partition(".")[2]]
        if item.key in life.entries and (allometry.published or not is_usual):
            chosen.append(f"{words} of {_value(life, item)}")
    if allometry.family != Allometry.family.default and name == "rt_adjusted":
        chosen.append(f"a {choice_words(allometry.family)} distribution")
    error = Allometry.juvenile_error
    if KINDS[name].has_juvenile_error and allometry.juvenile_error != RECOMMENDED["juvenile_error"]:
        chosen.append("no juvenile error" if _is_zero(life, error) else f"a juvenile error of {_value(life, error)}")
    return [f"The allometry has {listing(chosen)}."] if chosen else []


def under_each_option(life: AnyPopulation, sentences_of: Callable[[Population], list[str]]) -> list[str]:
    """The sentences about each life history, once each. One that does not hold for all opens with its options."""
    holds_for: dict[str, list[int]] = {}
    place: dict[str, int] = {}
    for position, sentences in enumerate(life.of_each(sentences_of)):
        for number, sentence in enumerate(sentences):
            holds_for.setdefault(sentence, []).append(position)
            place[sentence] = max(number, place.get(sentence, 0))
    found = []
    for sentence in sorted(holds_for, key=place.__getitem__):
        options = life.naming(holds_for[sentence])
        found.append(f"Under {options}, {sentence[0].lower()}{sentence[1:]}" if options else sentence)
    return found


def stated_settings(life: AnyPopulation, name: str) -> list[str]:
    """Those of one estimate."""
    return under_each_option(life, lambda one: _of_one(one, name))


def _of_one(life: Population, name: str) -> list[str]:
    found = _of_estimators(life) + (_of_the_allometry(life, name) if KINDS[name].uses_allometry else [])
    if KINDS[name].uses_fecundity and Fecundity.recruitment_residual.key in life.prior.keys:
        found.append(f"Births have a recruitment error of {_value(life, Fecundity.recruitment_error)}.")
    if life.checked:
        found.append(f"The values of {listing(life.checked)} are marked as checked.")
    has_the_error = KINDS[name].has_juvenile_error and Allometry.juvenile_residual.key in life.prior.keys
    if has_the_error and not life.plan.errors_are_bounded:
        found.append("This fit is from a version in which juveniles could outsurvive adults, so fit it again.")
    return found


def on_the_settings(fit: Result, name: str) -> list[Paragraph]:
    """`stated_settings`, after the reason for the lead where the usual estimate may have been passed over."""
    lead = fit.lead
    needs_a_reason = (lead.takes_the_lower or "rt_adjusted" in fit.failures) and not lead.in_conflict
    sentences = [lead.reason] if needs_a_reason and name == lead.recommended else []
    sentences += stated_settings(fit.life, name)
    return [Paragraph(" ".join(sentences))] if sentences else []
