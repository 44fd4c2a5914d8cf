"""The section of a report on fishing, and its methods."""

from collections.abc import Callable

from ...formatting.findings import Findings
from ...inference.result import Result
from ..results import ReportPart
from .compute import analyse_fishing
from .findings import fishing_findings


def _is_asked(fit: Result) -> bool:
    return fit.asks_about_f and fit.life.has_fecundity


def _findings(fit: Result) -> Findings:
    return fishing_findings(analyse_fishing(fit, with_map=False))


def _methods(fit: Result, cite: Callable[..., str]) -> list[str]:
    return [
        f"Fishing mortality (F) was applied to {fit.life.caught}. Overfishing means an F that "
        f"takes the spawning potential ratio below SPR_MER {cite('Brooks et al. 2010')}, and decline an F at which the "
        "growth rate at low density is below 0."
    ]


FISHING = ReportPart("Is the fishing sustainable?", _is_asked, _findings, _methods, "risk")
