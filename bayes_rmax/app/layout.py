"""The page's fixed parts. Its script draws the form from the outline."""

import json
from pathlib import Path
from typing import Any

from shiny import ui

from ..demography import mortality
from ..demography.inputs import ByAge, ByStage, ByTwoStages, Input, Names, Number, Option, Records, Scenarios, Texts
from ..formatting.labels import PART_WORDS, capitalised, choice_words, estimator_basis
from ..inference.estimate import Settings
from ..inputs import prior_file
from ..inputs.keys import CORRELATIONS, SAMPLING
from ..inputs.typical_values import TYPICAL
from ..migrations import RETIRED
from ..support.version import __version__
from . import documents
from .boxes import LAYOUTS, number_text
from .groups import FIELDS, GROUPS
from .options import CONTROLS
from .views import VIEWS


def _label(kind: Input) -> str:
    return capitalised(kind.label) + (f" ({kind.unit})" if isinstance(kind, Number) and kind.unit else "")


def _control(key: str) -> dict[str, Any]:
    kind = FIELDS[key]
    if isinstance(kind, Scenarios):
        return {"control": "text", "lines": 1}
    if isinstance(kind, ByStage):
        return {"control": "stageGrid" if isinstance(kind, ByTwoStages) else "stageRow"}
    if isinstance(kind, Texts):
        return {"control": "stageNames"}
    if isinstance(kind, Number):
        default = kind.default_words if kind.default is None else number_text(kind.default)
        by_age = {"byAge": isinstance(kind, ByAge), "startsAsList": key.endswith(".by_age")}
        return {"control": "number", **by_age, "isPlain": kind.is_plain, "default": default}
    if isinstance(kind, Records):
        return {"control": "records", "columns": {name: _label(each) for name, each in kind.fields.items()}}
    if isinstance(kind, Names):
        names = {name: f"{mortality.SOURCES[name]}, from {estimator_basis(name)}" for name in kind.choices}
        return {"control": "names", "choices": names}
    if isinstance(kind, Option):
        blank = kind.default_words or ("choose…" if kind.required else "none")
        if kind.default:
            blank = f"{choice_words(kind.default)}, by default"
        return {"control": "option", "choices": {"": blank} | {each: choice_words(each) for each in kind.choices}}
    if key in CORRELATIONS:
        return {"control": "correlations", "prefix": CORRELATIONS[key]}
    if key in SAMPLING:
        return {"control": "text", "lines": 1, "default": str(getattr(Settings, key))}
    return {"control": "text", "lines": 2 if key == "source" else 1}


def _field(key: str) -> dict[str, Any]:
    kind = FIELDS[key]
    help = f"{kind.help} {TYPICAL.get(key, '')}".strip()
    is_hidden_while_empty = bool(CORRELATIONS.get(key)) or key in RETIRED
    return {"label": _label(kind), "help": help, "isHiddenWhileEmpty": is_hidden_while_empty} | _control(key)


def outline() -> dict[str, Any]:
    """The groups with their ways, the fields, and the boxes of each distribution."""
    return {
        "version": __version__,
        "groups": {
            name: group._asdict() | {"keys": group.keys, "ways": {k: way._asdict() for k, way in group.ways.items()}}
            for name, group in GROUPS.items()
        },
        "fields": {key: _field(key) for key in FIELDS},
        "layouts": [layout._asdict() for layout in LAYOUTS],
        "boxWords": PART_WORDS,
    }


tags = ui.tags
_HERE = Path(__file__).parent
_SCRIPTS = (
    "controls.js",
    "tables.js",
    "matrix.js",
    "form.js",
    "marks.js",
    "placeholders.js",
    "history.js",
    "pasting.js",
    "results.js",
    "explorer.js",
)


def button(words: Any, style: str = "outline-primary", **attributes: Any) -> Any:
    """One that the page's script answers."""
    return tags.button(words, type="button", class_=f"btn btn-{style}", **attributes)


