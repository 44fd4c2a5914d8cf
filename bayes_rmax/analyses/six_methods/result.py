"""The result of `methods`."""

from dataclasses import dataclass

from ..results import TableResult

METHODS = ("euler_lotka", "leslie", "eberhardt", "skalski", "rebound", "dim")
APPROXIMATED = "proportional approximation"
"""The basis of a steepness that is only scaled from that of the Euler-Lotka equation."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SixMethods(TableResult):
    """A row for each method that could run."""

    kind = "methods"
    index = identity = ("method",)
    needs = ("r_max",)

    name: str
    alpha_hat: str
    skipped: dict[str, str]
    """What each other method lacks."""
    assessment: dict[str, float]
    """The low, reference and high steepness that Cortés's rule proposes, where that rule holds."""
