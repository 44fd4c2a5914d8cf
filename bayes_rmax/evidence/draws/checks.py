"""Whether another model's draws can be a prior: its sampling worked, and each column is the parameter that is meant."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...demography.inputs import Number
from ...inference.failures import HIGHEST_R_HAT, LEAST_ESS, MOST_DIVERGENT
from ...support import stack
from ...support.errors import InputError, listing
from ...support.interfaces import advice
from ...tables.units import scale_named_in

_SHORTEST_CHAIN = 20
_FIRST_DRAWS = 3
_MOST_CHAINS = 8
_SUMMARY = re.compile(
    r"r_?hat|n_?\.?eff|ess_bulk|mcse(_mean)?|hdi_.*|est\.error|(q|x|eti_?)?2\.5[%.]?|q5", re.IGNORECASE
)
_SAMPLE_AGAIN = "Sample that model again, for longer or with better priors."


def refuse_summary(titles: Sequence[str]) -> None:
    """Refuse a table that has a row for each parameter, as ArviZ, Stan, brms and JAGS print one."""
    spelt = [title.casefold() for title in titles]
    marks = [title for title in titles if _SUMMARY.fullmatch(title)]
    has_a_centre = not {"mean", "median", "estimate"}.isdisjoint(spelt)
    if has_a_centre and (marks or "sd" in spelt):
        raise InputError(
            "is a summary of a posterior, and not its draws. Give a table with a row for each draw, or type each mean "
            'and sd into the prior file, as in k = "0.12 ± 0.01", with any correlations.'
        )


def refuse_centred_intercept(title: str, titles: Sequence[str]) -> None:
    """In brms, Intercept is the value at the mean of the predictors, and b_Intercept that at 0."""
    if not (centred := re.fullmatch(r"Intercept(?:_(\w+))?", title)):
        return
    prefix = f"b_{centred[1]}_" if centred[1] else "b_"
    meant = f"{prefix}Intercept"
    if meant in titles and any(each.startswith(prefix) and not each.endswith("Intercept") for each in titles):
        raise InputError(f"column {title} is brms's intercept for centred predictors, not at 0. Use {meant} instead.")


def refuse_unstated_scale(title: str, key: str, kind: Number) -> None:
    """Refuse a column whose title says log or logit, for a key that could have been transformed that way."""
    scale = scale_named_in(title)
    is_a_share = (kind.lowest, kind.highest) == (0, 1)
    if scale and kind.lowest >= 0 and (is_a_share or scale != "logit"):
        raise InputError(
            f'column {title} seems to be on a {scale} scale. Map it to "{key} ({scale})", or to "{key} (linear)" if '
            "it holds the values themselves.",
            keys=[key],
        )


def refuse_divergences(diverging: np.ndarray) -> None:
    """Refuse draws of which too many steps diverged."""
    if diverging.size and (share := diverging.mean()) > MOST_DIVERGENT:
        raise InputError(f"{share:.0%} of its transitions diverged, so the sampling failed. {_SAMPLE_AGAIN}")


def _is_sorted(draws: np.ndarray) -> bool:
    steps = np.diff(draws)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _starts_far_out(chain: np.ndarray) -> bool:
    """Whether its first draws miss the 95% interval of its second half by more than that interval's width.

    R-hat works on ranks, so it overlooks a short warm-up however far out that lies, and the tails of a prior do not.
    """
    later = chain[len(chain) // 2 :]
    low, high = np.quantile(later, [0.025, 0.975])
    first = chain[:_FIRST_DRAWS]
    return bool(high > low and (np.maximum(low - first, first - high) > high - low).all())


def _is_stacked_with_warm_up(chain: np.ndarray) -> bool:
    """Whether it divides into several chains of one length, of which most start far out."""
    counts = [n for n in range(2, _MOST_CHAINS + 1) if len(chain) % n == 0 and len(chain) >= n * _SHORTEST_CHAIN]
    return any(sum(map(_starts_far_out, np.split(chain, count))) > count / 2 for count in counts)


def _diagnostics(chains: Sequence[np.ndarray]) -> tuple[float, float]:
    """R-hat, or 1 if few draws could explain it; and the effective size, if the draws are not independent.

    One chain is judged by its halves, and a long one is thinned to the shortest.
    """
    chains = np.array_split(chains[0], 2) if len(chains) == 1 else chains
    length = min(map(len, chains))
    even = np.array([each[np.linspace(0, len(each) - 1, length).astype(int)] for each in chains])
    if not np.ptp(even):
        return 1.0, np.inf
    found = stack.chain_diagnostics(even)
    r_hat = min(found["rhat"], 99) if found["rhat"] > HIGHEST_R_HAT + 5 / even.size else 1.0
    centred = even - even.mean()
    autocorrelation = np.mean(centred[:, 1:] * centred[:, :-1]) / centred.var()
    are_independent = autocorrelation < 4 / np.sqrt(even.size)  # for which the estimate would be only noise
    return r_hat, np.inf if are_independent else found["ess"]


def rows_disagree(rows: Sequence[np.ndarray]) -> bool:
    """Whether the rows of an array cannot be chains of one parameter."""
    return len(rows[0]) >= _SHORTEST_CHAIN and _diagnostics(rows)[0] > HIGHEST_R_HAT


def refuse_failed_chains(columns: Mapping[str, Sequence[np.ndarray]], dropped: int) -> None:
    """Refuse warm-up, chains that disagree, and too few effective draws. `dropped` draws of each are already gone."""
    long = {name: [each for each in chains if len(each) >= _SHORTEST_CHAIN] for name, chains in columns.items()}
    first = next(iter(long.values()))
    if not first or any(all(map(_is_sorted, chains)) for chains in long.values()):  # their order then says nothing
        return
    half = dropped + min(map(len, first)) // 2
    drop = advice(python=f"warmup={half}", command_line=f"--warmup {half}")
    if len(first) == 1 and any(_is_stacked_with_warm_up(chains[0]) for chains in long.values()):
        raise InputError(
            "The draws seem to be several chains end to end, which have warm-up or have not converged. Number the "
            "chains in a column named chain, so that each can be checked."
        )
    if early := [name for name, chains in long.items() if any(map(_starts_far_out, chains))]:
        raise InputError(
            f"The first draws of {listing(early)} lie far from the later ones, as warm-up does. Drop the warm-up of "
            f"each chain: {drop} keeps the second half."
        )
    found = {name: _diagnostics(chains) for name, chains in long.items()}
    if apart := {name: r_hat for name, (r_hat, _) in found.items() if r_hat > HIGHEST_R_HAT}:
        parts = "chains" if len(first) > 1 else "earlier and later draws"
        raise InputError(
            f"The {parts} of {listing(apart)} disagree, with an R-hat of {max(apart.values()):.2f}, so they have not "
            f"converged. {_SAMPLE_AGAIN} If they include warm-up, {drop} keeps the second half."
        )
    if few := {name: size for name, (_, size) in found.items() if size < LEAST_ESS}:
        raise InputError(
            f"The draws of {listing(few)} have an effective size of {min(few.values()):.0f}, and a prior needs "
            f"{LEAST_ESS}. {_SAMPLE_AGAIN}"
        )
