"""The result of `fit_field_data`, and the curves that it holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ...analyses.results import AnalysisResult
from ...inputs.entries import SomeKeys
from ...inputs.prior_file import to_toml
from ..repeats import ANIMAL
from .counts import Counts
from .relations import LINEAR, RELATIONS, Choices, Relation
from .tallies import EXAMINED

UNITS = {"age": "age (yr)", "length": "length (cm)", "weight": "weight"}


@dataclass(frozen=True, eq=False, repr=False)
class FieldFit(AnalysisResult):
    """The result of `fit_field_data`.

    `sections` is ready for `LifeHistory.replace`, `draws` has the posterior by dotted key, and
    `data` the values that were read. `notes` say how, as in which units.
    `warnings` and `warning_details` are as those of a `Fit`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> import pandas as pd
    >>> counts = pd.DataFrame({"year": range(2000, 2006), "count": [100, 108, 113, 125, 131, 144]})
    >>> br.fit_field_data(counts)
    <FieldFit of 6 counts: trend>
    """

    sections: dict[str, dict[str, Any]]
    draws: pd.DataFrame
    data: pd.DataFrame
    notes: list[str] = field(default_factory=list)

    def summary(self) -> pd.DataFrame:
        """The mean, sd, median and 95% interval of each parameter.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, by its dotted key.
        """
        table = self.draws.describe([0.025, 0.5, 0.975]).T[["mean", "std", "2.5%", "50%", "97.5%"]]
        return table.set_axis(["mean", "sd", "q2.5", "median", "q97.5"], axis=1).rename_axis("parameter")

    def to_toml(self) -> str:
        """The sections, for a prior file.

        Returns
        -------
        str
            TOML to paste into a prior file.
        """
        return to_toml(self.sections)

    def __repr__(self) -> str:
        data = self.data
        size = len(data)
        if EXAMINED in data:
            size = data[EXAMINED].sum()
        elif ANIMAL in data:
            size = data[ANIMAL].nunique()
        return f"<FieldFit of {size:.0f} {'counts' if 'count' in data else 'animals'}: {', '.join(self.sections)}>"


def relation_of(title: str, section: Mapping[str, Any]) -> Relation | None:
    """The relation that wrote a section, as far as its curve needs. None where it holds only an ogive's plateau."""
    if isinstance(section, SomeKeys):
        return None
    choices = Choices(section.get("curve", ""), litter_curve=section.get("litter_curve", LINEAR))
    return RELATIONS[title](section.get("litter_on", "length" if "l50" in section else "age"), choices)


def counts_of(data: pd.DataFrame) -> Counts:
    """The counts in a table that has been read."""
    return Counts(data["year"].to_numpy(), data["count"].to_numpy(), data["cv"].to_numpy() if "cv" in data else None)
