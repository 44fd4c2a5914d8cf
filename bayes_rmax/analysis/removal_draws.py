"""The draws of potential biological removal (Wade 1998), for one population or for each row of a table."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..demography.backend import Array
from ..demography.status import Status
from ..inference.checks.disagreement import Comparison, disagreement
from ..inference.result import Result
from ..inputs.population import Population
from ..support.errors import InputError, listed_keys, listing
from ..support.interfaces import advice, named, option
from ..support.warning_records import WarningRecord, phrase, warning
from .status import COUNTS, StatusDraws, count_key, describes_today, gives, status_warnings, unfished_status


def times_the_limit(amount: Array, limit: Array) -> np.ndarray:
    """Deaths or an F over their limit. It is infinite where the limit is 0, unless none die."""
    with np.errstate(all="ignore"):
        return np.where(amount > 0, np.divide(amount, limit), 0.0)


class Removal(NamedTuple):
    """Draws of [status], and of the R_max that goes with them."""

    drawn: StatusDraws
    r_max: Array

    @classmethod
    def of(cls, fit: Result, name: str) -> "Removal":
        """In one of a fit's estimates."""
        return cls(unfished_status(fit, name), fit.columns(name)["lambda_max"] - 1)

    @property
    def pbr(self) -> Array:
        """N_min · R_max/2 · F_r, which is 0 where the population cannot grow."""
        return self.drawn.n_min * np.maximum(self.r_max, 0) / 2 * self.drawn.status.recovery_factor

    @property
    def deaths_over_pbr(self) -> np.ndarray | None:
        """None without any stated deaths."""
        return None if (deaths := self.drawn.status.deaths) is None else times_the_limit(deaths, self.pbr)

    @property
    def p_exceeds(self) -> float | None:
        """The probability that any stated deaths exceed PBR."""
        return None if (deaths := self.drawn.status.deaths) is None else float(np.mean(deaths > self.pbr))


def _lacking(life: Population) -> dict[str, str]:
    """By key, what each input of PBR is that [status] does not give."""
    count, found = count_key(life), {}
    if count is None:
        found[COUNTS[0]] = f"the size of the population, as {listed_keys(COUNTS, 'or')}"
    elif life.status and count in life.status.prior.fixed and not gives(life, Status.cv):
        found[Status.cv.key] = f"the uncertainty of {named(count)}, as {Status.cv.term}, which is 0 for a census"
    if not gives(life, Status.recovery_factor):
        found[Status.recovery_factor.key] = f"{Status.recovery_factor.term}, which is usually 0.1 to 0.5"
    return found


def lacks_for_pbr(life: Population) -> InputError | None:
    """The error for the inputs of PBR that [status] does not give, or None if it gives them all."""
    if not (lacking := _lacking(life)):
        return None
    add = "Add them" if len(lacking) > 1 else "Add it"
    either = f"{add} to {Status.section_term()}, or give {listing(option(key.partition('.')[2]) for key in lacking)}."
    fix = advice(python=either, command_line=either, page=f"{add}.")
    return InputError(f"PBR needs {'; and '.join(lacking.values())}. {fix}", keys=lacking, origin=life.origin)


def deaths_disagreement(fit: Result, leading: str | None, removals: Mapping[str, Removal]) -> list[WarningRecord]:
    """`disagreement`, on whether any deaths that are stated exceed the limit."""
    chances = {name: chance for name, each in removals.items() if (chance := each.p_exceeds) is not None}
    return disagreement(
        fit, leading, [Comparison(phrase("estimates_disagree.deaths_exceed"), chances)] if chances else []
    )


def removals_of_a_row(fit: Result, names: Iterable[str]) -> tuple[dict[str, Removal], list[WarningRecord]]:
    """PBR by estimate, wherever the priors describe today's population; and the fit's warnings, with those of PBR."""
    if not describes_today(fit.life):
        return {}, fit.warnings
    if lacking := _lacking(fit.life):
        key, needs = next(iter(lacking.items()))
        return {}, [*fit.warnings, warning("no_pbr", keys=[key], needs=needs)]
    removals = {name: Removal.of(fit, name) for name in names}
    found = [*deaths_disagreement(fit, fit.leading(), removals), *fit.warnings, *status_warnings(fit)]
    return removals, list(dict.fromkeys(found))
