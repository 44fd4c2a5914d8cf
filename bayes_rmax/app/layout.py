"""The page's fixed parts, and the form."""

from pathlib import Path
from typing import Any

from shiny import ui

from ..demography.fecundity import Fecundity
from ..demography.inputs import ByAge, Input, Names, Number, Option, Records
from ..demography.likelihoods import Allometry
from ..demography.maturity import Maturity
from ..demography.selectivity import Selectivity
from ..demography.survival import Mortality
from ..inputs.keys import SECTIONS, TEXTS
from ..inputs.spec import FAMILIES
from .documents import BLANK, MAX_MEGABYTES, Document, shipped_files
from .fields import AS_TYPED, FIELDS, typed
from .views import VIEWS

__all__ = ["form", "page"]

tags = ui.tags
_NEEDED = (Maturity.section, Fecundity.section, Mortality.section, Allometry.section)
_HERE = Path(__file__).parent


def _select(choices: dict[str, str], chosen: str, role: str, label: str) -> Any:
    options = [
        tags.option(text, value=value, selected="" if value == chosen else None) for value, text in choices.items()
    ]
    return tags.select(options, {"class": f"form-select form-select-sm {role}", "aria-label": label})


def _controls(key: str, kind: Input, value: Any) -> list[Any]:
    text, family = typed(key, value)
    default = "" if kind.default is None else typed(key, kind.default).text
    if isinstance(kind, Option) and not isinstance(kind, Names):
        blank = {"": f"({default})" if default else ""}
        return [_select(blank | {choice: choice for choice in kind.choices}, text, "text", key)]
    about: dict[str, Any] = {
        "class": "form-control form-control-sm text",
        "aria-label": key,
        "placeholder": default,
        "spellcheck": "false",
    }
    if isinstance(kind, Records | Names) or key == TEXTS[1]:
        return [tags.textarea(text, about, rows=max(2, text.count("\n") + 1 + text.count("{")))]
    box = tags.input(about, type="text", value=text)
    if not isinstance(kind, Number) or kind.observed:
        return [box]
    plain = {AS_TYPED: "value or list" if isinstance(kind, ByAge) else "value"}
    return [_select(plain | {name: name for name in FAMILIES}, family, "family", f"distribution of {key}"), box]


def _field(key: str, value: Any) -> Any:
    kind = FIELDS[key]
    unit = f" ({kind.unit})" if isinstance(kind, Number) and kind.unit else ""
    choices = f" Some of: {', '.join(kind.choices)}." if isinstance(kind, Names) else ""
    if isinstance(kind, Records):
        choices = " As [{ " + ", ".join(f"{name} = …" for name in ("name", *kind.fields)) + " }, …]."
    picture = tags.div(
        tags.svg(ui.Tag("polyline"), viewBox="-0.05 -0.1 1.1 1.2", preserveAspectRatio="none"), tags.span()
    )
    return tags.div(
        {"class": "field", "data-key": key},
        tags.div(tags.strong(kind.label[0].upper() + kind.label[1:] + unit), tags.code(key), class_="title"),
        tags.div(
            *_controls(key, kind, value),
            picture.add_class("picture") if isinstance(kind, Number) else None,
            class_="controls",
        ),
        tags.div(kind.help + choices, class_="help"),
        tags.div(class_="problem", role="alert"),
    )


def form(document: Document, number: int) -> Any:
    """A field for every key, by section. Those that the document does not use are folded away."""
    sections = []
    for section in (*SECTIONS, ""):
        keys = [key for key in FIELDS if key.rpartition(".")[0] == section]
        keys.sort(key=lambda key: key != Selectivity.f.key)  # the one that most people come for
        used = [key for key in keys if key in document.entries]
        rest = [_field(key, None) for key in keys if key not in used]
        others = tags.details(tags.summary("Other keys"), rest) if used and rest else rest
        is_open = bool(used) or (not document.entries and section in _NEEDED)
        title = tags.summary(section.capitalize() or "Name, convention and correlations", class_="section")
        fields = [_field(key, document.entries[key]) for key in used]
        sections.append((not is_open, tags.details(title, fields, others, open="" if is_open else None)))
    return tags.div(
        [part for _, part in sorted(sections, key=lambda pair: pair[0])], {"id": "fields", "data-number": number}
    )


def page() -> Any:
    """The whole page, without its form and results."""
    starts = {"": "Start from…"} | {name: name.replace("_", " ") for name in [*shipped_files(), BLANK]}
    upload = tags.label(
        "Upload", tags.input({"type": "file", "hidden": "", "data-limit": MAX_MEGABYTES * 2**20}, class_="upload")
    )
    sidebar = ui.sidebar(
        tags.div(
            _select(starts, "", "start", "Start from"),
            upload.add_class("btn btn-sm btn-outline-primary"),
            class_="controls",
        ),
        ui.output_ui("refusal"),
        ui.output_ui("priors"),
        width="min(38rem, 38vw)",
        open="always",
    )
    views = [ui.nav_panel(title, value=name) for name, (title, _) in VIEWS.items()]
    return ui.page_sidebar(
        sidebar,
        tags.head(
            tags.style(ui.HTML((_HERE / "explorer.css").read_text(encoding="utf-8"))),
            tags.link(rel="icon", href="data:,"),
        ),
        tags.div(
            ui.output_ui("estimates"),
            ui.navset_underline(*views, id="view"),
            ui.output_ui("shown"),
            ui.output_ui("progress"),
            tags.div("Working…", class_="working", role="status"),
            id="results",
            class_="stale",
        ),
        tags.script(ui.HTML((_HERE / "explorer.js").read_text(encoding="utf-8"))),
        window_title="bayes_rmax explorer",
        lang="en",
    )
