"""Opening work that the explorer saved in format 1. It exists only for those files, as `migrations` does for others.

That format had a risk and an R_max to try among its options, no options of the pin, and no draws or seed in its priors.
"""

from collections.abc import Mapping
from typing import Any

from ..demography.selectivity import AcceptedRisk
from ..demography.status import Status
from ..inputs import prior_file
from ..inputs.entries import unfinished_as_written
from ..inputs.keys import SAMPLING
from ..migrations import as_fitted_in_format_1
from .changes import entry_words
from .documents import Document, entries_of

_NOW_IN_THE_FORM = {"risk": AcceptedRisk.risk, "r_max": Status.r_max}


def _with_the_settings_of_its_fit(document: Document) -> Document:
    """Those that let it keep the draws of any fit that it began from, where its model is still that fit's."""
    if document.fit is None:
        return document
    entries, content = document.entries, prior_file.parse(document.text, document.origin)
    if content.get("format") == 1:
        entries = entries | as_fitted_in_format_1(unfinished_as_written(content))
    entries = entries | {key: value for key, value in entries_of(document.fit).items() if key in SAMPLING}
    return document._replace(entries=entries) if document.keeps_its_draws(entries) else document


def from_format_1(document: Document, extras: Mapping[str, Any]) -> tuple[Document, dict[str, Any]]:
    """The priors and the content of the JSON file, with which the page shows the numbers that it showed then."""
    document, options = _with_the_settings_of_its_fit(document), extras.get("options", {})
    entries, notices = dict(document.entries), []
    for name, item in _NOW_IN_THE_FORM.items():
        if text := options.get(name):
            before = f", in place of {entry_words(item.key, entries[item.key])}" if item.key in entries else ""
            notices.append(f"The {item.label} that you were trying, {text}, is now in the form{before}.")
            entries[item.key] = text
    return document._replace(entries=entries, notice=" ".join(notices)), {**extras, "pin_options": options}
