"""A result that is kept beside later ones, and what has changed since."""

import uuid
from dataclasses import dataclass, field

from ..inference.result import Result
from .changes import Change, changes_in_words
from .documents import entries_of
from .options import CONTROLS, Options


def new_id() -> str:
    """A name that nothing else has."""
    return uuid.uuid4().hex


@dataclass(frozen=True, eq=False)
class Pin:
    """A fit, with the options under which it was seen."""

    fit: Result
    options: Options = field(default_factory=Options)
    id: str = field(default_factory=new_id)

    def changes_to(self, fit: Result, options: Options) -> list[Change]:
        """Those of the inputs, and that of the estimate, which is the one option that changes a pinned number."""
        found, control = changes_in_words(entries_of(self.fit), entries_of(fit)), CONTROLS["estimate"]
        old, new = (control.choices.get(each.estimate or "", control.default) for each in (self.options, options))
        return found if old == new else [*found, Change(control.label, old, new)]
