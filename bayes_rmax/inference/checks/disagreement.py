"""Whether a constrained estimate and the matrix-only one would lead to different decisions, and why.

The allometry expects growth, so it gives little or no weight to a population that cannot grow. A risk that rests on
it can then be far lower than the life history alone supports.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...demography.outputs import LIMITS
from ...demography.selectivity import DEFAULT_RISK, Selectivity
from ...support.rounding import chance_text
from ...support.warning_records import WarningRecord, phrase, warning
from ..estimate import KINDS, LABELS
from ..result import Result

_LEAST_GAP = 0.1
"""Two chances that are closer than this agree, though a threshold may lie between them."""
_LARGEST_RISE = 1.5
_MANY_CANNOT_GROW = 0.05


def largest_safe_f(limit: np.ndarray, level: float) -> float:
    """The largest F that is above the limit in at most a share `level` of its draws."""
    ordered = np.sort(limit, axis=None)
    return float(ordered[min(int(level * len(ordered) + 1e-9), len(ordered) - 1)])


def chances_disagree(one: float, other: float, level: float = DEFAULT_RISK) -> bool:
    """Whether two chances lie clearly on opposite sides of the accepted risk, or of even odds."""
    low, high = sorted((one, other))
    return high - low >= min(_LEAST_GAP, level) and (low <= level < high or low <= 0.5 < high)


class Comparison(NamedTuple):
    """The chance of an outcome under a stated F or number of deaths, by estimate, and the risk that is accepted."""

    subject: str
    chances: Mapping[str, float]
    level: float = DEFAULT_RISK
    is_of_success: bool = False

    def differs(self, name: str) -> bool:
        """Whether an estimate reaches another verdict than the matrix-only one."""
        if "matrix" not in self.chances:
            return False
        one, other = (1 - self.chances[each] if self.is_of_success else self.chances[each] for each in ("matrix", name))
        return chances_disagree(one, other, self.level)

    def finding(self, name: str) -> str:
        """The two chances in words."""
        alone, constrained = (chance_text(self.chances[each]) for each in ("matrix", name))
        figures = {"alone": alone, "constrained": constrained}
        return phrase("estimates_disagree.finding", subject=self.subject, label=LABELS[name], **figures)


def _cause(fit: Result, name: str) -> list[str]:
    found = [phrase("estimates_disagree.assumption", label=LABELS[name], assumes=KINDS[name].basis)]
    before, after = (fit.estimates[each].diagnostics["share_negative_r"] for each in ("matrix", name))
    if before >= _MANY_CANNOT_GROW and after == 0:
        found.append(phrase("estimates_disagree.rules_out", before=chance_text(before)))
    elif before >= _MANY_CANNOT_GROW and after < before:
        found.append(phrase("estimates_disagree.lowers", before=chance_text(before), after=chance_text(after)))
    else:
        old, new = map(fit.median_text, ("matrix", name))
        found.append(phrase("estimates_disagree.changes_growth", before=old, after=new))
    return found


def disagreement(
    fit: Result,
    name: str | None,
    comparisons: Iterable[Comparison] = (),
    keys: tuple[str, ...] = (),
    in_the_answer: bool = False,
) -> list[WarningRecord]:
    """A warning if `name` reaches another verdict than the matrix-only estimate, or raises its r_max by over half.

    Give the weightiest comparison first. `keys` are those that the comparisons concern. Where their chances are
    already `in_the_answer`, the message gives the cause in their place.
    """
    if name is None or name == "matrix" or "matrix" not in fit.sound_estimates or name in fit.failures:
        return []
    names = ("matrix", name)
    if findings := [each.finding(name) for each in comparisons if each.differs(name)]:
        detail = [*(phrase("estimates_disagree.also", finding=second) for second in findings[1:]), *_cause(fit, name)]
        found: dict[str, Any] = {"estimates": names, "keys": keys}
        if not in_the_answer:
            return [warning("estimates_disagree.verdict", finding=findings[0], detail=detail, **found)]
        detail.insert(0, phrase("estimates_disagree.here", finding=findings[0]))
        return [
            warning("estimates_disagree.cause", label=LABELS[name], assumes=KINDS[name].basis, detail=detail, **found)
        ]
    before, after = (float(np.median(fit.estimates[each].draws["r_max"])) for each in names)
    if after <= max(_LARGEST_RISE * before, 0):
        return []
    old, new = map(fit.median_text, names)
    return [warning("estimates_disagree.rise", estimates=names, before=old, after=new, detail=_cause(fit, name))]


def _risks_today(fit: Result, name: str | None, level: float) -> Iterator[Comparison]:
    for risk in reversed(LIMITS):
        key = f"p_{risk}"
        chances = {each: found.diagnostics[key] for each, found in fit.estimates.items() if key in found.diagnostics}
        if name in chances:
            yield Comparison(phrase("estimates_disagree.risk_today", risk=risk), chances, level)


def fishing_disagreement(
    fit: Result, name: str | None, level: float | None = None, in_the_answer: bool = False
) -> list[WarningRecord]:
    """`disagreement`, on the risks at any F that the priors state. The accepted risk is by default theirs."""
    comparisons = _risks_today(fit, name, fit.life.accepted_risk if level is None else level)
    return disagreement(fit, name, comparisons, (Selectivity.section,), in_the_answer)
