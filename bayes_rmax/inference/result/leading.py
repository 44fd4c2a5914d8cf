"""Which estimate leads, and why."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...demography.juveniles import FirstYear, Juveniles
from ...demography.likelihoods import Allometry
from ...demography.stage_matrix import StageMatrix
from ...inputs.population import AnyPopulation
from ..estimate import COMPARED, KINDS, LABELS, Estimate

YOUNGEST_BREEDER = 3
"""The allometry is of long-lived animals, which first breed at this age (yr) or later."""
_PREFERENCE = ("rt_adjusted", "matrix", "dim", "rt_exact")
_ROUNDING = 1e-9
NOT_FOR_TURTLES = "the allometry runs far too low for sea turtles"


class Lead(NamedTuple):
    """A fit's estimates from best to worst, the first of them if advice may rest on it, and the reason.

    Where nothing says whether the life table or the allometry is right, it `takes_the_lower` of their two estimates.
    If they are `in_conflict`, one of them is wrong, so no text may call the leading estimate recommended.
    """

    order: list[str]
    recommended: str | None
    reason: str
    in_conflict: bool = False
    takes_the_lower: bool = False

    @property
    def endorsed(self) -> str | None:
        """The estimate that a text may call recommended."""
        return None if self.in_conflict else self.recommended


def breeds_early(life: AnyPopulation) -> bool:
    """Whether a typical female first breeds too young for the allometry, under any option."""
    return any(one.traits(one.prior.medians()).first_breeding < YOUNGEST_BREEDER for one in life.lives)


def _objections(life: AnyPopulation, skipped: Collection[str], failures: Mapping[str, str]) -> dict[str, str]:
    """By estimate, why advice may not rest on it for this population."""
    found = dict.fromkeys(skipped, "the priors do not reach the allometry, so check both")
    found |= {name: f"the sampling of the {LABELS[name]} estimate failed" for name in failures}
    if life.rt_is_fixed:
        found["rt_adjusted"] = f"{Allometry.sigma_rt.key} is 0, which makes the rT-adjusted interval far too narrow"
    if not life.has_allometry:
        found["rt_adjusted"] = f"the priors {'' if life.animal else 'name no animal, and '}have no allometry"
    if life.kind.is_a_turtle:
        found |= dict.fromkeys(("rt_adjusted", "dim"), NOT_FOR_TURTLES)
    return found


def _likely_cause(life: AnyPopulation, is_too_slow: bool) -> str:
    """What most often puts such a life table in conflict with the allometry."""
    if is_too_slow and life.estimators:
        return "The likely cause is an estimated natural mortality that is too high."
    if is_too_slow:
        return "The likely cause is survival or breeding that was measured under fishing, bycatch or crowding."
    if not any(map(life.has, (Juveniles, FirstYear, StageMatrix))):
        return "The likely cause is that the young are given the survival of adults."
    return "The likely cause is too many young, or too high a survival for them."


def _reason(life: AnyPopulation, name: str | None, objections: Mapping[str, str]) -> str:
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
    if not life.has_fecundity and "dim" in objections:
        return f"Give the fecundity, because {objections['dim']}."
    if why_not := objections.get("rt_adjusted"):
        return f"Fit and report the matrix-only estimate, because {why_not}."
    return "Fit and report the rT-adjusted estimate."


def by_preference(names: Collection[str]) -> list[str]:
    """Estimates from best to worst, where nothing more is known of their fit."""
    return [name for name in _PREFERENCE if name in names]


def _lower(estimates: Mapping[str, Estimate]) -> str:
    """Of the two estimates that are compared, that with the lower median r_max."""
    alone, constrained = (np.median(estimates[name].draws["r_max"]) for name in COMPARED)
    return "matrix" if alone <= constrained + _ROUNDING else "rt_adjusted"


def choose_lead(
    life: AnyPopulation,
    estimates: Mapping[str, Estimate],
    skipped: Collection[str],
    failures: Mapping[str, str],
    priors: Mapping[str, Any],
) -> Lead:
    """Which of the estimates made leads. `priors` has the diagnostics of the priors."""
    objections, names = _objections(life, skipped, failures), by_preference(estimates)
    usable = [name for name in names if KINDS[name].supports_advice and name not in objections]
    in_conflict = bool(usable and priors.get("conflict") and not life.kind.is_a_turtle)
    takes_the_lower = "rt_adjusted" in usable and "matrix" not in objections and (in_conflict or breeds_early(life))
    best = next(iter(usable), None)
    if takes_the_lower:
        best = _lower(estimates) if "matrix" in usable else None
    order = list(dict.fromkeys([*([best] if best else []), *usable, *names]))
    if not (in_conflict or takes_the_lower):
        return Lead(order, best, _reason(life, best, objections))

    sentences = [f"The allometry is not reliable for an animal that first breeds before age {YOUNGEST_BREEDER}."]
    if in_conflict:
        is_too_slow = priors["matrix_rt_above_allometric"] < 0.5
        sentences = ["The life table conflicts with the allometry.", _likely_cause(life, is_too_slow)]
    if takes_the_lower:
        sentences.append("The lower estimate leads." if best else "Fit the matrix-only estimate too: the lower leads.")
    return Lead(order, best, " ".join(sentences), in_conflict, takes_the_lower)
