"""Growth, maturity, litters or a trend, from field data."""

from . import findings as findings  # so that a result can show itself in any process that unpickles it
