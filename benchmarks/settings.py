"""The estimates and settings that the backtest and the simulated worlds compare."""

from typing import Any

from bayes_rmax.demography.fecundity import Fecundity
from bayes_rmax.demography.likelihoods import Allometry
from bayes_rmax.inference.result import leading as recommendation

RECOMMENDED = "`rt_adjusted`, recommended"
UNBOUNDED = "the same, with a recruitment error of 1 in its place"
PUBLISHED = "`rt_adjusted`, published allometry"
MATRIX = "`matrix`"
_ADVISED, _ERROR = recommendation.SETTINGS, Allometry.juvenile_error.key
SETTINGS: dict[str, tuple[str, dict[str, Any]]] = {
    RECOMMENDED: ("rt_adjusted", _ADVISED),
    "the same, juvenile error 0.75": ("rt_adjusted", _ADVISED | {_ERROR: 0.75}),
    "the same, no juvenile error": ("rt_adjusted", _ADVISED | {_ERROR: 0}),
    UNBOUNDED: ("rt_adjusted", _ADVISED | {_ERROR: 0, Fecundity.recruitment_error.key: 1}),
    PUBLISHED: ("rt_adjusted", {}),
    "the same, heavy-tailed": ("rt_adjusted", {"allometry.family": "heavy_tailed"}),
    MATRIX: ("matrix", {}),
    "`dim`, recommended allometry": ("dim", _ADVISED),
}
"""By label: an estimate, and the changes to priors that have a published allometry and neither error."""
