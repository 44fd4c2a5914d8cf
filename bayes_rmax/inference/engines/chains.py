"""An estimate from Markov chains, with the checks that they converged."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...demography.backend import Array
from ...support import stack
from ...support.warning_records import phrase
from ..estimate import Estimate, varying

MAX_R_HAT = 1.01
MIN_ESS = 400


def estimate_of_chains(values: Mapping[str, Array], diverging: np.ndarray, method: str) -> Estimate:
    """`values` has the chains end to end, and `diverging` is chain × draw."""
    draws = {key: column.reshape(diverging.shape) for key, column in varying(values).items()}
    moving = {key: column for key, column in draws.items() if column.std() > 1e-9 * abs(column).max()}
    checks = {key: stack.chain_diagnostics(column) for key, column in moving.items()}
    checks = {key: check for key, check in checks.items() if np.isfinite(check["ess"] + check["mcse"])}
    r_hats = [check["rhat"] for check in checks.values() if not np.isnan(check["rhat"])]
    diagnostics: dict[str, Any] = {
        "method": method,
        "ess": min((check["ess"] for check in checks.values()), default=float(diverging.size)),
        "r_hat": min(max(r_hats, default=1.0), 1e6),
        "divergences": int(diverging.sum()),
        "mcse": {key: checks[key]["mcse"] if key in checks else 0.0 for key in draws},
    }
    return Estimate(draws, diagnostics, [], diverging)


def signs_of_failure(estimate: Estimate) -> list[str]:
    """Each sign in the diagnostics that the chains have not converged."""
    found = estimate.diagnostics
    signs = []
    if found["r_hat"] > MAX_R_HAT:
        signs.append(phrase("not_converged.r_hat", r_hat=found["r_hat"]))
    if found["divergences"]:
        signs.append(phrase("not_converged.divergences", count=found["divergences"]))
    if found["ess"] < MIN_ESS:
        signs.append(phrase("not_converged.effective_size", size=found["ess"]))
    return signs
