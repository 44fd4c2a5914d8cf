"""What R sends, and the manual's R code in real R."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import DOCS, ROOT
from ..manual.examples import pieces


def test_a_float_is_a_whole_number_and_a_string_is_a_list_of_one(fitted):
    fit = br.fit("petrel", draws=200.0, seed=2.0, estimates="matrix")
    assert fit.to_dict() == br.fit("petrel", draws=200, seed=2, estimates=["matrix"]).to_dict()
    assert fit.summary(flat=True).equals(fit.summary().reset_index())
    assert set(br.power_scaling(fitted("petrel"), quantities="r_max", powers=0.8)["power"]) == {0.8}
    assert set(br.variance_shares(fit, quantities="rt")["quantity"]) == {"rt"}
    table = br.scenarios("petrel", {"maturity.age": 8.0}, "white_shark", estimates="dim", draws=20.0, workers=1.0)
    assert table["scenario"].nunique() == 3
    assert br.mortality("blacktip", "pardo", max_age=3.0, draws=20.0, flat=True)["age"].max() == 3
    assert "quantity" in br.matrix_analysis("petrel", draws=20.0, flat=True).by_age
    assert br.methods("petrel", intervals=True, draws=20.0, seed=2.0)["r_max_median"].notna().all()
    assert br.export(fit, "ss3", nages=20.0, sexes=2.0) == br.export(fit, "ss3", nages=20, sexes=2)
    assert len(br.batch(pd.DataFrame({"maturity.age": [8]}), "petrel", draws=20.0, seed=2.0, workers=1.0))
    with pytest.raises(br.InputError, match="whole number"):
        br.fit("petrel", draws=200.5)


def test_a_number_of_draws_as_typed(cli):
    assert cli("fit", "petrel", "--draws", "1e2", "--json").json == cli("fit", "petrel", "--draws", 100, "--json").json
    assert "not a whole number" in cli("fit", "--draws", "1.5", status=2).err


@pytest.mark.slow
def test_the_manuals_code_runs_in_r(tmp_path):
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    probe = ["Rscript", "-e", "library(ncdf4); reticulate::import('math')"]
    if shutil.which("Rscript") is None or subprocess.run(probe, env=environment, capture_output=True).returncode:
        pytest.skip("there is no R with ncdf4 and a reticulate that can start this Python")
    _, *blocks = (code for language, code in pieces(DOCS / "how-to" / "r.md") if language == "r")
    checks = """
ours <- subset(result, estimate == "rt_adjusted" & quantity == "r_max")$median
stopifnot(abs(median(r_max) - ours) < 1e-12, abs(prior$r.prior[1] - ours) < 1e-5)
cat("\\nmedian", format(ours, digits = 12))
"""
    (tmp_path / "manual.R").write_text("\n".join([*blocks, checks]), encoding="utf-8")
    ran = subprocess.run(["Rscript", "manual.R"], cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
    assert ran.returncode == 0, ran.stderr
    fit = br.fit(
        br.load("white_shark", {"maturity.age": 15, "survival.lifespan": "60-70"}),
        draws=2000,
        seed=2,
    )
    assert float(ran.stdout.split()[-1]) == pytest.approx(fit.draws()["r_max"].median())
