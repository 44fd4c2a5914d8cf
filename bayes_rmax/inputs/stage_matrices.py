"""The entries of [stage_matrix] as one matrix: its shape, where its zeros are, and what cannot stand beside it."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from ..demography.fecundity import Fecundity
from ..demography.juveniles import FirstYear, Juveniles
from ..demography.life_cycle import LifeCycle
from ..demography.maturity import Maturity
from ..demography.stage_graph import Place, reached, transposed
from ..demography.stage_matrix import AFTER_BIRTHS, BEFORE_BIRTHS, StageMatrix
from ..demography.survival import Longevity, Mortality
from ..demography.traits import Conventions
from ..support.errors import InputError, listing, some_of
from ..support.interfaces import advice

BIRTHS, TRANSITIONS = StageMatrix.main_keys()
CENSUS, STAGES = StageMatrix.census.key, StageMatrix.stages.key
_MOST_TRANSITIONS = 2500
_LEAST_ROUNDING = 0.0005
"""Entries that were worked out from rounded rates have more decimals than they are right to."""
RIVALS = tuple(
    dict.fromkeys(
        item.key
        for part in (Maturity, Fecundity, Mortality, Juveniles, FirstYear)
        for form in part.variants()
        for item in form.inputs()
        if item not in Mortality.inputs()
    )
)
"""The keys that a matrix takes the place of."""


def unnamed_stage(position: int) -> str:
    """What a stage is called where it has no name."""
    return f"stage {position + 1}"


def refuse_rivals_of_a_matrix(entries: Mapping[str, Any]) -> None:
    """Refuse the keys that would give again what a matrix gives, or that need what it lacks."""
    if BIRTHS not in entries:
        return
    if rivals := [key for key in RIVALS if key in entries]:
        section = rivals[0].partition(".")[0]
        removed = rivals[0] if section == Mortality.section else section
        how = advice(
            python=f' The change {{"{removed}": None}} removes one.',
            command_line=f" The option --set {removed}=none removes one.",
            page="",
        )
        raise InputError(
            f"[{StageMatrix.section}] gives maturity, births and survival, so {some_of(rivals)} cannot stand beside "
            f"it. Keep the matrix or those keys.{how}",
            keys=rivals,
        )
    if entries.get(CENSUS) == BEFORE_BIRTHS and entries.get(Conventions.alpha_hat.key) == "cortes2020":
        raise InputError(
            f'{Conventions.alpha_hat.key} is "cortes2020", which needs the first year\'s survival, but a census before '
            f"the births leaves that inside {BIRTHS}. Remove {Conventions.alpha_hat.key}.",
            keys=[Conventions.alpha_hat.key, CENSUS],
        )


def _names(entries: Mapping[str, Any]) -> list[str]:
    """Those of the stages, once the lists agree on their number."""
    size, rows = len(entries[BIRTHS]), entries[TRANSITIONS]
    if len(rows) != size or any(len(row) != size for row in rows):
        lengths = listing(map(str, sorted(set(map(len, rows)))), "or")
        raise InputError(
            f"{BIRTHS} has {size} stages, but {TRANSITIONS} has {len(rows)} rows of {lengths}. Give {size} rows of "
            f"{size}, with 0 in the top row where the births were.",
            keys=[TRANSITIONS, BIRTHS],
        )
    names = [name or unnamed_stage(at) for at, name in enumerate(entries.get(STAGES, [""] * size))]
    if len(names) != size:
        raise InputError(f"{STAGES} has {len(names)} names for {size} stages. Give one for each.", keys=[STAGES])
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"{STAGES} has the name {repeated!r} twice. Give each its own.", keys=[STAGES])
    return names


def rounding_of(entry: Any) -> float:
    """How far rounding may have moved a number, which has at least two decimals. A prior is not rounded."""
    if not isinstance(entry, float):
        return 0.0
    decimals = max(-int(Decimal(repr(entry)).as_tuple().exponent), 2)
    return max(0.5 * 10**-decimals, _LEAST_ROUNDING) * (1 + 1e-9)


def _places(entries: Mapping[str, Any]) -> tuple[list[int], dict[Place, float]]:
    """Those of the births and of the transitions that are not 0, the second with their rounding."""
    rows = enumerate(entries[TRANSITIONS])
    transitions = {(i, j): rounding_of(entry) for i, row in rows for j, entry in enumerate(row) if entry != 0}
    return [stage for stage, entry in enumerate(entries[BIRTHS]) if entry != 0], transitions


def _check_paths(births: Collection[int], transitions: dict[Place, float]) -> None:
    if not births:
        raise InputError(f"{BIRTHS} is 0 in every stage, so no young are born. Give the top row.", keys=[BIRTHS])
    if len(transitions) > _MOST_TRANSITIONS:
        problem = f"{TRANSITIONS} has {len(transitions):,} entries above 0, and the limit is {_MOST_TRANSITIONS:,}"
        raise InputError(f"{problem}. Join some stages.", keys=[TRANSITIONS])
    stages = reached(transitions)
    if not stages.isdisjoint(births) and any(start == 0 for _, start in transitions):
        return
    fix = "Check it for a missing entry."
    if len(reached(transposed(transitions))) > len(stages):
        fix = "Its rows and columns seem to be exchanged: a column is the stage that animals come from."
    raise InputError(f"{TRANSITIONS} has no way from the first stage to one with births. {fix}", keys=[TRANSITIONS])


def structure_of_a_matrix(entries: Mapping[str, Any]) -> dict[str, Any]:
    """What a plan holds of any matrix, by key. Its required keys must all be there."""
    if BIRTHS not in entries:
        return {}
    names, (births, transitions) = _names(entries), _places(entries)
    _check_paths(births, transitions)
    return {STAGES: names, BIRTHS: births, TRANSITIONS: transitions}


def lifespan_of_a_matrix(entries: Mapping[str, Any]) -> dict[str, float]:
    """The lifespan of any matrix in which no animal can stay, such as a Leslie matrix with no plus group."""
    if not entries.keys() >= set(StageMatrix.required()):
        return {}
    births, transitions = _places(entries)
    last = LifeCycle(transitions, dict.fromkeys(births), entries[CENSUS] == AFTER_BIRTHS).last_age
    if not last:
        return {}
    key = Longevity.lifespan.key
    if not isinstance(lifespan := entries.get(key, float(last)), float):
        raise InputError(
            f"{key} is a distribution, but [{StageMatrix.section}] already ends life at age {last}. Remove it, or "
            "give a number.",
            keys=[key],
        )
    return {key: min(float(last), lifespan)}
