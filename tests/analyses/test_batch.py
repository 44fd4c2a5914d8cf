"""Species tables: results, bad rows, workers, resuming, and real data."""

import json
import signal
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.analyses.batch import compute
from bayes_rmax.analyses.batch import run as batch_run

from ..helpers import ROOT, shared_data, warns

TEMPLATE = {"fecundity": {"litter_size": 1}, "allometry": {"taxon": "birds"}}
BIRDS = pd.DataFrame(
    {
        "name": ["=1+1", "Pétrel", "In conflict"],
        "maturity.age": ["10-13", "7", "8 ± 0.5"],
        "survival.adult": ["96%", "0.9 to 0.96", "0.8 ± 0.02"],
    }
)


@pytest.fixture
def files(tmp_path):
    BIRDS.to_csv(tmp_path / "birds.csv", index=False)
    (tmp_path / "template.toml").write_text("[fecundity]\nlitter_size = 1\n[allometry]\ntaxon = 'birds'\n")
    return "batch", "birds.csv", "--template", "template.toml", "--draws", 200


def by_name(table):
    return table.drop(columns="row").sort_values("name", kind="stable", ignore_index=True)


@pytest.fixture(scope="module")
def alone():
    return by_name(br.batch(BIRDS, TEMPLATE, draws=500, workers=1))


def test_a_row_is_the_fit_of_its_priors(alone):
    fit = br.fit(br.load(TEMPLATE, BIRDS.iloc[1].to_dict()), draws=500)
    row = alone.query("name == 'Pétrel'").set_index(["estimate", "quantity"])
    pd.testing.assert_frame_equal(row[fit.summary().columns], fit.summary(), check_exact=True)


@pytest.mark.slow
def test_order_and_workers_change_nothing(alone):
    pd.testing.assert_frame_equal(
        by_name(br.batch(BIRDS[::-1], TEMPLATE, draws=500, workers=2)), alone, check_exact=True
    )


@pytest.mark.slow
def test_nuts_in_workers_gives_the_same_result():
    template = br.load("petrel", {"allometry.sigma_rt": 0})
    ages = pd.DataFrame({"name": ["a"], "maturity.age": [7]})
    here, there = (br.batch(ages, template, engine="nuts", draws=400, workers=workers) for workers in (1, 2))
    assert set(there["error"]) == {""}
    pd.testing.assert_frame_equal(here, there)


def test_an_unexpected_failure_costs_one_row(monkeypatch):
    run_fit = compute.run_fit
    monkeypatch.setattr(compute, "run_fit", lambda life, how: 1 / 0 if life.name == "=1+1" else run_fit(life, how))
    with warns("not_fitted", "row 2:", "ZeroDivisionError"):
        table = br.batch(BIRDS[:2], TEMPLATE, draws=100, workers=1)
    assert set(table.query("error == ''")["name"]) == {"Pétrel"}


@pytest.mark.slow
def test_on_a_dask_cluster(alone, cli, files):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        table = br.batch(BIRDS, TEMPLATE, draws=500, executor=client.get_executor())
        cases = br.scenarios("petrel", executor=client.get_executor())
        remote = cli(*files, "--json", "--scheduler", cluster.scheduler_address).json
        ranks = cli("rank", *files[1:], "--json", "--scheduler", cluster.scheduler_address).json
    pd.testing.assert_frame_equal(by_name(table), alone)
    assert cases.equals(br.scenarios("petrel", workers=1))
    assert remote[1] == cli(*files, "--json").json[1]
    assert ranks == cli("rank", *files[1:], "--json").json


@pytest.mark.parametrize("cell", ["30+", "~110", "38-50 TL"])
def test_a_bad_row_does_not_stop_the_others(cli, files, cell):
    BIRDS.assign(longevity=[50, cell, "none"], notes="x").to_csv("birds.csv", index=False)
    ran = cli(*files, "--column", "longevity=survival.lifespan", "--json", status=2)
    assert ["estimates" in row for row in ran.json] == [True, False, True]
    assert list(ran.json[1]) == ["name", "error"]
    assert ran.json[1]["error"].startswith(
        f"birds.csv: row 3, column longevity: survival.lifespan is {cell!r}. Give a number"
    )
    assert "notes" in ran.warned["unused_columns"]


