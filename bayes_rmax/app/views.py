"""What the page shows of a fit. Each view calls the library, and lays out what comes back."""

import base64
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from shiny import ui

from ..analysis.risk import fishing
from ..analysis.variance import variance_shares
from ..api.fits import Fit
from ..api.life_history import LifeHistory
from ..demography.outputs import OUTPUTS
from ..formatting import text
from ..formatting.glossary import glossary
from ..inference.disagreement import DISAGREE
from ..inference.estimate import ESTIMATES, describe_draws
from ..inference.fitting import with_matrix
from ..inference.result import Result
from ..inputs.values import describe
from ..reporting import advice
from ..reporting.density import Curve, draw_densities
from ..reporting.figures import render
from ..reporting.plot_life import SCHEDULES, plot_by_age
from ..reporting.plot_risk import plot_critical_f, plot_fishing_risk
from ..reporting.plot_tables import plot_tornado, plot_variance_shares
from ..reporting.report import export_texts
from ..reporting.style import COLOURS, NAMES, axes, label, legend
from ..studies.scenario_grid import scenarios
from ..support.errors import InputError
from ..support.warning_records import messages
from ..support.wrapping import wrap

__all__ = ["DOWNLOADS", "DRAWING", "VIEWS", "estimates", "warnings"]

tags = ui.tags
DRAWING = threading.RLock()
"""Matplotlib is not safe across threads, and every session has its own."""
DOWNLOADS = {"priors.toml": "Prior file", "report.html": "Report", "fit.nc": "Saved fit", "ss3.txt": "Stock Synthesis"}
DOWNLOADS |= {"jabba.R": "JABBA", "spict.R": "SPiCT", "draws.csv": "Draws"}
_MAIN = ("r_max", "steepness", "spr_mer")
_PINNED_COLOURS = {"matrix": "#9DB4C4", "rt_adjusted": "#444444", "dim": "#444444"}


def warnings(texts: Iterable[str]) -> list[Any]:
    """Each message in a box."""
    return [tags.p(message, class_="warning") for message in texts]


def _image(draw: Callable[[], Any], words: str, size: tuple[float, float] | None = (5.6, 3.5)) -> Any:
    with DRAWING:
        ax = draw()
        if size:
            ax.figure.set_size_inches(*size)
        return tags.img(src=f"data:image/png;base64,{base64.b64encode(render(ax, dpi=130)).decode()}", alt=words)


def _compared(fit: Result) -> list[str]:
    return [name for name in fit.estimates if name in ("matrix", "rt_adjusted")] or list(fit.estimates)


def _changes(fit: Result, pinned: Result) -> str:
    then, now = pinned.life.entries, fit.life.entries
    keys = [key for key in then | now if then.get(key) != now.get(key) and now.get(key, then.get(key)) != {}]
    changes = [f"{key}, from {describe(then.get(key, 'none'))} to {describe(now.get(key, 'none'))}" for key in keys]
    return f"Changed since the pin: {'; '.join(changes)}." if changes else "Nothing has changed since the pin."


def estimates(fit: Result, pinned: Result | None) -> list[Any]:
    """The main outputs by estimate, with any pinned result under each, and the warnings."""
    shown = [name for name in ESTIMATES if name != "rt_exact"]
    names = [name for name in shown if any(f and name in f.estimates for f in (fit, pinned))]

    def value(result: Result, name: str, key: str) -> str:
        draws = result.estimates[name].draws if name in result.estimates else {}
        return text.interval_text(describe_draws(draws[key]), key=key) if key in draws else ""

    def cell(name: str, key: str) -> Any:
        before = value(pinned, name, key) if pinned else ""
        return tags.td(
            value(fit, name, key), tags.small(f"pinned: {before}") if before else None, data_cell=f"{name} {key}"
        )

    heads = [tags.th(NAMES[name], style=f"border-bottom: 3px solid {COLOURS[name]}") for name in names]
    rows = [tags.tr(tags.th(OUTPUTS[key].label, scope="row"), [cell(name, key) for name in names]) for key in _MAIN]
    headline, *why = text.lead(fit)
    pin = tags.button("Pin this result", class_="btn btn-sm btn-primary", data_pin="pin")
    unpin = tags.button("Unpin", class_="btn btn-sm btn-outline-primary", data_pin="unpin") if pinned else None
    return [
        tags.div(
            tags.h2(fit.life.name), tags.div(pin, unpin), class_="controls", style="justify-content: space-between"
        ),
        tags.p(tags.strong(headline), " ", " ".join(why), class_="recommended"),
        tags.div(
            tags.table(tags.thead(tags.tr(tags.th(), heads)), tags.tbody(rows), class_="table table-sm"),
            class_="scroll",
        ),
        tags.p(
            glossary([*names, *_MAIN], NAMES),
            " ",
            text.caption(fit),
            " ",
            _changes(fit, pinned) if pinned else "",
            class_="quiet",
        ),
        *warnings([*text.warnings_shown(fit), *text.skipped(fit, shown)]),
    ]


