"""No command replaces a file that it reads, however the path is spelt."""

import os
import shutil

import pytest

import bayes_rmax as br

from ..helpers import ROOT

PBR = "--abundance 9 --cv 0.1 --recovery-factor 1"


@pytest.mark.parametrize("spelling", ["{}", "./{}", "new/../{}", "link/{}", "hard/{}"])
@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("p.toml", "export p.toml --to ss3 --out {path}"),
        ("p.png", "plot p.png --out {path}"),
        ("p.png", "methods p.png --plot {path}"),
        *(("p.csv", f"{command} p.csv --out {{path}}") for command in ("methods", "mortality", "matrix", "batch")),
        ("p.csv", "lambda-sensitivity p.csv --out {path}"),
        ("p.csv", f"pbr p.csv {PBR} --out {{path}}"),
        ("p.png", f"pbr p.png {PBR} --plot {{path}}"),
        ("paths.csv", "project paths.csv --out {folder}"),
        ("p.csv", "batch other.csv --template p.csv --out {path}"),
        ("p.svg", "allometry p.svg --plot {path}"),
        ("fit.nc", "fit fit.nc --out {folder}"),
        ("summary.csv", "fit summary.csv --out {folder}"),
        ("scenarios.csv", "sensitivity petrel --swap scenarios.csv --out {folder}"),
        ("sections.toml", "field-data sections.toml --out {folder}"),
    ],
)
def test_force_does_not_replace_an_input(cli, tmp_path, name, command, spelling):
    shutil.copy(ROOT / "priors" / "petrel.toml", name)
    os.symlink(tmp_path, "link")
    os.mkdir("hard")
    os.link(name, f"hard/{name}")
    before, path = (tmp_path / name).read_bytes(), spelling.format(name)
    ran = cli(*command.format(path=path, folder=os.path.dirname(path) or ".").split(), "--force", status=2)
    assert "would replace the input" in ran.err
    assert (tmp_path / name).read_bytes() == before


def test_nor_does_a_report_from_python(fitted, tmp_path):
    fitted("petrel").save(tmp_path / "fit.nc")
    with pytest.raises(br.InputError, match="would replace the input"):
        br.write_report(tmp_path / "fit.nc", tmp_path, overwrite=True)