def test_names_stay_text_in_every_format(cli, files, tmp_path):
    for ending in ("csv", "xlsx", "json"):
        cli(*files, "--out", f"out.{ending}", "--force")
    assert pd.read_csv("out.csv")["name"].unique().tolist() == ["'=1+1", "Pétrel", "In conflict"]
    cell = openpyxl.load_workbook("out.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads((tmp_path / "out.json").read_text())[0]["name"] == "=1+1"
    assert (tmp_path / "out_forest.png").exists()
    assert not list(tmp_path.glob("*.checkpoint"))


def test_a_checkpoint_is_reused_only_for_the_same_inputs(tmp_path, monkeypatch):
    fits, fit_row = [], batch_run._fit_row
    monkeypatch.setattr(batch_run, "_fit_row", lambda job: fits.append(job[0].name) or fit_row(job))
    options = {"draws": 100, "workers": 1, "checkpoint": tmp_path / "rows"}
    br.batch(BIRDS[:2], TEMPLATE, **options)
    br.batch(BIRDS[:2].replace("7", "8"), TEMPLATE, **options)
    br.batch(BIRDS[:1], TEMPLATE, seed=2, **options)
    assert fits == ["=1+1", "Pétrel", "Pétrel", "=1+1"]


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_finished_rows_survive(cli, files, tmp_path, name):
    stops_at_the_third_row = f"""
import os, signal, sys
sys.path.insert(0, {str(ROOT)!r})
signal.signal(signal.SIGINT, signal.default_int_handler)
from bayes_rmax.analyses.batch import run as batch_run
from bayes_rmax.cli.main import main
fit_row = batch_run._fit_row
batch_run._fit_row = lambda job: os.kill(os.getpid(), signal.{name}) if job[0].row == 4 else fit_row(job)
main()
"""
    arguments = [*map(str, files), "--workers", "1", "--out"]
    stopped = subprocess.run([sys.executable, "-c", stops_at_the_third_row, *arguments, "a.csv"], capture_output=True)
    assert stopped.returncode in (130, -signal.SIGKILL)
    assert b"Traceback" not in stopped.stderr
    assert not (tmp_path / "a.csv").exists()
    assert "Going on from 2 finished rows" in cli(*arguments, "a.csv").err
    cli(*arguments, "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_seabirds():
    path = shared_data("seabirds.csv")
    columns = {"species": "name", "S_lo": "survival.adult.lower", "S_hi": "survival.adult.upper"}
    columns |= {"A_lo": "maturity.age.lower", "A_hi": "maturity.age.upper"}
    table = br.batch(path, {"allometry": {"a_rt": 1, "sigma_rt": 0}}, columns)
    ours = table.query("quantity == 'lambda_max'")["mean"] - 1
    assert len(ours) == 70
    assert ours.tolist() == pytest.approx(pd.read_csv(path)["rmax_mean"].tolist(), abs=0.011)


ALBATROSSES = {
    "CommonName": "name",
    "IslandGroup": "name",
    "AnnualJuveSurvProb": "survival.juvenile",
    "AnnualAdultSurvProb": "survival.adult",
    "BreedingFrequency": "fecundity.proportion_breeding",
    "BreedingSuccess": "fecundity.litter_size",
    "AgeFirstBreeding": "maturity.age",
}
CETACEANS = {
    "Type": "name",
    "S0": "survival.first_year",
    "S1plus": "survival.adult",
    "AgeMat": "maturity.age",
    "fmax": "fecundity.litter_size",
}


@pytest.mark.parametrize(
    ("name", "columns", "taxon"),
    [("albatrosses_and_petrels.csv", ALBATROSSES, "birds"), ("cetaceans.csv", CETACEANS, "mammals")],
)
def test_real_tables_run_as_they_are(name, columns, taxon):
    path = shared_data(name)
    with pytest.warns(br.RmaxWarning) as raised:
        table = br.batch(path, {"allometry": {"taxon": taxon}}, columns, draws=200)
    assert set(table["error"]) == {""}
    assert len(table.query("estimate == 'matrix' and quantity == 'r_max'")) == len(pd.read_csv(path))
    assert any(item.message.code.startswith("allometry_conflict") for item in raised)
