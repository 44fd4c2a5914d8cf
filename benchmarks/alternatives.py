"""The time, Monte Carlo error and memory of a fit with alternatives, against those of one life history."""

import tracemalloc
import warnings
from typing import Any

import numpy as np

import bayes_rmax as br

from .common import best_time, machine, markdown

SEEDS = 100


def rivals(key: str, values: list[Any]) -> list[dict[str, Any]]:
    """An option for each value of a key."""
    return [{"name": f"option {number}", key: value} for number, value in enumerate(values)]


QUESTIONS = {
    "white_shark": {
        "maturity": rivals("maturity.age", ["11-13", "12-15", "14-17"]),
        "cycle": rivals("fecundity.cycle", [2, 3]),
        "litter": rivals("fecundity.litter_size", ["6-10", "8-12"]),
    },
    "petrel": {
        "maturity": rivals("maturity.age", ["5-7", "6-8", "7-9"]),
        "survival": rivals("survival.adult", ["0.90-0.95", "0.93-0.97"]),
        "allometry": rivals("allometry.sigma_rt", [0.15, 0.3]),
    },
    "blacktip": {
        "lifespan": rivals("survival.lifespan", [18, 25, 31]),
        "cycle": rivals("fecundity.cycle", [1.5, 2]),
        "delay": rivals("maturity.delay", [0.9, 1]),
    },
}
"""Twelve combinations for each of these shipped priors."""
FAR_APART = QUESTIONS["white_shark"] | {"maturity": rivals("maturity.age", ["7-9", "12-15", "20-24"])}
"""The same, where the options have little in common."""


def error_of(life: br.LifeHistory) -> tuple[float, float]:
    """The sd of the rT-adjusted mean r_max over seeds, and the error that a fit reports for it."""
    fits = [br.fit(life, seed=seed, estimates="rt_adjusted") for seed in range(SEEDS)]
    reported = [fit.diagnostics["rt_adjusted"]["mcse"]["r_max"] for fit in fits]
    return np.std([fit.draws()["r_max"].mean() for fit in fits], ddof=1), np.sqrt(np.mean(np.square(reported)))


def peak_megabytes(life: br.LifeHistory, draws: int) -> float:
    """The most memory that a fit allocates."""
    tracemalloc.start()
    br.fit(life, draws=draws)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _row(label: str, name: str, questions: dict[str, Any]) -> list[str]:
    one, pooled = br.load(name), br.load(name, {"alternatives": questions})
    times = np.min(
        [[best_time(lambda life=life: br.fit(life), 1) for life in (one, pooled)] for _ in range(15)], axis=0
    )
    errors = np.array([error_of(life) for life in (one, pooled)])
    ratios = [times[1] / times[0], *(errors[1] / errors[0])]
    return [label, f"{times[0]:.3f}", f"{times[1]:.3f}", *(f"{ratio:.1f}" for ratio in ratios)]


def _with_options(count: int) -> br.LifeHistory:
    ages = rivals("maturity.age", [f"{age:.2f}-{age + 3:.2f}" for age in np.linspace(11, 14, count)])
    return br.load("white_shark", {"alternatives.maturity": ages} if count > 1 else {})


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.RmaxWarning)
    header = ["priors", "one (s)", "12 combinations (s)", "time", "error over seeds", "error reported"]
    rows = [_row(name, name, questions) for name, questions in QUESTIONS.items()]
    speed = markdown(header, [*rows, _row("white_shark, rivals far apart", "white_shark", FAR_APART)])
    sizes = []
    for count in (1, 12, 200):
        life = _with_options(count)
        peaks = [f"{peak_megabytes(life, draws):.0f}" for draws in (4000, 100_000)]
        sizes.append([count, f"{best_time(lambda life=life: br.fit(life), 3):.2f}", *peaks])
    memory = markdown(["combinations", "seconds", "peak MB, 4,000 draws", "peak MB, 100,000 draws"], sizes)
    print(machine(), speed, memory, sep="\n\n")
