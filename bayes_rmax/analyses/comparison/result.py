"""The result of `compare`."""

from dataclasses import dataclass

import pandas as pd

from ..summaries import Summaries


@dataclass(frozen=True, eq=False, kw_only=True)
class ComparedFits(Summaries):
    """A row for each fit or published study, estimate and quantity."""

    kind, owner = "compare", "fit"
    identity = ("fit", "estimate", "quantity")

    @classmethod
    def can_be(cls, frame: pd.DataFrame) -> bool:
        lost_the_digits = "as_published" in frame.attrs["columns"] and "as_published" not in frame
        return super().can_be(frame) and not lost_the_digits
