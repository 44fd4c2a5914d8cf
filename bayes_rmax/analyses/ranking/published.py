"""The columns of a table for `rank` that are no keys: a published productivity, and the susceptibility."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...demography.backend import Array
from ...demography.inputs import Number
from ...inference.estimate import Settings
from ...inputs import blank_cells
from ...inputs.quantities import make_input
from ...support.errors import InputError, listing
from ..status import draws_of

PRODUCTIVITY = Number(
    blank_cells.PRODUCTIVITY, "", -1, 1.1, "()", fix="Give r_max as a yearly rate, such as 0.05, and not a score."
)
SUSCEPTIBILITY = Number("susceptibility", "", 0, 1, "[]")
FACTORS = tuple(
    Number(label, "", 0, 1, "[]")
    for label in ("availability", "encounterability", "selectivity", "post_capture_mortality")
)
"""Those of which susceptibility is the product (Cortés et al. 2010)."""
EXTRAS = (PRODUCTIVITY, SUSCEPTIBILITY, *FACTORS)
_ROUNDING = 0.02
"""How far a published susceptibility may lie from the product of its published factors."""


def draws_of_extra(kind: Number, extras: Mapping[str, Any], settings: Settings) -> Array | None:
    """Those of a column that a row has, on a stream of their own."""
    if kind.label not in extras:
        return None
    return draws_of(make_input(kind.label, kind, extras[kind.label], []), settings.draws, settings.rng(kind.label))


def susceptibility_of(extras: Mapping[str, Any], settings: Settings) -> Array | None:
    """As it is given, or else the product of its four factors. Where a row has both, they must agree."""
    given = draws_of_extra(SUSCEPTIBILITY, extras, settings)
    factors = [draws for kind in FACTORS if (draws := draws_of_extra(kind, extras, settings)) is not None]
    if len(factors) < len(FACTORS):
        if factors and given is None:
            lacking = [kind.label for kind in FACTORS if kind.label not in extras]
            problem = f"susceptibility is the product of four factors, and it lacks {listing(lacking)}"
            raise InputError(f"{problem}. Fill in all four, with 1 for the worst case.", keys=lacking)
        return given
    product = math.prod(factors)
    if given is not None and abs(np.median(given) - np.median(product)) > _ROUNDING:
        problem = f"susceptibility is {np.median(given):.3g}, but its four factors give {np.median(product):.3g}"
        raise InputError(f"{problem}. Correct one, or remove the susceptibility.", keys=[SUSCEPTIBILITY.label])
    return product if given is None else given
