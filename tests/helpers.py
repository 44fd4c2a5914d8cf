"""Small things that many tests use."""

import html
import json
import re
import warnings
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import typer

import bayes_rmax as br
from bayes_rmax.cli.main import app
from bayes_rmax.exports.programs import EXPORT_FILES
from bayes_rmax.inference.engines.forward import evaluate
from bayes_rmax.inputs.planning import make_plan
from bayes_rmax.inputs.species_table import SpeciesTable
from bayes_rmax.report import writing
from bayes_rmax.support.interfaces import shown_in
from bayes_rmax.support.wrapping import unwrap

TESTS = Path(__file__).parent
ROOT = TESTS.parent
DOCS = ROOT / "docs"
EVERYTHING = TESTS / "fixtures" / "everything-format-1.toml"
CASES = TESTS / "cases"
FILES = CASES / "files"
SHIPPED = ("blacktip", "petrel", "white_shark")


def exports_on_the_page(fit):
    from bayes_rmax.app import downloads

    with shown_in("page"):
        return {name: downloads.content(name, unwrap(fit), downloads.Options()).decode() for name in EXPORT_FILES}


def flags_by_command():
    commands = typer.main.get_command(app).commands
    return {name: [each.opts[0] for each in command.params] for name, command in commands.items()}


def uniform(lower, upper):
    return {"dist": "uniform", "lower": lower, "upper": upper}


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def seeds(count, quick):
    """Seeds as the parameters of a test. Those after the first few are left to the full run."""
    return [pytest.param(seed, marks=[] if seed < quick else pytest.mark.slow) for seed in range(count)]


def fault(name):
    return CASES / "faults" / f"{name}.toml"


def by_code(warnings):
    """The messages of each code. A test selects a warning by its code, and may then check the figures in it."""
    found = {}
    for each in warnings:
        each = each.to_dict() if hasattr(each, "to_dict") else each
        found[each["code"]] = f"{found.get(each['code'], '')} {each['message']}".strip()
    return found


def said(result):
    """`by_code` of the warnings that a result, a table or some JSON keeps."""
    result = getattr(result, "attrs", result)
    return by_code(result["warning_details"] if isinstance(result, dict) else result.warning_details)


def _raised(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", br.RmaxWarning)
        function(*arguments, **options)
    return [vars(item.message) | {"message": str(item.message)} for item in raised]


def warnings_of(function, *arguments, **options):
    """`by_code` of the warnings that a call raises."""
    return by_code(_raised(function, *arguments, **options))


@contextmanager
def warns(code, *figures):
    """The block must raise one warning with this code, whose message has these figures or keys."""
    with pytest.warns(br.RmaxWarning) as raised:
        yield raised
    (message,) = (str(item.message) for item in raised if item.message.code == code)
    assert all(figure in message for figure in figures), message


def explanation(result, code):
    """That of the one warning with this code."""
    (found,) = (each["explanation"] for each in result.warning_details if each["code"] == code)
    return found


def point(prior, changes=None):
    """The matrix model's outputs at the priors' means."""
    life = br.load(prior, changes)
    values, possible, _ = evaluate(unwrap(life).prior.means(), unwrap(life).plan)
    assert possible.all()
    return {key: np.asarray(value).item() for key, value in values.items()}


def at_values(values, size):
    """The model at arrays of input values by key."""
    return evaluate(values, make_plan(values), size)


def rows(source, **options):
    """The entries of each row of a batch's table, or its error."""
    return [str(row.error) if row.error else row.entries for row in SpeciesTable(source, **options)]


def shared_data(name):
    """A public data set that is not part of the project. The test is skipped without it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not beside the project")
    return path


def assert_matches(draws, expected, effective):
    """The mean, sd and quantiles agree within four Monte Carlo errors, or the five figures of `expected`."""
    draws = np.asarray(draws)
    rounding = 1e-4 * abs(expected["mean"])
    assert draws.mean() == pytest.approx(expected["mean"], abs=4 * expected["sd"] / effective**0.5 + rounding)
    if draws.std() > rounding:
        error = ((draws - draws.mean()) ** 2).std() / (2 * draws.std() * effective**0.5)
        assert draws.std() == pytest.approx(expected["sd"], abs=4 * error + rounding)
    for key, level in (("q2.5", 0.025), ("median", 0.5), ("q97.5", 0.975)):
        slack = 4 * (level * (1 - level) / effective) ** 0.5
        low, high = np.quantile(draws, np.clip([level - slack, level + slack], 0, 1))
        assert low - rounding <= expected[key] <= high + rounding, key


def assert_matches_expected(fit, case):
    """Compare with plain Monte Carlo of 10⁶ draws or more, made independently of this package."""
    expected = json.loads((TESTS / "expected" / f"{case}.expected.json").read_text())
    names = [name for name in expected if name in fit.estimates]
    assert names
    for name in names:
        draws = fit.draws(name)
        for quantity, summary in expected[name].items():
            if (name, quantity) != ("rt_exact", "rt"):  # the width of the band, which each method sets for itself
                assert_matches(draws[quantity], summary, min(len(draws), fit.diagnostics[name]["ess"]))


def assert_same_posterior(first, second, estimate, quantities):
    """Two fits agree within their joint Monte Carlo error."""
    effective = 1 / sum(1 / min(fit.diagnostics[estimate]["ess"], len(fit.draws(estimate))) for fit in (first, second))
    for quantity in quantities:
        assert_matches(first.draws(estimate)[quantity], second.summary().loc[estimate, quantity], effective)


def codes_of(function, *arguments, **options):
    """The code of each warning that a call raises."""
    return [each["code"] for each in _raised(function, *arguments, **options)]


def codes(result):
    """The code of each warning that a result keeps."""
    return [
        each["code"] for each in (result["warning_details"] if isinstance(result, dict) else result.warning_details)
    ]


def undrawn_reports():
    """A context in which a report has its words but no images, which take most of its time."""
    return mock.patch.object(writing, "image_of", return_value=b"")


def page(fit):
    """The HTML of a fit's report, without its images."""
    with undrawn_reports():
        return writing.Report(unwrap(fit)).page()


def text_of(markup):
    """What some HTML says, on one line."""
    spaced = re.sub(r"</(t[hd]|p|li|h\d|caption|figcaption)>", " ", markup)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def report_section(fit, title):
    """The text under one heading of a fit's report, outside its appendix."""
    return text_of(re.search(rf"<h2>[^<]*{title}[^<]*</h2>(.*?)</section>", page(fit), re.S)[1])
