"""Is the fishing sustainable?"""

from . import findings as findings  # so that a result can show itself in any process that unpickles it
