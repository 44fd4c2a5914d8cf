"""Warnings that a change to the priors does more than it says, or nothing at all."""

from collections.abc import Collection, Mapping
from typing import Any

from ..demography.fecundity import Fecundity
from ..demography.forms import Plan
from ..demography.juveniles import FirstYear, Juveniles, Stages
from ..demography.traits import Traits
from ..support.errors import listing
from ..support.warning_records import WarningRecord, warning
from .keys import DEFAULTS
from .planning import keys_needed_by

_GROWTH_PARAMETERS = ("growth.linf", "growth.k", "growth.t0", "growth.l0")


def defaults_restored(
    before: Mapping[str, Any], after: Mapping[str, Any], replaced: Collection[str]
) -> list[WarningRecord]:
    """A warning for each key that went back to its default because its whole section was replaced."""
    found = []
    for key, default in DEFAULTS.items():
        section = key.partition(".")[0]
        if section in replaced and key not in after and before.get(key, default) != default:
            found.append(warning("default_restored", keys=[key], default=default, section=f"[{section}]"))
    return found


def nothing_to_remove(keys: Collection[str]) -> list[WarningRecord]:
    """A warning for each key that was to be removed, and that the priors do not have."""
    return [warning("change_has_no_effect.nothing_to_remove", keys=[key]) for key in keys]


def _is_unused_by_dim(key: str, entries: Mapping[str, Any]) -> bool:
    before_breeding = [form for part in (FirstYear, Juveniles) for form in part.variants() if form is not Stages]
    keeps_the_lognormal = key == "allometry.family" and entries[key] == "heavy_tailed"
    return keeps_the_lognormal or any(key in form.signature() for form in before_breeding)


def unused_changes(changed: Collection[str], entries: Mapping[str, Any], plan: Plan) -> list[WarningRecord]:
    """A warning for the changed keys that no estimate reads."""
    used = {key for key in keys_needed_by(Traits({}, plan).forms) if key in entries}
    used |= {"growth.linf"} if "growth.l0" in used else set()
    sections_used = {key.partition(".")[0] for key in used}

    def is_unused_size(key: str) -> bool:
        section = key.partition(".")[0]
        if key in _GROWTH_PARAMETERS:
            return key not in used
        return section in ("growth", "weight") and section not in sections_used

    given = [key for key in changed if key in entries]
    found = []
    if sizes := list(filter(is_unused_size, given)):
        found.append(warning("change_has_no_effect.size", keys=sizes, names=listing(sizes, "or")))
    if "survival.combine" in given and len(entries["survival.estimators"]) == 1:
        found.append(warning("change_has_no_effect.one_estimator", keys=["survival.combine"]))
    if Fecundity not in plan.forms and (unused := [key for key in given if _is_unused_by_dim(key, entries)]):
        found.append(warning("change_has_no_effect.only_dim", keys=unused, names=listing(unused, "or")))
    return found