def _option(name: str) -> Any:
    """A control, which shows with the views that take it."""
    label, default, _, choices = CONTROLS[name]
    names: dict[str, Any] = {
        "name": name,
        "id": f"option-{name}",
        "autocomplete": "off",
        "data-shiny-no-bind-input": "",
    }
    if choices:
        items = [tags.option(words, value=value) for value, words in {"": default, **choices}.items()]
        control = tags.select(items, names, class_="form-select form-select-sm")
    else:
        control = tags.input(names, placeholder=default, class_="form-control form-control-sm")
    views = [each for each, view in VIEWS.items() if name in ("estimate", *view.options)]
    return tags.div(
        tags.label(capitalised(label), {"for": f"option-{name}"}),
        control,
        data_views=" ".join(views),
    )


def _choices() -> Any:
    examples = {name: documents.shipped(name).entries["name"] for name in prior_file.shipped()}
    return tags.main(
        tags.h1("How fast can the population grow?", tabindex="-1"),
        tags.p(
            "Give what is known of an animal's maturity, births and survival. You get its maximum growth rate (r_max) "
            "with an interval, and from that, fishing limits, a bycatch limit and the years to recovery."
        ),
        button("Back to the form", "outline-secondary btn-sm", id="back", hidden=""),
        tags.div(ui.output_ui("refusal"), role="alert"),
        tags.h2("Start with your kind of animal"),
        tags.div([button(words, "primary", data_start=name) for name, words in documents.STARTERS.items()]),
        tags.h2("Or look at a published example"),
        tags.div([button(words, data_start=name) for name, words in examples.items()]),
        tags.h2(tags.label("Or upload a prior file (.toml) or a saved fit (.nc)", {"for": "upload"})),
        tags.input(type="file", id="upload", class_="form-control", data_limit=documents.MAX_MEGABYTES * 2**20),
        ui.output_ui("saved_work"),
        id="choices",
        hidden="",
    )


def _workspace() -> Any:
    bar = tags.header(
        button("Open…", "outline-primary btn-sm", id="choose"),
        ui.download_button("priors_file", "Download the prior file", class_="btn-sm btn-outline-primary"),
        button("Undo", "outline-primary btn-sm", id="undo", hidden=""),
        button("Redo", "outline-primary btn-sm", id="redo", hidden=""),
        tags.a("Skip to the results", href="#results", class_="visually-hidden-focusable"),
        tags.span(id="status", class_="quiet", role="status"),
    )
    results = tags.section(
        tags.div(
            button("Unpin", "outline-primary btn-sm", data_pin="unpin"),
            button("Pin this result", "primary btn-sm", data_pin="pin"),
            class_="pins",
        ),
        ui.output_ui("estimates"),
        ui.navset_underline(*(ui.nav_panel(view.title, value=name) for name, view in VIEWS.items()), id="view"),
        tags.div([_option(name) for name in CONTROLS], id="options"),
        ui.output_ui("shown"),
        ui.output_ui("progress"),
        tags.div("Working…", class_="working"),
        id="results",
        class_="stale",
        tabindex="-1",
        aria_label="Results",
    )
    brief = tags.footer(
        tags.span(id="brief", role="status"), tags.a("Form", href="#inputs"), tags.a("Results", href="#results")
    )
    keep = button("Keep the marked values as my own", "link btn-sm", id="keep")
    advice = tags.div(tags.div(id="advice"), keep, id="starter", class_="prompt")
    inputs = tags.section(
        bar, tags.p(id="notice", class_="prompt"), advice, tags.div(id="fields"), id="inputs", tabindex="-1"
    )
    return tags.main(inputs, results, brief, id="workspace", hidden="")


def page() -> Any:
    """The whole page, without its form and results."""
    data = json.dumps(outline()).replace("<", "\\u003c")
    script = "\n".join((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    return ui.page_bootstrap(
        ui.head_content(
            tags.style(ui.HTML((_HERE / "explorer.css").read_text(encoding="utf-8"))),
            tags.link(rel="icon", href="data:,"),
        ),
        tags.p(id="stopped", class_="refusal", role="alert"),
        _choices(),
        _workspace(),
        tags.script(ui.HTML(f'(() => {{\n"use strict";\nconst OUTLINE = {data};\n{script}}})();')),
        title="bayes_rmax explorer",
        lang="en",
    )
