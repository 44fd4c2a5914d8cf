"""The allometry, from a table of populations."""

from . import findings as findings  # so that a result can show itself in any process that unpickles it
