"""What the form starts from: a starter, an example, or a prior file or saved fit of the user's."""

import base64
import binascii
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..analyses.pbr.limits import fit_for_pbr
from ..demography.status import Status
from ..inference.estimate import Settings
from ..inference.fitting import run_fit, up_to_date
from ..inference.result import Result, storage
from ..inference.result.changes import needing_a_refit, with_changes
from ..inputs import prior_file
from ..inputs.alternatives import is_about_alternatives
from ..inputs.doubts import without_confirmed
from ..inputs.entries import Entries, changes_between, flatten, flatten_unfinished
from ..inputs.keys import CHECKED, FORMAT, SAMPLING, SECTIONS
from ..inputs.not_priors import PAGE_OPENS
from ..inputs.resolving import build
from ..support.errors import InputError, choose, located, printable
from ..support.files import read_bytes
from ..support.version import __version__
from ..support.warning_records import WarningRecord
from .fields import Draft, form_of, read_form
from .groups import FIELDS
from .placeholders import placeholders_in

MAX_MEGABYTES = 32
STARTERS = {
    "shark": "Shark or ray",
    "seabird": "Seabird",
    "cetacean": "Whale or dolphin",
    "pinniped": "Seal or sea lion",
    "turtle": "Sea turtle",
    "general": "Another animal",
}
_SECTION = re.compile(rf"(?mi)^[ \t]*(\[({'|'.join(SECTIONS)})\]|({'|'.join(SECTIONS)})\.\w+ *=)".encode())
_REMARK = "# From the explorer: "
"""It opens each comment that holds only for one download."""


class Document(NamedTuple):
    """Entries, with the text or the saved fit that they came from, any warnings of reading it, and any notice."""

    origin: str
    entries: Entries
    text: str = ""
    fit: Result | None = None
    notes: tuple[WarningRecord, ...] = ()
    notice: str = ""

    def form(self) -> dict[str, Any]:
        """The state of the form that shows it."""
        return form_of(self.entries) | placeholders_in(self.text, self.entries)

    def as_prior_file(self, entries: Entries, remarks: Iterable[str] = ()) -> str:
        """Its text with these entries, which may be unfinished, and with its comments after any `remarks`."""
        text = re.sub(rf"(?m)^{_REMARK}.*\n", "", self.text) or f"format = {FORMAT}\n"
        comments = "".join(f"{_REMARK}{printable(each)}\n" for each in remarks if each)
        return comments + prior_file.edited(text, {"format": FORMAT} | entries)

    def keeps_its_draws(self, entries: Entries) -> bool:
        """Whether it has a saved fit whose model these entries leave as it is."""
        return self.fit is not None and not needing_a_refit(changes_between(entries_of(self.fit), entries))

    def fitted(self, draft: Draft) -> Result:
        """A fit of the form, which is the saved one for as long as that can be.

        With an agreed R_max and no life history, it has no estimates.
        """
        if self.fit and self.keeps_its_draws(draft.entries):
            return with_changes(self.fit, changes_between(entries_of(self.fit), draft.entries))
        edited = [key for key, value in self.entries.items() if draft.entries.get(key) != value]
        of_the_file = [note for note in self.notes if not note.names_any(edited)]
        notes = (*of_the_file, *draft.notes, *(self.fit.priors().notes if self.fit else ()))
        life = build(draft.entries, self.origin, notes)
        return fit_for_pbr(life) if life.gives(Status.r_max.key) else run_fit(life, Settings.of(life.entries))


EMPTY = Document("the form", {})


def unusual_settings(fit: Result, names: Iterable[str] = SAMPLING) -> dict[str, Any]:
    """Those of some settings of a fit that are not the default."""
    return {name: value for name in names if (value := getattr(fit.settings, name)) != getattr(Settings, name)}


def entries_of(fit: Result) -> Entries:
    """Those of its priors, with its own draws and seed where those are not the default."""
    return {key: value for key, value in fit.life.entries.items() if key not in SAMPLING} | unusual_settings(fit)


