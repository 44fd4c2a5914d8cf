"""Every published value that can be reproduced."""

import pytest

from benchmarks import published

from .. import reference
from ..helpers import DOCS, point

NO_TOLERANCE = (published.stochastic,)  # its section says why


@pytest.mark.parametrize("section", [s for s in published.SECTIONS if s not in NO_TOLERANCE])
def test_within_tolerance(section):
    rows = [row for row in section() if row.tolerance is not None]
    assert rows
    for row in rows:
        assert row.ours == pytest.approx(float(row.published), abs=row.tolerance), row.label


def test_mollets_r0_lies_within_the_rounding_of_m():
    tables = ({"age": 15, "litter": 8.9, "cycle": 3, "lifespan": 60, "m": m} for m in (0.076755, 0.076745))
    low, high = (point(reference.prior(p))["r0"] for p in tables)
    assert low < 6.163 < high


def test_the_docs_page_is_current():
    assert (DOCS / "explanation" / "published-values.md").read_text(encoding="utf-8") == published.page()
