"""The section of a report on recovery, and its methods."""

from collections.abc import Callable

from ...demography.status import MEASURES
from ...inference.result import Result
from ..results import ReportPart
from ..status import pairs_method
from .compute import analyse_own_recovery
from .findings import dynamics_words, projection_findings
from .question import asks_for_recovery, density_dependence


def _methods(fit: Result, _: Callable[..., str]) -> list[str]:
    recruitment, shape, measure = density_dependence(fit.life)
    return [
        f"Each draw was projected with females by age and {dynamics_words(recruitment, shape)}, from the steady state "
        f"that a constant F holds at today's depletion of {MEASURES[measure].counted}.",
        *pairs_method(fit.life),
    ]


PROJECTION = ReportPart(
    "When will it recover?",
    is_asked=lambda fit: asks_for_recovery(fit.life),
    findings=lambda fit: projection_findings(analyse_own_recovery(fit), figure="paths"),
    methods=_methods,
    figure="projection",
)