def beyond_its_priors(fit: Result) -> str:
    """A sentence on what else made a saved fit, where its prior file alone does not give its numbers."""
    flags = [f"--{name} {value}" for name, value in unusual_settings(fit, ("engine", "tolerance", "sampler")).items()]
    if fit.is_from_trace:
        made = "from a PyMC trace"
    elif fit.version != __version__:
        made = f"by version {fit.version}"
    elif flags:
        made = f"with {' '.join(flags)}"
    else:
        return ""
    return f"The numbers are those of a fit that was made {made}. To keep them exactly, download the saved fit."


def _form_can_hold(entries: Entries) -> bool:
    """Whether the form shows each of these entries, and still finds them unfinished."""
    with suppress(LookupError, TypeError, AttributeError, ValueError):
        held = read_form(form_of(entries))
        return not held.is_ready and all(key in held.entries for key in FIELDS if entries.get(key))
    return False


def from_text(content: bytes, origin: str) -> Document:
    """A prior file. A value that cannot be read, or a doubtful count, stays as it was typed for its field to mark.

    An option has no fields, so a doubtful count in one is among the notes.
    """
    text, notes = prior_file.text_of(content, origin)
    parsed = prior_file.parse(text, origin)
    doubts: list[WarningRecord] = []
    with located(origin):
        try:
            entries = flatten(parsed, doubts)
        except InputError:
            if not _form_can_hold(entries := flatten_unfinished(parsed)):
                raise
        else:
            if without_confirmed(doubts, entries.get(CHECKED, ())):
                entries = flatten_unfinished(parsed)
        flatten({key: value for key, value in parsed.items() if is_about_alternatives(key)}, notes)
    return Document(origin, {"name": Path(origin).stem} | entries, text, notes=tuple(notes))


def _from_fit(fit: Result) -> Document:
    return Document(fit.life.origin, entries_of(fit), fit=up_to_date(fit))


def shipped(name: object) -> Document:
    """A starter or a shipped prior. No other name, and so no path, is taken."""
    files = prior_file.shipped() | {taxon: prior_file.starter(taxon) for taxon in STARTERS}
    chosen = choose("the prior", name, files)
    return from_text(files[chosen].read_bytes(), files[chosen].name)


def from_argument(source: str) -> Document:
    """What the command was started with."""
    if storage.is_saved_fit(source):
        return _from_fit(storage.load(source))
    origin = prior_file.read_prior_file(source)[1]
    return from_text(read_bytes(prior_file.prior_path(source), prior_file.MAX_MEGABYTES), origin)


def from_upload(upload: Any) -> Document:
    """A file that the page sent whole, as its name and its content in base 64. The name is only ever shown."""
    try:
        origin, encoded = printable(upload["name"])[-100:], upload["content"]
        content = None if encoded is None else base64.b64decode(encoded, validate=True)
    except (KeyError, TypeError, ValueError, binascii.Error):
        raise InputError("The upload did not arrive whole. Choose the file again.") from None
    if content is None or len(content) > MAX_MEGABYTES * 2**20:
        fix = "Open a larger fit with bayes-rmax explore FILE."
        raise InputError(f"{origin}: is larger than the limit of {MAX_MEGABYTES} MB. {PAGE_OPENS} {fix}")
    if content.startswith(storage.SIGNATURE):
        return _from_fit(storage.from_bytes(content, origin))
    if not content.strip():
        raise InputError(f"{origin}: is empty. {PAGE_OPENS}")
    try:
        return from_text(content, origin)
    except InputError:
        if origin.lower().endswith(".toml") or _SECTION.search(content):  # it is meant as a prior file
            raise
    raise InputError(
        f"{origin}: cannot be opened here. {PAGE_OPENS} For other data, start with your kind of animal and type the "
        "values in. A life table can be pasted into a list by age."
    )
