"""All that exists only so that what users stored in an earlier format still opens.

Format 2 replaced `allometry.taxon` by `animal` and `allometry.published`, and changed some defaults. A prior file takes
the new defaults. A saved fit keeps those that made its draws, and its equations too: see `Plan.errors_are_bounded`.
Its advice is not migrated: `up_to_date` runs today's checks on the draws of any other version.
The explorer's own saved work is migrated in `app/earlier_work.py`.
"""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .demography.animals import Animal
from .demography.fecundity import Fecundity
from .demography.inputs import Option
from .demography.likelihoods import Allometry
from .demography.survival import EstimatedMortality
from .inputs.defaults import defaults_for, projection_defaults, switch_allometry
from .support.errors import InputError
from .support.warning_records import UNCODED, WarningRecord, background_of, from_details, is_always_a_doubt


class _Taxon(NamedTuple):
    """The animals that it covers, of which it becomes the first, and the published allometry that it stood for."""

    animals: tuple[str, ...]
    published: str


_TAXA = {
    "birds": _Taxon(("bird", "seabird"), "birds"),
    "mammals": _Taxon(("mammal", "cetacean", "pinniped"), "mammals"),
    "cetaceans": _Taxon(("cetacean",), "mammals"),
    "pinnipeds": _Taxon(("pinniped",), "mammals"),
    "sharks": _Taxon(("shark",), "sharks"),
    "sharks_adjusted": _Taxon(("shark",), "sharks_adjusted"),
}
_TAXON = f"{Allometry.section}.taxon"
_ANIMAL, _PUBLISHED = Animal.animal.key, Allometry.published.key

FORMER_OPTIONS = {_TAXON: Option("taxon", tuple(_TAXA))}
"""Keys that are read wherever a key is, and that `migrated` then replaces."""
RENAMED = {_TAXON: _ANIMAL}
"""The key that goes when a change removes a former one."""
RETIRED = (Fecundity.recruitment_error.key,)
"""Keys that still have their effect, but that no page or message offers."""
FORMER_EXPORTS = ("ss3_match_r.txt",)
"""Files that only an earlier version put in a report's folder."""
_OLD_FISHING_PHRASES = ("The limit (", "of the draws of [fishing] are", "of the prior for fishing.", "[fishing] is in")
"""From the sentences about fishing in fits saved by version 0.2.0. Those files cannot change, so neither can these."""
_MARKED_TERM = re.compile("\ufdd0.*?\ufdd1(.*?)\ufdd1.*?\ufdd0")
"""Up to version 0.12, a saved warning had three spellings of each key between these marks. The second is as typed."""


def migrated(entries: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, Any]:
    """The entries in the present format. They are those of a file, or what some changes made of the entries `before`.

    A taxon names the animal, and leaves the projection as it would have been without it.
    """
    found = dict(entries)
    if (name := found.pop(_TAXON, None)) is None:
        return found
    taxon, projection = _TAXA[name], projection_defaults(found)
    if (animal := found.get(_ANIMAL)) not in taxon.animals:
        if animal not in (None, before.get(_ANIMAL)):
            problem = f"{_ANIMAL} is {animal}, but {_TAXON} is {name}"
            raise InputError(f"{problem}. Remove the taxon, whose place the animal has taken.", keys=[_ANIMAL, _TAXON])
        found[_ANIMAL] = taxon.animals[0]
        if found.get(_PUBLISHED) == before.get(_PUBLISHED):  # it is that of the animal before
            found.pop(_PUBLISHED, None)
    if name == "sharks_adjusted":
        found.setdefault(_PUBLISHED, taxon.published)
    of_the_animal = projection_defaults(found)
    for key, value in projection.items():
        if value != of_the_animal[key]:
            found.setdefault(key, value)
    switch_allometry(found, True)
    return found


def as_fitted_in_format_1(entries: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of a fit that was saved then, with each default of that time which is no longer the default."""
    found = migrated(entries, {})
    if _TAXON in entries and not all(item.key in entries for item in (Allometry.a_rt, Allometry.sigma_rt)):
        found[_PUBLISHED] = _TAXA[entries[_TAXON]].published
    defaults = defaults_for(found)
    for error in (Allometry.juvenile_error, EstimatedMortality.estimator_error):
        if defaults.get(error.key):
            found.setdefault(error.key, 0.0)
    return found


def saved_warnings(record: Mapping[str, Any]) -> list[WarningRecord]:
    """The warnings in the record of a saved fit.

    Version 0.2 kept only their sentences, and version 0.5 what the JSON of a fit has.
    """
    if "warning_records" in record:
        return [_whole_warning(content) for content in record["warning_records"]]
    if "warning_details" in record:
        return from_details(record["warning_details"])
    return [WarningRecord(UNCODED, sentence, background=background_of(UNCODED)) for sentence in record["warnings"]]


def _whole_warning(content: Mapping[str, Any]) -> WarningRecord:
    message, detail, background = (
        _MARKED_TERM.sub(r"\1", content.get(name, "")) for name in ("message", "detail", "background")
    )
    is_doubt = content.get("is_doubt", is_always_a_doubt(content["code"]))
    estimates, keys = tuple(content["estimates"]), tuple(content["keys"])
    return WarningRecord(content["code"], message, estimates, keys, detail, background, is_doubt)


def is_old_fishing_warning(warning: WarningRecord) -> bool:
    """Whether a warning that was saved without a code is about [fishing], so that a change to that outdates it."""
    return warning.code == UNCODED and any(phrase in warning.message for phrase in _OLD_FISHING_PHRASES)
