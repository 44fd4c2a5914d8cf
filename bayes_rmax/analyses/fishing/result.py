"""The result of `fishing`."""

from dataclasses import dataclass

import pandas as pd

from ...inference.result import Result
from ..results import AnalysisResult

TABLES = ("limits", "today", "curve", "largest_f", "slots")
"""The fields that are tables. That of the slots is empty where no map is wanted."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FishingRisk(AnalysisResult):
    """The result of `fishing`. Each table is flat.

    Attributes
    ----------
    limits
        By estimate and quantity: a summary, and the shares of a limit's draws that sit on 0 and on the cap.
    today
        By estimate, where `fishing.f` is given: its median, `p_overfishing` and `p_decline`.
    curve
        By estimate and F: `p_decline` and `p_overfishing`.
    largest_f
        By estimate and what is at risk: the largest F within the risk. `bound` is "zero" or "cap" where it is on one.
    slots
        The critical F when animals from `youngest` to `oldest` (empty for no limit) are caught, in the `unit` given.
    caught, warnings
        The selectivity in words, and a list of messages. If the estimates lead to different decisions, the first
        message says so.
    warning_details
        Each warning as a dict, as in `Fit.warning_details`.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.fishing("white_shark", {"fishing.from_age": 2})
    <FishingRisk of catching animals from age 2>
    """

    limits: pd.DataFrame
    today: pd.DataFrame
    curve: pd.DataFrame
    largest_f: pd.DataFrame
    slots: pd.DataFrame
    fit: Result
    estimate: str
    risk: float

    @property
    def caught(self) -> str:
        return self.fit.life.caught

    def __repr__(self) -> str:
        return f"<FishingRisk of catching {self.caught}>"
