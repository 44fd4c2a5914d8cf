"""Pushing draws of the priors through the model, in cache-sized chunks on the machine's cores."""

import math
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from threading import Lock
from typing import NamedTuple, TypeAlias

import numpy as np

from ...demography import aggregated
from ...demography.backend import Array
from ...demography.euler_lotka import Root
from ...demography.forms import Plan, Violation
from ...demography.life_table import LifeTable
from ...demography.maturity import Maturity
from ...demography.outputs import OUTPUTS, Solution, outputs_of
from ...demography.survival import Mortality
from ...demography.traits import Traits
from ...inputs.population import Population
from ..estimate import varying

Columns: TypeAlias = dict[str, np.ndarray]
CELLS = 200_000
"""Ages × draws in one life table."""
BLOCK = 2**14
MAX_THREADS = 4


@cache
def warm_up_allocator() -> None:
    """Make glibc keep freed arrays for reuse, which it does for those smaller than the largest that it has freed.

    Otherwise each life table's temporary arrays go back to the system and fault in again. No
    page of this block is touched.
    """
    np.empty(30 * 2**20, np.uint8)


class Simulation(NamedTuple):
    """Inputs and outputs by name, which draws are possible, and how many broke each requirement."""

    values: dict[str, Array]
    possible: np.ndarray
    violations: Counter[Violation]


def life_tables(
    values: Mapping[str, Array],
    plan: Plan,
    size: int,
    cells: int = CELLS,
    ages_of: Callable[[Traits], np.ndarray] = Traits.ages,
) -> Iterator[tuple[slice, LifeTable]]:
    """The life tables of `size` draws, a chunk at a time, so that memory stays bounded."""
    warm_up_allocator()
    values = {key: value if np.ndim(value) else np.float64(value) for key, value in values.items()}
    whole = Traits(values, plan)
    ages = ages_of(whole)
    chunks = math.ceil(size * len(ages) / cells)
    if chunks == 1 or not varying(values):  # with none that varies, every draw is the same
        yield slice(0, size), LifeTable(whole, ages)
        return
    step = math.ceil(size / chunks)
    for start in range(0, size, step):
        part = slice(start, min(start + step, size))
        traits = Traits({key: v[part] if v.ndim else v for key, v in values.items()}, plan)
        yield part, LifeTable(traits, ages_of(traits))


_Model: TypeAlias = Callable[[LifeTable, slice], tuple[dict[str, Array], dict[Violation, Array]]]


def _run(model: _Model, values: Mapping[str, Array], plan: Plan, size: int) -> Simulation:
    found: Columns = {}
    possible, violations = np.ones(size, bool), Counter[Violation]()
    with np.errstate(all="ignore"):  # impossible draws give NaN on their way to being counted
        for part, table in life_tables(values, plan, size, ages_of=Traits.ages_for_the_outputs):
            results, requirements = model(table, part)
            for name, result in results.items():
                if name not in found:
                    found[name] = np.empty(size)
                found[name][part] = result
            for violation, met in (table.requirements() | requirements).items():
                if not np.all(met):
                    violations[violation] += int(np.sum(possible[part] & ~met))
                    possible[part] &= met
    return Simulation(found | dict(values), possible, +violations)


def evaluate(values: Mapping[str, Array], plan: Plan, size: int = 1, only: Collection[str] | None = None) -> Simulation:
    """The age-structured model at given input values: every output, or `only` some."""

    def model(table: LifeTable, _: slice) -> tuple[dict[str, Array], dict[Violation, Array]]:
        solved = Solution(table)
        found = {name: solved[name] for name in only or outputs_of(table.traits)}
        return found, table.requirements_of_births() | {
            Violation("no young are born", table.traits.fecundity.main_keys()): (solved.root.r0 > 0)
            & np.isfinite(solved.root.r0),
            Violation("the Euler-Lotka equation did not converge"): solved.root.converged,
        }

    return _run(model, values, plan, size)


def _in_blocks(work: Callable[[np.ndarray], Simulation], latent: np.ndarray) -> Simulation:
    """Each block is copied into place as it ends, so that a large run is never held twice."""
    size = latent.shape[1]
    if size <= BLOCK:
        return work(latent)
    values: dict[str, Array] = {}
    possible, lock = np.empty(size, bool), Lock()

    def fill(start: int) -> Counter[Violation]:
        part = slice(start, start + BLOCK)
        block = work(latent[:, part])
        columns = varying(block.values)
        with lock:
            if not values:
                values.update(block.values | dict(zip(columns, np.empty((len(columns), size)), strict=True)))
        for name, column in columns.items():
            values[name][part] = column
        possible[part] = block.possible
        return block.violations

    with ThreadPoolExecutor(min(MAX_THREADS, os.cpu_count() or 1)) as pool:
        return Simulation(values, possible, sum(pool.map(fill, range(0, size, BLOCK)), Counter()))


def simulate(life: Population, latent: np.ndarray, only: Collection[str] | None = None) -> Simulation:
    """The age-structured model at normal scores that have a row for each uncertain input."""
    return _in_blocks(lambda block: evaluate(life.prior.values(block), life.plan, block.shape[1], only), latent)


def simulate_or_validate(life: Population, latent: np.ndarray) -> Simulation:
    """`simulate`; or, without the parts for that, just the inputs and which draws are possible."""
    if life.has_fecundity and life.has(Maturity) and life.has(Mortality):
        return simulate(life, latent)
    return _run(lambda *_: ({}, {}), life.prior.values(latent), life.plan, latent.shape[1])


def simulate_dim(life: Population, latent: np.ndarray, only: Collection[str] | None = None) -> Simulation:
    """The demographic invariant method. The last row of scores draws rT. Its few outputs are always all given."""

    def work(block: np.ndarray) -> Simulation:
        values = life.prior.values(block)
        rt = life.traits(values).allometry.distribution.for_dim().at_score(block[-1])

        def model(table: LifeTable, part: slice) -> tuple[dict[str, Array], dict[Violation, Array]]:
            adults = Solution(table)
            alpha, survival = adults["first_breeding"], adults["adult_survival"]
            r = aggregated.dim(rt[part], alpha, survival)
            solved = Solution(
                table, Root(r, aggregated.generation_time(r, alpha, survival), None, True), {"adult_survival": survival}
            )
            found = {name: solved[name] for name in outputs_of(table.traits) if OUTPUTS[name].in_dim}
            return found, {Violation("the invariant equation has no root"): np.isfinite(r)}

        return _run(model, values, life.plan, block.shape[1])

    return _in_blocks(work, latent)


def possible_draws(
    life: Population, size: int, rng: np.random.Generator, model: Callable[..., Simulation]
) -> dict[str, Array]:
    """A model at so many independent draws of the priors. Impossible ones are made up for, and so must not be all."""
    found, lacking = [], size
    while lacking:
        values, possible, _ = model(life, rng.standard_normal((len(life.prior.keys) + 1, lacking)))
        found.append({key: column[possible] for key, column in varying(values).items()})
        lacking -= int(possible.sum())
    return values | {key: np.concatenate([each[key] for each in found]) for key in varying(values)}
