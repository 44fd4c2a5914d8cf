"""Size: length at age, and weight at length."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from . import backend as xp
from .backend import Array
from .forms import Form, Violation
from .inputs import MAX_AGE, Number, Option

LONGEST = 5000
CENTIMETRES = {"mm": 0.1, "cm": 1.0, "m": 100.0}
_USUAL_LENGTHS = (12, 800)
"""Adult lengths (cm), from the smallest shark to a white shark. Only whales and two sharks are longer."""


def other_unit(adult_length: float) -> str | None:
    """The unit, "mm" or "m", that a length is more likely to be in than cm; None for a usual length."""
    return "mm" if adult_length > _USUAL_LENGTHS[1] else "m" if adult_length < _USUAL_LENGTHS[0] else None


def von_bertalanffy(age: Array, linf: Array, k: Array, t0: Array) -> Array:
    """Length (cm) at age (yr); t0 is the age at zero length."""
    return linf * (1 - xp.exp_line(k * t0, -k, age))


def gompertz(age: Array, linf: Array, k: Array, t0: Array) -> Array:
    """Length (cm) at age (yr); t0 is the age of fastest growth."""
    return linf * xp.exp(-xp.exp_line(k * t0, -k, age))


def logistic(age: Array, linf: Array, k: Array, t0: Array) -> Array:
    """Length (cm) at age (yr); t0 is the age at half of linf."""
    return linf * xp.expit_line(-k * t0, k, age)


class Curve(NamedTuple):
    """A growth curve, and k·t0 as a function of l0/linf."""

    length: Callable[[Array, Array, Array, Array], Array]
    k_t0: Callable[[Array], Array]


CURVES = {
    "von_bertalanffy": Curve(von_bertalanffy, lambda share: xp.log1p(-share)),
    "gompertz": Curve(gompertz, lambda share: xp.log(-xp.log(share))),
    "logistic": Curve(logistic, lambda share: xp.log(1 / share - 1)),
}


def is_negative_at_birth(curve: str, t0: float) -> bool:
    """Whether a curve with this t0 has a length below 0 at age 0."""
    return bool(CURVES[curve].length(0.0, 1.0, 1.0, t0) < 0)


class LengthUnit(Form):
    """The unit in which the priors give lengths. The model gets each length in cm, and each coefficient as given."""

    section = ""
    length_unit = Option(
        "unit of the lengths given",
        tuple(CENTIMETRES),
        default="cm",
        help="For every length in the priors, and every coefficient on length. Results give lengths in cm.",
    )

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return True

    @property
    def is_stated(self) -> bool:
        """Whether the priors name the unit."""
        return LengthUnit.length_unit.key in self.plan.options

    def from_cm(self, length: Array) -> Array:
        """A length in that unit."""
        return length if self.length_unit == "cm" else length / CENTIMETRES[self.length_unit]


class Growth(Form):
    """A growth curve. An M estimator may need only some of it, so every input is optional here."""

    section = "growth"
    curve = Option("growth curve", tuple(CURVES), default="von_bertalanffy", help="The shape of length at age.")
    linf = Number("asymptotic length", "cm", 0, LONGEST, optional=True, help="The length that old females approach.")
    k = Number("growth coefficient", "1/yr", 0, 20, optional=True, help="How fast that length is approached.")
    t0 = Number("growth curve's t0", "yr", -MAX_AGE, MAX_AGE, optional=True, help="The curve's age at zero length.")
    l0 = Number("length at birth", "cm", 0, LONGEST, optional=True, help="In place of t0.")

    @classmethod
    def is_implied(cls, given: Collection[str]) -> bool:
        return True

    @property
    def origin(self) -> Array:
        """t0 (yr), as given or from the length at birth."""
        return self.t0 if self.l0 is None else CURVES[self.curve].k_t0(self.l0 / self.linf) / self.k

    @property
    def grown_by(self) -> Array:
        """The age at which length is within about a millionth of linf."""
        return self.origin + 14 / self.k

    def length(self, age: Array) -> Array:
        """Length (cm) at an age."""
        return CURVES[self.curve].length(age, self.linf, self.k, self.origin)

    def age_at(self, length: Array) -> Array:
        """The age (yr) at which a length is reached; a very great one for a length that never is."""
        return self.origin - CURVES[self.curve].k_t0(xp.minimum(length / self.linf, 1 - 1e-9)) / self.k

    def requirements(self) -> dict[Violation, Array]:
        if self.l0 is None:
            return {}
        return {
            Violation(f"{Growth.l0.key} is not below {Growth.linf.key}", (Growth.l0.key, Growth.linf.key)): self.l0
            < self.linf
        }


class Weight(Form):
    """W = a · L^b."""

    section = "weight"
    a = Number("weight-length coefficient", "", 0, help="a in W = a · L^b, with L in the unit of the lengths.")
    b = Number("weight-length exponent", "", 0, 10, help="b in W = a · L^b; near 3.")
    unit = Option("unit of weight", ("kg", "g"), help="The unit of W.")
    length_intercept = Number(
        "length conversion's intercept", "cm", default=0.0, help="For another kind of length than the growth curve's."
    )
    length_slope = Number(
        "length conversion's slope", "", 0, 10, default=1.0, help="L is the intercept plus this times that length."
    )

    def own_length(self, length: Array) -> Array:
        """The weight curve's kind of length (cm), such as fork length, from the growth curve's."""
        if xp.is_zero(self.length_intercept) and xp.is_zero(self.length_slope - 1):
            return length
        return self.length_intercept + self.length_slope * length

    def at_length(self, length: Array, per_unit: float = 1.0) -> Array:
        """Weight in its own unit, at a length on the growth curve."""
        as_given = self.part(LengthUnit).from_cm(self.own_length(length))
        return xp.power(xp.maximum(as_given, 1e-9), self.b) * (per_unit * self.a)

    def grams(self, length: Array) -> Array:
        """Weight in grams."""
        return self.at_length(length, 1000.0 if self.unit == "kg" else 1.0)
