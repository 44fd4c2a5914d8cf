"""The parts of a life history, in order, and the traits that a set of input values gives them."""

import math

import numpy as np

from .animals import Animal
from .backend import Array
from .caching import cached_property
from .fecundity import Fecundity
from .forms import Form, InputValues, Violation
from .growth import Growth, LengthUnit, Weight
from .inputs import MAX_AGE, Option
from .juveniles import FirstYear, Juveniles
from .likelihoods import LIKELIHOODS, Allometry, Likelihood
from .maturity import Maturity
from .selectivity import AcceptedRisk, Selectivity
from .stage_matrix import StageBirths, StageMatrix
from .status import ProjectionOptions, Status
from .survival import Longevity, Mortality


class Conventions(Form):
    """How the outputs are defined."""

    section = ""
    alpha_hat = Option(
        "convention for α̂",
        ("r0", "cortes2020"),
        default="r0",
        help="How lifetime reproduction is defined. Cortés (2020) counts first-year survival twice.",
    )

    @classmethod
    def is_implied(cls, given: object) -> bool:
        return True


PARTS: tuple[type[Form], ...] = (
    *(Animal, Conventions, LengthUnit),
    *(Growth, Weight, StageMatrix, Maturity, Fecundity, Mortality, Juveniles, FirstYear, Longevity),
    *LIKELIHOODS,
    Selectivity,
    AcceptedRisk,
    Status,
    ProjectionOptions,
)
"""Their order is that of the inputs, and so decides which random numbers each input gets."""


class Traits(InputValues):
    """A life history at given input values, before any life table is built."""

    @property
    def forms(self) -> list[Form]:
        """Every part that is given."""
        return [self.part(part) for part in self.plan.forms]

    @property
    def growth(self) -> Growth:
        return self.part(Growth)

    @property
    def maturity(self) -> Maturity:
        return self.part(Maturity)

    @property
    def fecundity(self) -> Fecundity:
        return self.part(Fecundity)

    @property
    def allometry(self) -> Allometry:
        return self.part(Allometry)

    @property
    def evidence(self) -> list[Likelihood]:
        """The likelihoods that are given, besides the allometry."""
        return [self.part(kind) for kind in LIKELIHOODS if kind is not Allometry and self.has(kind)]

    @cached_property
    def first_breeding(self) -> Array:
        """α (yr)."""
        return self.maturity.first_breeding

    @property
    def lifespan(self) -> Array | None:
        """The last age (yr), or None where life has no set end."""
        return self.part(Longevity).lifespan

    @property
    def has_juvenile_error(self) -> bool:
        """Whether M before first breeding has that error."""
        return self.has(Allometry) and self.allometry.juvenile_residual is not None

    @property
    def root_is_of_the_matrix(self) -> bool:
        """Whether a stage matrix gives the rates of all ages from first breeding on, so that they need no table."""
        has_its_births = self.plan.forms.get(Fecundity) is StageBirths
        return has_its_births and self.lifespan is None and self.part(Mortality).is_as_given

    @property
    def smooth_region(self) -> Array:
        """A number for the region of input values within which the outputs change smoothly. Between two, they jump."""
        of_births, mortality = self.fecundity.smooth_region, self.part(Mortality)
        if mortality.jumps_with_first_breeding and (mortality.human_share is not None or self.has_juvenile_error):
            return of_births + np.floor(self.first_breeding)  # both rest on M in the year of first breeding
        return of_births

    def requirements(self) -> dict[Violation, Array]:
        """For each possible violation, whether each draw is free of it."""
        return {violation: met for form in self.forms for violation, met in form.requirements().items()}

    def ages(self) -> np.ndarray:
        """The column of whole ages that a life table needs for these (numeric) values.

        It reaches the lifespan. Without one it reaches the age by which every rate is constant, so
        that the rest has a closed form.
        """
        lifespan = self.lifespan
        ends = [end for form in self.forms for end in form.constant_after()] if lifespan is None else [lifespan + 1]
        return _ages_up_to(ends)

    def ages_for_the_outputs(self) -> np.ndarray:
        """As many of the `ages` as the root and the outputs need."""
        if self.has(Selectivity) or not self.root_is_of_the_matrix:
            return self.ages()
        return _ages_up_to([self.first_breeding - 1])


def _ages_up_to(ends: list[Array]) -> np.ndarray:
    last = max((np.max(end, initial=3.0, where=np.isfinite(end)) for end in ends), default=3.0)
    return np.arange(min(math.ceil(last), MAX_AGE + 1) + 1, dtype=float)[:, None]
