"""Seeded random prior files, through every command."""

import random
import re

import pytest

import bayes_rmax as br
from bayes_rmax.inference import fitting
from bayes_rmax.inputs.entries import flatten, nest
from bayes_rmax.inputs.prior_file import to_toml
from bayes_rmax.inputs.resolving import resolve
from bayes_rmax.support.wrapping import unwrap

from ..animals import random_animal, uncertain
from ..helpers import seeds, uniform

ELASTICITIES = [f"elasticity_{name}" for name in ("fecundity", "juvenile_survival", "adult_survival")]
WILD = [
    {},
    {},
    {"maturity": {"age": uniform(0, 3)}},
    {"maturity": {"a50": uniform(0.2, 4), "a95": 9}},
    {"fecundity": {"litter_size": {"dist": "lognormal", "median": 3000, "sd_log": 3}}},
    {"fecundity": {"litter_size": 0.001}},
    {"survival": {"m": uniform(0.5, 4), "lifespan": 400}},
    {"survival": {"adult": 0.9999}},
    {"maturity": {"age": 0.3}, "survival": {"m": 0.2, "lifespan": 0.5}},
    {"fecundity": None},
    {"fecundity.cycle": {"dist": "choice", "values": [1, 2, 3]}},
    {"fecundity.recruitment_error": uniform(0, 3), "fecundity.breeding_success": uniform(0.1, 1)},
    {"allometry": {"taxon": "sharks", "juvenile_error": uniform(0, 3)}},
    {"fecundity": {"litter_curve": "power", "litter_a": 0.5, "litter_b": uniform(-1, 2), "recruitment_error": 1}},
    {"fecundity": {"litter_curve": "exponential", "litter_a": 2, "litter_b": uniform(-0.05, 0.05)}},
    {"survival": {"m": [0, 0.4, 0, 0.1]}},
    {"survival": {"m": [0.5, 0.2, 0], "lifespan": 40}},
    {"survival": {"by_age": [uniform(0.3, 1), 1, *[0.9] * 30, 0]}},
    {"maturity": {"by_age": [0, 0, uniform(0, 1), 0.2, uniform(0.3, 0.6)], "delay": uniform(0, 2)}},
    {
        "growth": {"linf": 180, "k": 0.12, "t0": -2},
        "maturity": {"intercept": -18, "slope": "0.14-0.16", "on": "length"},
    },
]
LIFE = ("growth", "weight", "maturity", "fecundity", "survival")
JSON_COMMANDS = [
    "fit",
    "methods --intervals",
    "mortality --estimator all",
    "matrix",
    "pbr --abundance 900 --cv 0.2 --recovery-factor 0.5 --deaths 5-9",
    "pbr --breeding-pairs 900-1100",
    "fishing",
    "project --f 0,0.1 --deaths 40 --years 30 --by-year 20 --probability 0.6 --shape 2.39 --process-sd 0.2",
]


def random_priors(seed):
    rng = random.Random(seed)
    content = uncertain(random_animal(seed, fished=seed % 2), seed, 0.2)
    distribution = rng.choice(["lognormal", "normal", "truncated_normal", "heavy_tailed"])
    content["allometry"] = {
        "a_rt": rng.uniform(0.5, 1.5),
        "sigma_rt": rng.choice([0, 0.1, 0.5]),
        "family": distribution,
    }
    content["status"] = {"abundance": "800-1200", "recovery_factor": 0.5, "depletion": uniform(0.05, 1)}
    content["checked"] += ["fecundity.litter_size", "survival.m"]  # so that the wild values reach every command
    if rng.random() < 0.3:
        content["trend"] = {"r": rng.uniform(0, 0.1), "se": 0.03, "kind": rng.choice(["equal", "at_least"])}
    try:
        resolve(content, WILD[seed % len(WILD)]).require()
        return br.load(content, WILD[seed % len(WILD)])
    except br.InputError:  # the change does not suit these forms
        return br.load(content)


@pytest.fixture
def shared_fits(monkeypatch, few_prior_draws):
    """The commands share the fits of their one prior file."""
    fits, fitted = {}, fitting._fitted

    def fit_once(life, settings, names):
        key = repr((life.to_dict(), [one.pins for one in life.lives], life.warnings, life.origin, settings, names))
        if key not in fits:
            fits[key] = fitted(life, settings, names)
        return fits[key]

    monkeypatch.setattr(fitting, "_fitted", fit_once)


