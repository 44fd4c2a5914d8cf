"""The commands: what they print, where, and what they write."""

import re
import subprocess
import sys

import pytest

import bayes_rmax as br

from ..helpers import ROOT, SHIPPED

DIM_ONLY = ("--set", "fecundity=none")
POINT = ("--set", "survival.adult=0.95", "--set", "allometry.sigma_rt=0")
DYING = ("--set", "survival.adult=0.6-0.7", "--set", "allometry.family=lognormal")


def test_fit_runs_the_white_shark_with_no_noise():
    ran = subprocess.run([sys.executable, "-m", "bayes_rmax", "fit"], cwd=ROOT, capture_output=True, encoding="utf-8")
    assert (ran.returncode, ran.stderr) == (0, "")
    assert f"```text\n{ran.stdout}```" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "bayes_rmax", "--help"]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "sensitivity" in ran.stdout
    assert "numpy" not in ran.stderr


def test_json_has_the_promised_keys(cli, fitted):
    ran = cli("fit", "petrel", "--json")
    assert ran.json == fitted("petrel").to_dict()
    assert {"name", "estimates", "skipped", "diagnostics", "warnings"} <= set(ran.json)
    adjusted = ran.json["estimates"]["rt_adjusted"]
    outputs = (
        "r_max lambda_max generation_time rt r0 s0 alpha_hat steepness spr_mer inflection survival.adult maturity.age"
    )
    assert set(outputs.split()) <= set(adjusted)
    assert list(adjusted["r_max"]) == ["mean", "sd", "q2.5", "median", "q97.5"]
    assert ran.err == "".join(f"Warning: {each}\n" for each in ran.json["warnings"]) != ""


def test_the_starter_file_runs(cli):
    assert all(name in cli("priors").out for name in SHIPPED)
    cli("priors", "starter", "--out", "mine.toml")
    assert len(cli("fit", "mine.toml", "--json").json["estimates"]) == 4
    assert "already exists" in cli("priors", "petrel", "--out", "mine.toml", status=2).err


def test_a_saved_fit_is_shown_again(cli, fitted):
    fitted("blacktip").save("fit.nc")
    assert cli("fit", "fit.nc").out == cli("fit", "blacktip").out


@pytest.mark.parametrize(
    ("command", "changes"),
    [
        (command, changes)
        for command in (
            "fit",
            "methods --intervals",
            "mortality",
            "matrix",
            "lambda-sensitivity",
            "sensitivity",
            "pbr --abundance 900 --cv 0.2 --recovery-factor 0.1",
        )
        for changes in ((), DIM_ONLY, POINT, DYING)
        if (command, changes) != ("matrix", DIM_ONLY)
    ],
)
def test_every_table_is_free_of_nan(cli, command, changes):
    arguments = (*command.split(), "petrel", *changes)
    shown = cli(*arguments).out
    assert re.search(r"\d\.\d", shown)
    assert not re.search(r"\b(nan|inf|None)\b", shown, re.IGNORECASE)
    assert cli(*arguments, "--json").json


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("plot blacktip --kind inputs --out a.svg", ["a.svg"]),
        ("methods blacktip --out a.xlsx --plot a.pdf", ["a.xlsx", "a.pdf"]),
        ("mortality blacktip --out a.tsv", ["a.tsv"]),
        ("matrix blacktip --out a.json", ["a.json"]),
        ("export blacktip --to csv --out a.csv", ["a.csv"]),
        ("sensitivity petrel --out .", ["scenarios.csv", "power_scaling_r_max.png", "variance_shares_steepness.png"]),
    ],
)
def test_writes_files_once(cli, tmp_path, command, written):
    cli(*command.split())
    assert all((tmp_path / name).stat().st_size > 200 for name in written)
    assert "already exists" in cli(*command.split(), status=2).err


@pytest.mark.parametrize("columns", [60, 80, 140])
def test_the_table_fits_the_terminal(cli, monkeypatch, columns):
    monkeypatch.setattr("bayes_rmax.render.terminal._width", lambda: columns)
    shown = cli("fit", "petrel", "--details").out
    assert max(map(len, shown.splitlines())) <= columns
    assert "generation_time" in shown
    assert not re.search(r"\(-?[\d.]+,(\n| {2})", shown)  # no interval is broken in the middle


def test_a_name_cannot_steer_the_terminal(cli):
    assert cli("fit", "petrel", "--set", "name=[red]x\x1b[2J").out.startswith("[red]x [2J\n")


def test_version(cli):
    assert cli("--version").out == f"bayes_rmax {br.__version__}\n"
