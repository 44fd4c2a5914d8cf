"""Which estimate leads and why, and the recommended settings."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ...demography.fecundity import Fecundity
from ...demography.juveniles import FirstYear, Juveniles
from ...demography.likelihoods import Allometry
from ...inputs.population import Population
from ...support.errors import listing
from ...support.interfaces import named
from ..animal import is_a_turtle
from ..estimate import KINDS

SETTINGS: dict[str, float | str] = {
    Allometry.a_rt.key: 1,
    Allometry.sigma_rt.key: 0.5,
    Allometry.juvenile_error.key: 0.5,
    Allometry.family.key: "lognormal",
}
"""The recommended settings. docs/explanation/calibration.md has the evidence for them."""
_LEAST_CV = 0.45
_PREFERENCE = ("rt_adjusted", "matrix", "dim", "rt_exact")


class Lead(NamedTuple):
    """A fit's estimates from best to worst, the first of them if advice may rest on it, and the reason.

    Where the life table is `in_conflict` with the allometry, that estimate is still the default, but no text may call
    it recommended.
    """

    order: list[str]
    recommended: str | None
    reason: str
    in_conflict: bool = False

    @property
    def endorsed(self) -> str | None:
        """The estimate that a text may call recommended."""
        return None if self.in_conflict else self.recommended


def _objections(life: Population, failed: Collection[str]) -> dict[str, str]:
    """By estimate, why advice may not rest on it for this population."""
    found = dict.fromkeys(failed, "the priors do not reach the allometry, so check both")
    if life.rt_is_fixed:
        found["rt_adjusted"] = f"{Allometry.sigma_rt.term} is 0, which makes the rT-adjusted interval far too narrow"
    if life.has_allometry and is_a_turtle(life):
        turtle = (
            "its clutch and its age at first breeding are a sea turtle's, and the allometry runs far too low for those"
        )
        found |= dict.fromkeys(("rt_adjusted", "dim"), turtle)
    if not life.has_allometry:
        found["rt_adjusted"] = "the priors have no allometry"
    return found


def _likely_cause(life: Population, is_too_slow: bool) -> str:
    """What most often puts such a life table in conflict with the allometry."""
    if is_too_slow and life.estimators:
        return "The likely cause is an estimated natural mortality that is too high."
    if is_too_slow:
        return "The likely cause is survival or breeding that was measured under fishing, bycatch or crowding."
    if not (life.has(Juveniles) or life.has(FirstYear)):
        return "The likely cause is that the young are given the survival of adults."
    return "The likely cause is too many young, or too high a survival for them."


def _reason(life: Population, name: str | None, objections: Mapping[str, str]) -> str:
    if name == "rt_adjusted":
        return (
            "It combines this life history with the growth of similar animals. Give the matrix-only estimate beside it."
        )
    if name == "matrix":
        why = objections.get("rt_adjusted", "the rT-adjusted estimate was not asked for")
        return f"It uses the life history alone, because {why}."
    if name == "dim":
        why = "no estimate that uses fecundity is available" if life.has_fecundity else "the priors have no fecundity"
        return f"It needs only adult survival and the age at first breeding, and {why}."
    if why_not := objections.get("rt_adjusted"):
        return f"Fit and report the matrix-only estimate, because {why_not}."
    return "Fit and report the rT-adjusted estimate."


def by_preference(names: Collection[str]) -> list[str]:
    """Estimates from best to worst, where nothing more is known of their fit."""
    return [name for name in _PREFERENCE if name in names]


def choose_lead(life: Population, made: Collection[str], failed: Collection[str], priors: Mapping[str, Any]) -> Lead:
    """Which of the estimates made leads. One that `failed` was skipped, or cannot be relied on.

    `priors` has the diagnostics of the priors.
    """
    objections, names = _objections(life, failed), by_preference(made)
    usable = [name for name in names if KINDS[name].supports_advice and name not in objections]
    order, best = list(dict.fromkeys([*usable, *names])), next(iter(usable), None)
    if best and priors.get("conflict") and not is_a_turtle(life):  # the allometry is known to be wrong for those
        cause = _likely_cause(life, priors["matrix_rt_above_allometric"] < 0.5)
        return Lead(order, best, f"The life table conflicts with the allometry. {cause}", in_conflict=True)
    return Lead(order, best, _reason(life, best, objections))


def departures(life: Population, name: str | None) -> list[str]:
    """A sentence on the settings of an estimate that are narrower than, or unlike, the recommended ones."""
    if name is None or not KINDS[name].supports_advice:
        return []
    traits, keys = life.traits(life.prior.medians()), []
    if KINDS[name].has_juvenile_error and traits.allometry.juvenile_error is None:  # 0 says that it was measured
        keys.append(Allometry.juvenile_error.key)
    if KINDS[name].uses_allometry and traits.allometry.sigma_rt < _LEAST_CV * traits.allometry.a_rt:
        if traits.allometry.a_rt != SETTINGS[Allometry.a_rt.key]:
            keys.append(Allometry.a_rt.key)
        keys.append(Allometry.sigma_rt.key)
    finding = "This interval is likely too narrow" if keys else "The lognormal allometry is recommended"
    if name == "rt_adjusted" and traits.allometry.family != "lognormal":
        keys.append(Allometry.family.key)
    changes = [f"set {listing(f'{named(key)} to {SETTINGS[key]}' for key in keys)}"] if keys else []
    if KINDS[name].uses_fecundity and traits.fecundity.recruitment_error > 0:
        changes.insert(0, f"remove {Fecundity.recruitment_error.term}")
        finding = "The recruitment error allows animals that cannot exist"
    return [f"{finding}: {', and '.join(changes)}."] if changes else []
