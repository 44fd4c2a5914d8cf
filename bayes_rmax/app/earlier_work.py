"""Opening work that the explorer saved in format 1. It exists only for those files, as `migrations` does for others.

That format had a risk and an R_max to try among its options, no options of the pin, and no draws or seed in its priors.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..demography.inputs import Number
from ..demography.selectivity import AcceptedRisk
from ..demography.status import Status
from ..inference.result import Result
from ..inference.result.changes import with_changes
from ..inputs import prior_file
from ..inputs.entries import unfinished_as_written
from ..migrations import as_fitted_in_format_1
from ..support.errors import InputError
from .changes import entry_words
from .documents import Document, unusual_settings
from .options import Options
from .pins import Pin

_NOW_IN_THE_FORM = {"risk": AcceptedRisk.risk, "r_max": Status.r_max}


def _with_the_settings_of_its_fit(document: Document) -> Document:
    """Those that let it keep the draws of any fit that it began from, where its model is still that fit's."""
    if document.fit is None:
        return document
    entries, content = document.entries, prior_file.parse(document.text, document.origin)
    if content.get("format") == 1:
        entries = entries | as_fitted_in_format_1(unfinished_as_written(content))
    entries = entries | unusual_settings(document.fit)
    return document._replace(entries=entries) if document.keeps_its_draws(entries) else document


def _tried(extras: Mapping[str, Any]) -> dict[Number, str]:
    options = extras.get("options", {})
    return {item: options[name] for name, item in _NOW_IN_THE_FORM.items() if options.get(name)}


def document_of_format_1(document: Document, extras: Mapping[str, Any]) -> Document:
    """The priors that give the numbers which the page showed then. `extras` is the content of the JSON file."""
    document = _with_the_settings_of_its_fit(document)
    entries, notices = dict(document.entries), []
    for item, text in _tried(extras).items():
        before = f", in place of {entry_words(item.key, entries[item.key])}" if item.key in entries else ""
        notices.append(f"The {item.label} that you were trying, {text}, is now in the form{before}.")
        entries[item.key] = text
    return document._replace(entries=entries, notice=" ".join(notices))


def pin_of_format_1(fit: Result, extras: Mapping[str, Any]) -> Pin:
    """It was shown under the options of its work, but for any that could not be read."""
    for item, text in _tried(extras).items():
        with suppress(InputError):
            fit = with_changes(fit, {item.key: text})
    return Pin(fit, Options.of(extras.get("options", {})))
