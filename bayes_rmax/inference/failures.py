"""Whether an estimate's sampling failed. Such an estimate never leads, and gives no limit or export.

These bounds are looser than those of the warnings, which also mark draws that are only less precise than they could be.
"""

from collections.abc import Iterable, Mapping

from ..support.warning_records import WarningRecord, phrase
from .estimate import Estimate

HIGHEST_R_HAT = 1.05
LEAST_ESS = 100
MOST_DIVERGENT = 0.25
"""The share of a trace's steps that may diverge."""
FAILED = "sampling_failed"
"""The attribute by which the draws of such an estimate say so, wherever they go."""
FAULT = "fault"
"""The diagnostic that names a fault of chains which neither R-hat nor the effective size shows."""


def _sign_of_failure(estimate: Estimate, codes: set[str]) -> str | None:
    found = estimate.diagnostics
    if "extreme_tail" in codes:
        return "it lies in the extreme tail of the priors"
    if FAULT in found:
        return str(found[FAULT])
    if found.get("r_hat", 1) > HIGHEST_R_HAT:
        return phrase("not_converged.r_hat", r_hat=found["r_hat"])
    # Independent draws that are few only because few were asked for are no failure.
    is_short = "r_hat" in found or found["ess"] < estimate.draws["r_max"].size * (1 - 1e-6) or "too_few_draws" in codes
    if is_short and found["ess"] < LEAST_ESS:
        return phrase("not_converged.effective_size", size=found["ess"])
    return None


def failures(estimates: Mapping[str, Estimate], warnings: Iterable[WarningRecord]) -> dict[str, str]:
    """By estimate, the sign that its sampling failed."""
    warnings = list(warnings)
    signs = {
        name: _sign_of_failure(estimate, {each.code for each in warnings if name in each.estimates})
        for name, estimate in estimates.items()
    }
    return {name: sign for name, sign in signs.items() if sign}
