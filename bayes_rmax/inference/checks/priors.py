"""The checks of a pilot sample of the life table as given, for one life history or pooled over several."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...inputs.keys import ALTERNATIVES
from ...inputs.pooled import PooledPopulation
from ...inputs.population import Population
from ...support.rounding import chance_text
from ...support.warning_records import WarningRecord, warning
from ..engines.pilot import SIZE, PilotSample
from ..estimate import Estimate
from . import conflict, plausibility

_OF_THE_ALLOMETRY = ("allometry_conflict_low", "allometry_conflict_high")
_NEARLY_ALL = 0.95


class Checked(NamedTuple):
    """The diagnostics of the priors, and the warnings."""

    diagnostics: dict[str, Any]
    warnings: list[WarningRecord]


def check(whole: Population, pilot: PilotSample, estimates: Mapping[str, Estimate]) -> Checked:
    """Those of one life history. Plausibility is judged on the first estimate, or without one on the pilot sample."""
    life = pilot.life
    found, conflicts = conflict.check(pilot, estimates)
    cause = plausibility.maximum_age_too_low(life, pilot.values) if life.has_fecundity else []
    if first := next(iter(estimates.values()), None):
        implausible = plausibility.check(whole, {key: column.ravel() for key, column in first.draws.items()})
    else:
        implausible = plausibility.check(life, pilot.values) if life.has_fecundity else []
    return Checked(pilot.diagnostics() | found, [*pilot.impossible_warnings(), *cause, *conflicts, *implausible])


class OfACombination(NamedTuple):
    """All that is kept of its pilot sample.

    Beside its checks, that is the share of its draws that cannot grow, and its part of a pooled sample of rT, with a
    row for the life table and one for the allometry.
    """

    checked: Checked
    cannot_grow: float
    rt: np.ndarray

    @classmethod
    def of(cls, pilot: PilotSample, weight: float) -> "OfACombination":
        """`weight` is its prior probability."""
        life, rt = pilot.life, np.empty((2, 0))
        if life.has_fecundity and life.has_allometry:
            rt = np.array([np.resize(each, round(weight * SIZE)) for each in conflict.both_rts(pilot)])
        return cls(check(life, pilot, {}), float(np.mean(pilot.values["r_max"] < 0)) if life.has_fecundity else 0.0, rt)


def _diagnostics(life: PooledPopulation, each: Sequence[OfACombination]) -> dict[str, Any]:
    own = [one.checked.diagnostics for one in each]
    reasons = dict.fromkeys(reason for one in own for reason in one["impossible"])
    impossible = {text: float(life.weights @ [one["impossible"].get(text, 0) for one in own]) for text in reasons}
    found = {"draws": sum(one["draws"] for one in own), "impossible_share": float(sum(impossible.values()))}
    found["impossible"] = impossible
    if "conflict" not in own[0]:
        return found
    above = float(life.weights @ [one["matrix_rt_above_allometric"] for one in own])
    # Options that are too slow and too fast would cancel in the pooled share.
    in_conflict = life.first.traits().allometry.conflicts(above) or all(one["conflict"] for one in own)
    overlap = conflict.overlap(*np.hstack([one.rt for one in each]))
    return found | {"rt_overlap": overlap, "matrix_rt_above_allometric": above, "conflict": in_conflict}


def _cannot_grow(life: PooledPopulation, each: Sequence[OfACombination]) -> list[WarningRecord]:
    """A warning that names the options under which most draws cannot grow, unless that is all of them."""
    shares = np.array([one.cannot_grow for one in each])
    if not 0 < len(some := np.flatnonzero(shares > 0.5)) < len(each):
        return []
    share, weight = np.average(shares[some], weights=life.weights[some]), chance_text(life.weights[some].sum())
    options = life.naming(some.tolist())
    return [warning("option_cannot_grow", keys=[ALTERNATIVES], options=options, share=share, weight=weight)]


def pooled(life: PooledPopulation, each: Sequence[OfACombination]) -> Checked:
    """Those of all the combinations.

    One that conflicts with a likelihood just loses weight, so a conflict is reported only if it is of the whole.
    """
    diagnostics, own = _diagnostics(life, each), [one.checked.warnings for one in each]
    against_evidence = [any(record.code == "evidence_conflict" for record in records) for records in own]
    outweighed = [] if diagnostics.get("conflict") else list(_OF_THE_ALLOMETRY)
    if life.weights @ against_evidence < _NEARLY_ALL:
        outweighed.append("evidence_conflict")
    kept = [[record for record in records if record.code not in outweighed] for records in own]
    return Checked(diagnostics, [*_cannot_grow(life, each), *plausibility.joined(life, kept)])
