"""The uncertain inputs in groups that are independent in the priors, for variance shares and power-scaling."""

from collections.abc import Collection, Sequence
from typing import Any

from ...inference.pooling import Part
from ...inference.residuals import RESIDUALS
from ...inputs.distributions import definition_of
from ...inputs.population import AnyPopulation


def _independent(life: AnyPopulation) -> list[tuple[str, ...]]:
    """Two inputs are in one group if they are correlated under any option."""
    groups: list[tuple[str, ...]] = []
    for group in dict.fromkeys(group for one in life.lives for group in one.whole_prior.groups):
        linked = [each for each in groups if set(each) & set(group)]
        groups = [each for each in groups if each not in linked]
        groups.append(tuple(dict.fromkeys(key for each in [*linked, group] for key in each)))
    return groups


def input_groups(life: AnyPopulation, drawn: Collection[str]) -> dict[str, tuple[str, ...]]:
    """The inputs that are drawn, in independent groups by name. An error and its draw count as one."""
    kept = (tuple(key for key in group if key in drawn) for group in _independent(life))
    groups = {", ".join(group): group for group in kept if group}
    for key, residual in RESIDUALS.items():
        if residual.name != key and groups.pop(key, None):
            name = next((name for name, group in groups.items() if residual.name in group), residual.name)
            groups[name] = (*groups.get(name, ()), key)
    return groups


def by_prior(parts: Sequence[Part], group: Sequence[str]) -> list[list[Part]]:
    """The parts, in sets that have the same priors for a group of inputs."""
    found: dict[Any, list[Part]] = {}
    for part in parts:
        prior = part.life.whole_prior
        at = [prior.keys.index(key) for key in group if key in prior.priors]
        own = (*(definition_of(prior.inputs.get(key)) for key in group), prior.correlation[at][:, at].tobytes())
        found.setdefault(own, []).append(part)
    return list(found.values())
