"""The result of `alternatives`, and its rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...demography.outputs import ASSESSED, OUTPUTS
from ...inference.discrete import Discrete
from ...inference.estimate import describe_draws
from ...inference.result import Result
from ..results import TableResult

POOLED = "pooled"
QUANTITIES = [key for key in ASSESSED if not OUTPUTS[key].is_of_fishing]
FEWEST_DRAWS = 40
"""With fewer, no draw lies beyond an end of the 95% interval, so an option gets no summary."""
_NO_SUMMARY = dict.fromkeys(describe_draws(0.0), np.nan)
Rows = Sequence[dict[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class ByOption(TableResult):
    """A row for each estimate, option and quantity. Those of the pooled result have no question."""

    kind = "alternatives"
    identity = ("estimate", "question", "option", "quantity")
    needs = ("prior", "probability", "median", "q2.5", "q97.5")

    name: str
    alpha_hat: str
    decimals: dict[str, int]
    labels: dict[str, str]
    """Each question or input in words."""


def _rows_of(
    fit: Result, name: str, quantities: Iterable[str], choices: Sequence[Discrete]
) -> Iterator[dict[str, Any]]:
    columns = fit.columns(name)
    groups = [
        (choice.name, option, choice.prior[at], choice.posterior[name][at], choice.drawn[name] == at)
        for choice in choices
        if name in choice.posterior
        for at, option in enumerate(choice.names)
    ]
    groups.append(("", POOLED, 1, 1, np.ones(len(columns["r_max"]), bool)))
    for question, option, prior, probability, is_own in groups:
        row: dict[str, Any] = {"estimate": name, "question": question, "option": option}
        row |= {"prior": float(prior), "probability": float(probability), "draws": int(is_own.sum())}
        for key in (key for key in quantities if key in columns):
            has_enough = is_own.sum() >= FEWEST_DRAWS or is_own.all()
            yield row | {"quantity": key} | (describe_draws(columns[key][is_own]) if has_enough else _NO_SUMMARY)


def option_rows(fit: Result, names: Iterable[str], quantities: Sequence[str], choices: Sequence[Discrete]) -> Rows:
    """The rows of these estimates. They are plain data, since the findings of a fit do without pandas."""
    return [row for name in names for row in _rows_of(fit, name, quantities, choices)]
