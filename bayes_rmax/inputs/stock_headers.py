"""The headers of a published table of stocks, such as those in NOAA's marine mammal stock assessment reports.

Elsewhere, headers such as r_max and deaths may mean other things. So they count only in a table that has N_min.
"""

import re

from ..demography.status import Abundance, Status
from ..tables.headers import loose

N_MIN = Status.n_min.key
_COUNT = r"n(est|best)?|(best)?abundance(estimate)?"
_PATTERNS = {
    N_MIN: r"nmin|min(imum)?(abundance|population)(size|estimate)?(nmin)?",
    "name": r"(stock|species)(name|area)?|commonname",
    Abundance.abundance.key: _COUNT,
    Status.cv.key: rf"({_COUNT})?cv|cv(of)?({_COUNT})",
    Status.r_max.key: r"rmax|maximum(net)?productivity(rate)?",
    Status.recovery_factor.key: r"rf|fr|recoveryfactor(fr)?",
    Status.deaths.key: r"(total)?(annual)?(humancaused)?(deaths|msi|mortality((and|\+|&)seriousinjury)?)",
}


def key_of_stock_header(header: str) -> str | None:
    """The key that such a header stands for."""
    return next((key for key, pattern in _PATTERNS.items() if re.fullmatch(pattern, loose(header))), None)
