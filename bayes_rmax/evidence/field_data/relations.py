"""What can be fitted to a table of females: each relation's columns, its fit, and its curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ...demography import backend as xp
from ...demography.fecundity import LITTER_CURVES, Fecundity
from ...demography.maturity import LOGIT_95, logit_between
from ...inputs.distributions import Prior
from ...support.warning_records import warning
from ..repeats import ANIMAL, MIN_ANIMALS
from ..sampling import Posterior, Sampler
from .curve_fits import fit_growth, fit_line, fit_litter_curve, growth_curve
from .ogive_fit import PLATEAU, Tallies, fit_ogive
from .tallies import EXAMINED

LINEAR = "linear"
_Draws = Mapping[str, np.ndarray]


class Choices(NamedTuple):
    """What the user chose about the shape of each relation."""

    curve: str = "von_bertalanffy"
    birth_length: Prior | float | None = None
    plateau: bool | None = None
    litter_curve: str = LINEAR


@dataclass(frozen=True)
class Relation:
    """A response, fitted on one of some predictors. Draws are by the names that its section has."""

    response: ClassVar[str]
    predictors: ClassVar[tuple[str, ...]]
    label: ClassVar[str]
    on: str
    choices: Choices

    def rows(self, data: pd.DataFrame) -> pd.DataFrame:
        """The rows that it is fitted to. A value that every animal keeps in all its rows is that at capture."""
        rows = data.dropna(subset=[self.on, self.response])
        if ANIMAL in rows and rows.groupby(ANIMAL)[self.response].nunique().max() == 1:
            rows = rows.sort_values(self.on, kind="stable").drop_duplicates(ANIMAL, keep="last")
        return rows

    def animals(self, rows: pd.DataFrame) -> int:
        """The number of animals in its rows."""
        return int(rows[ANIMAL].nunique()) if ANIMAL in rows else len(rows)

    def columns(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The predictor and the response."""
        return rows[self.on].to_numpy(), rows[self.response].to_numpy()

    def can_be_fitted(self, rows: pd.DataFrame) -> bool:
        """Whether there are enough animals, and they differ enough."""
        return self.animals(rows) >= MIN_ANIMALS and rows[self.on].nunique() >= 3 and rows[self.response].nunique() >= 2

    def fit(self, rows: pd.DataFrame, sampler: Sampler) -> Posterior:
        """The posterior, and any warnings about it."""
        raise NotImplementedError

    def at(self, x: Any, draws: _Draws) -> np.ndarray:
        """The fitted curve."""
        raise NotImplementedError

    @property
    def forms(self) -> list[tuple[str, ...]]:
        """The sets of parameters that its section could be written with, in order of choice."""
        raise NotImplementedError

    @property
    def options(self) -> dict[str, Any]:
        """What its section has besides the parameters."""
        return {}

    def implied(self, x: np.ndarray, draws: _Draws) -> dict[str, np.ndarray]:
        """What the model takes from a section, and so what the section has to get right."""
        at_ends = {f"{self.response} at {self.on} {v:g}": self.at(v, draws) for v in np.quantile(x, [0, 0.5, 1])}
        return dict(draws) | at_ends


class _Growth(Relation):
    response, predictors, label = "length", ("age",), "length (cm)"

    def fit(self, rows: pd.DataFrame, sampler: Sampler) -> Posterior:
        return fit_growth(*self.columns(rows), self.choices.curve, self.choices.birth_length, sampler)

    def at(self, x: Any, draws: _Draws) -> np.ndarray:
        return growth_curve(self.choices.curve, x, self._fixed | dict(draws))

    @property
    def forms(self) -> list[tuple[str, ...]]:
        if self._fixed:
            return [("linf", "k")]
        return [("linf", "k", "t0" if self.choices.birth_length is None else "l0")]

    @property
    def _fixed(self) -> dict[str, Any]:
        return {"l0": self.choices.birth_length} if isinstance(self.choices.birth_length, float) else {}

    @property
    def options(self) -> dict[str, Any]:
        return {"curve": self.choices.curve} | self._fixed


class _Maturity(Relation):
    response, predictors, label = "mature", ("age", "length"), "proportion mature"

    def fit(self, rows: pd.DataFrame, sampler: Sampler) -> Posterior:
        x, share = self.columns(rows)
        examined = np.asarray(rows.get(EXAMINED, 1.0))
        return fit_ogive(Tallies(x, share * examined, (1 - share) * examined), self.on, self.choices.plateau, sampler)

    def animals(self, rows: pd.DataFrame) -> int:
        return int(rows[EXAMINED].sum()) if EXAMINED in rows else super().animals(rows)

    def _points(self, draws: _Draws) -> tuple[np.ndarray, np.ndarray]:
        if "slope" in draws:
            return -draws["intercept"] / draws["slope"], (LOGIT_95 - draws["intercept"]) / draws["slope"]
        return draws[self.forms[-1][0]], draws[self.forms[-1][1]]

    def at(self, x: Any, draws: _Draws) -> np.ndarray:
        with np.errstate(over="ignore"):
            return draws.get(PLATEAU, 1.0) * xp.expit(logit_between(x, *self._points(draws)))

    @property
    def forms(self) -> list[tuple[str, ...]]:
        return [("intercept", "slope"), ("a50", "a95")] if self.on == "age" else [("l50", "l95")]

    def implied(self, x: np.ndarray, draws: _Draws) -> dict[str, np.ndarray]:
        at_50, at_95 = self._points(draws)
        if self.on == "length":
            return {"the length at maturity": at_50, "the ogive's width": at_95 - at_50}
        return {"the age at maturity": at_50, "the ogive's slope": LOGIT_95 / (at_95 - at_50)}


class _Litter(Relation):
    response, predictors, label = "litter", ("age", "length", "weight"), "litter size"

    def fit(self, rows: pd.DataFrame, sampler: Sampler) -> Posterior:
        curve, (x, y) = self.choices.litter_curve, self.columns(rows)
        posterior, warnings = (
            (fit_line(x, y, sampler), []) if curve == LINEAR else fit_litter_curve(x, y, curve, sampler)
        )
        if self.on == "weight":
            warnings.append(warning("unit_assumed", name=f"{Fecundity.section}.{self.forms[0][1]}"))
        return posterior, warnings

    def at(self, x: Any, draws: _Draws) -> np.ndarray:
        a, b = (draws[name] for name in self.forms[0])
        return a + b * x if self.choices.litter_curve == LINEAR else LITTER_CURVES[self.choices.litter_curve](x, a, b)

    @property
    def forms(self) -> list[tuple[str, ...]]:
        return [
            ("litter_intercept", "litter_slope") if self.choices.litter_curve == LINEAR else ("litter_a", "litter_b")
        ]

    @property
    def options(self) -> dict[str, Any]:
        curve = self.choices.litter_curve
        return {"litter_on": self.on} | ({} if curve == LINEAR else {"litter_curve": curve})

    def implied(self, x: np.ndarray, draws: _Draws) -> dict[str, np.ndarray]:
        """Without a curve's coefficient a, which can span many powers of ten and means nothing by itself."""
        return {name: column for name, column in super().implied(x, draws).items() if name != "litter_a"}


RELATIONS: dict[str, type[Relation]] = {"growth": _Growth, "maturity": _Maturity, "fecundity": _Litter}
"""By the section that each one writes."""