def _distributions(fit: Result, pinned: Result | None) -> list[Any]:
    def draw() -> Any:
        import matplotlib.pyplot as plt

        keys = [key for key in _MAIN if any(key in estimate.draws for estimate in fit.estimates.values())]
        panels = plt.subplots(1, len(keys), layout="constrained", squeeze=False)[1][0]
        for key, ax in zip(keys, panels, strict=True):
            shown = [(fit, "", COLOURS), *([(pinned, ", pinned", _PINNED_COLOURS)] if pinned else [])]
            curves = [
                Curve(result.columns(name)[key], NAMES[name] + mark, colours.get(name, "black"))
                for result, mark, colours in shown
                for name in _compared(result)
                if key in result.estimates[name].draws
            ]
            draw_densities(axes(ax), curves, key)
            ax.set(xlabel=label(key), ylabel="")
        legend(panels[0], loc="upper left")
        panels[0].set_ylim(top=1.45 * panels[0].get_ylim()[1])
        return panels[0]

    fit.pick(None)
    return [
        _image(draw, "The distribution of each estimate", (10, 3.3)),
        *(tags.p(n, class_="quiet") for n in text.left_out(fit)),
    ]


def _by_age(fit: Result, _: Result | None) -> list[Any]:
    images = []
    for schedule, (words, _function) in SCHEDULES.items():
        with suppress(InputError):  # such as growth without a curve
            images.append(_image(partial(plot_by_age, wrap(Fit, fit), schedule), f"{words} by age"))
    return [tags.div(images, class_="figures")]


def _sensitivity(fit: Result, _: Result | None) -> list[Any]:
    if not fit.life.whole_prior.keys:
        return [tags.p("No input has a distribution, so there is no prior to test.")]
    name = fit.pick(None)
    table = scenarios(wrap(LifeHistory, fit.priors()), estimates=name, workers=1)
    shares = variance_shares(wrap(Fit, fit))
    return [
        tags.p(
            "The first figure fixes each input in turn at its 10th and 90th percentile. The second shows the share "
            "of the variance that each input explains."
        ),
        tags.div(
            _image(lambda: plot_tornado(table, estimate=name), "How far each input moves r_max", None),
            _image(lambda: plot_variance_shares(shares), "Shares of the variance", None) if len(shares) else None,
            class_="figures",
        ),
        *warnings(message for message in table.attrs["warnings"] if message not in messages(fit.warnings)),
    ]


def _fishing(fit: Result, _: Result | None) -> list[Any]:
    compared = with_matrix(fit)
    risk = fishing(wrap(Fit, compared))
    sentences = advice.fishing_sentences(compared, fit.pick(None)) if fit.life.fishing else {}
    lead = [each["message"] for each in risk.warning_details if each["code"] == DISAGREE]
    return [
        *warnings(lead),
        *(tags.p(tags.strong(f"{title}. "), words, style="margin: 0.4rem 0") for title, words in sentences.items()),
        *warnings(message for message in risk.warnings if message not in lead + messages(fit.warnings)),
        tags.div(
            _image(lambda: plot_fishing_risk(risk), "The risk against F", (6, 4.4)),
            _image(lambda: plot_critical_f(risk), "The critical F of each slot", (6.6, 4.8)),
            class_="figures",
        ),
    ]


def _downloads(fit: Result, _: Result | None) -> list[Any]:
    buttons = [
        ui.download_button(name.partition(".")[0] + "_file", title, class_="btn-sm")
        for name, title in DOWNLOADS.items()
    ]
    return [
        tags.div(buttons),
        *(tags.details(tags.summary(title), tags.pre(lines)) for title, lines in export_texts(fit).items()),
    ]


VIEWS: dict[str, tuple[str, Callable[[Result, Result | None], list[Any]]]] = {
    "distributions": ("Distributions", _distributions),
    "by_age": ("Life history by age", _by_age),
    "sensitivity": ("Prior sensitivity", _sensitivity),
    "fishing": ("Fishing risk", _fishing),
    "downloads": ("Downloads", _downloads),
}
