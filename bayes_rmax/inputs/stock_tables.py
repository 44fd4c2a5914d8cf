"""A published table of stocks, such as those in NOAA's marine mammal stock assessment reports.

Elsewhere, headers such as r_max and deaths may mean other things. So they count only in a table that has N_min.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from ..demography.status import Abundance, Status, potential_removal
from ..support.errors import InputError
from ..support.warning_records import WarningRecord, warning
from ..tables.cells import read_number, shown, without_thousands
from ..tables.headers import loose
from .values import BOUND_PARTS, bound_of

N_MIN = Status.n_min.key
PUBLISHED_PBR = "published PBR"
"""The column that is no input, and by which the others are checked."""
_ROUNDING = 0.05
"""The most that rounding to two digits can change a number, as a share."""
_COUNT = r"n(est|best)?|(best)?abundance(estimate)?"
_PATTERNS = {
    N_MIN: r"nmin|min(imum)?(abundance|population)(size|estimate)?(nmin)?",
    "name": r"(stock|species)(name|area)?|commonname",
    Abundance.abundance.key: _COUNT,
    Status.cv.key: rf"({_COUNT})?cv|cv(of)?({_COUNT})",
    Status.r_max.key: r"rmax|maximum(net)?productivity(rate)?",
    Status.recovery_factor.key: r"rf|fr|recoveryfactor(fr)?",
    Status.deaths.key: r"(total)?(annual)?(humancaused)?(deaths|msi|mortality((and|\+|&)seriousinjury)?)",
    PUBLISHED_PBR: r"pbr|potentialbiologicalremovals?(level)?(pbr)?",
}


def key_of_stock_header(header: str) -> str | None:
    """The key that such a header stands for."""
    return next((key for key, pattern in _PATTERNS.items() if re.fullmatch(pattern, loose(header))), None)


def in_plain_digits(cell: Any, mark: str | None) -> Any:
    """A count that may be printed as 47,000 or as 7.6M."""
    if millions := re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:M|million)", shown(cell)):
        return f"{Decimal(millions[1]).scaleb(6):f}"
    return without_thousands(cell, mark)


def _published_limit(cell: Any, mark: str | None) -> float | None:
    try:
        return read_number(PUBLISHED_PBR, in_plain_digits(cell, mark), mark)
    except InputError:
        return None


def against_the_published_limit(cell: Any, mark: str | None, entries: Mapping[str, Any]) -> list[WarningRecord]:
    """A warning if a row's own PBR is not what its values give. It refuses if that hides an excess of deaths."""
    values = [entries.get(item.key) for item in (Status.n_min, Status.r_max, Status.recovery_factor)]
    if not all(isinstance(each, float) for each in values):
        return []
    published, limit = _published_limit(cell, mark), float(potential_removal(*values))
    if published is None:
        is_undetermined = shown(cell).casefold().startswith("undet")
        return [warning("published_pbr_differs.undetermined", keys=[N_MIN])] if is_undetermined else []
    last_digit = 1.0 if published >= 1 and published.is_integer() else 0.1
    if abs(limit - published) < max(last_digit, _ROUNDING * published):
        return []
    deaths = entries.get(Status.deaths.key)
    if bound := bound_of(deaths):
        deaths = entries[Status.deaths.key][BOUND_PARTS[bound]]
    found = warning("published_pbr_differs.number", keys=[N_MIN], published=published, limit=round(limit, 1))
    return [found.refusing_if(isinstance(deaths, float) and published < deaths <= limit)]