@pytest.mark.usefixtures("shared_fits")
@pytest.mark.parametrize("seed", seeds(2 * len(WILD), quick=1))
def test_every_command_answers_or_says_why_not(cli, tmp_path, request, seed):
    if seed >= len(WILD):  # the figures are drawn once for each wild change
        request.getfixturevalue("no_report_images")
    (tmp_path / "a.toml").write_text(random_priors(seed).to_toml())
    assert br.load(tmp_path / "a.toml", {"name": None}) == random_priors(seed)
    answers, warned = {}, {}
    for command in [
        *(f"{c} --draws 60" for c in JSON_COMMANDS),
        "lambda-sensitivity",
        "sensitivity --workers 1 --draws 60 --vary maturity.delay=3",
    ]:
        shown, ran = (
            cli(*command.split(), "a.toml", status=None),
            cli(*command.split(), "a.toml", "--json", status=None),
        )
        assert shown.status == ran.status in (0, 2)
        assert "nan" not in shown.out.split()
        answers[command.split()[0]] = ran.json if ran.status == 0 else None
        warned[command.split()[0]] = ran.warned
        assert ran.status == 0 or "Error: a.toml: " in ran.err
    assert answers["fit"]["estimates"]
    matrix, life = answers["matrix"], resolve(tmp_path / "a.toml")
    assert (matrix is not None) == life.has_fecundity
    if matrix and "births_before_census" not in warned["matrix"]:
        rows = [row for row in matrix["summary"] if row["quantity"] in ELASTICITIES]
        assert len(rows) == len(ELASTICITIES)
        assert sum(row["mean"] for row in rows) == pytest.approx(1) == sum(row["at_means"] for row in rows)
    cli("fit", "a.toml", "--draws", 60, "--out", "report")
    for command in ("methods", "mortality", "matrix", "lambda-sensitivity"):
        if cli(command, "a.toml", "--out", f"{command}.md", status=None).status == 0:
            assert not re.search(r"\bnan\b|None", (tmp_path / f"{command}.md").read_text(encoding="utf-8"))
    for program in ("ss3", "jabba", "spict", "csv"):
        ran = cli("export", "report/fit.nc", "--to", program, status=None)
        assert "nan" not in ran.out.split() if ran.status == 0 else ran.err.splitlines()[-1].startswith("Error: report")


def random_rivals(seed):
    """The life histories of three random files, as the options of one question."""
    whole = [unwrap(random_priors(each)).entries for each in (seed, seed + 102, seed + 204)]
    own = [{key: value for key, value in each.items() if key.partition(".")[0] in LIFE} for each in whole]
    rest = {key: value for key, value in whole[0].items() if key not in own[0] and not key.startswith("fishing")}
    fished = {"fishing.f": "0.01-0.1", "fishing.from_age": 1} if seed % 2 else {}
    checked = [key for each in whole for key in each["checked"]]
    return rest | fished | {"checked": checked, "alternatives": {"form": own}}


@pytest.mark.usefixtures("shared_fits", "no_report_images")
@pytest.mark.parametrize("seed", seeds(4, quick=0))
def test_every_command_takes_random_rivals_or_says_why_not(cli, tmp_path, seed):
    (tmp_path / "a.toml").write_text(to_toml(nest(flatten(random_rivals(seed)))))
    for command in [
        *JSON_COMMANDS,
        "fit --details --out report",
        "export --to ss3",
        "export --to jabba",
        "sensitivity --workers 1",
    ]:
        ran = cli(*command.split(), "a.toml", "--draws", 200, status=None)
        assert "nan" not in ran.out.split() if ran.status == 0 else "Error: a.toml: " in ran.err


@pytest.mark.parametrize("seed", range(20))
def test_an_age_that_nobody_reaches_changes_nothing(seed):
    content = random_animal(seed, fished=True) | {"allometry": {"a_rt": 1, "sigma_rt": 0}}
    content["survival"] = {"m": [0.1] * 25 + [3], "lifespan": 45}
    longer = {"survival.m": [0.1] * 25 + [3] * 25 + [random.Random(seed).uniform(0.01, 9)], "survival.lifespan": 200}
    lives = [br.load(content | {"maturity": content.get("maturity", {"age": 9})}, changes) for changes in ({}, longer)]
    for function in (
        lambda life: br.fit(life, draws=10).summary()["median"],
        lambda life: br.matrix_analysis(life, draws=10).by_age["median"],
    ):
        one, other = (function(life).filter(regex=r"^(?!.*survival\.)") for life in lives)
        assert one.to_dict() == pytest.approx(other.to_dict(), rel=1e-6, abs=1e-9)
