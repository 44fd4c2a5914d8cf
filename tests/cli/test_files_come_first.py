"""A command writes its files whatever becomes of its output, and deletes only what an earlier run wrote."""

import errno
import subprocess
import sys

import pytest

import bayes_rmax as br
from benchmarks.common import COMMAND

from ..helpers import FILES, ROOT

EXAMPLES = ROOT / "examples"
FEW = ["--draws", 50]


@pytest.mark.usefixtures("no_report_images")
@pytest.mark.parametrize(
    ("command", "written"),
    [
        (["fit", "petrel", *FEW, "--out", "d"], "d/fit.nc"),
        (["pbr", EXAMPLES / "albatross.toml", *FEW, "--out", "t.csv"], "t.csv"),
        (["fishing", EXAMPLES / "fished_shark.toml", *FEW, "--out", "t.md"], "t.md"),
        (["project", EXAMPLES / "albatross.toml", *FEW, "--out", "t.md"], "t.md"),
        (["sensitivity", "petrel", *FEW, "--out", "t.md"], "t.md"),
        (["compare", "petrel", "blacktip", *FEW, "--out", "t.csv"], "t.csv"),
        *(([name, "petrel", "--out", "t.csv"], "t.csv") for name in ("methods", "mortality", "matrix")),
        (["lambda-sensitivity", "petrel", "--out", "t.csv"], "t.csv"),
        (["rank", EXAMPLES / "species.csv", *FEW, "--out", "t.csv"], "t.csv"),
        (["batch", EXAMPLES / "species.csv", *FEW, "--json", "--out", "t.csv"], "t.csv"),
        (["field-data", FILES / "counts_with_se.csv", "--out", "d"], "d/sections.toml"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_closed_pipe_loses_no_file(cli, tmp_path, monkeypatch, command, written):
    """As Windows reports it."""

    def closed(_):
        raise OSError(errno.EINVAL, "closed")

    with monkeypatch.context() as patch:
        patch.setattr("bayes_rmax.cli.main._abandon", lambda _: None)
        patch.setattr(sys.stdout, "write", closed)
        ran = cli(*command, status=1)
    assert ((tmp_path / written).exists(), f"Wrote {written.partition('/')[0]}" in ran.err) == (True, True)
    assert not list(tmp_path.glob("*.checkpoint"))


@pytest.mark.slow
def test_nor_does_a_real_one_on_both_streams(tmp_path):
    command = [*COMMAND, "batch", EXAMPLES / "species.csv", "--draws", "50", "--out", tmp_path / "t.csv"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as run:
        run.stdout.close()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.csv", "t_forest.png"]


def test_force_removes_the_figures_and_exports_of_an_earlier_report_and_nothing_else(cli, tmp_path):
    cli("fit", "white_shark", *FEW, "--out", "d")
    own = [tmp_path / "d" / name for name in ("notes.txt", "exports/mine.R", "exports/spict.R", "figures/growth.png")]
    for path in own:
        path.write_text("mine")
    ran = cli("fit", "petrel", *FEW, "--out", "d", "--force")
    cli("fit", "petrel", *FEW, "--out", "fresh")
    left, fresh = (
        {path.relative_to(tmp_path / each) for path in (tmp_path / each).rglob("*.*")} for each in ("d", "fresh")
    )
    assert left - fresh == {path.relative_to(tmp_path / "d") for path in own}
    assert "spict.R" in ran.warned["earlier_files"]


def test_so_does_every_command_whose_figures_depend_on_its_input(cli, tmp_path):
    cli("field-data", FILES / "counts_with_se.csv", "--out", "d")
    cli("field-data", FILES / "maturity_by_age.csv", "--out", "d", "--force")
    assert sorted(path.name for path in (tmp_path / "d").iterdir()) == ["maturity.png", "sections.toml"]


def test_saving_a_fit_replaces_nothing_unasked_and_never_its_prior_file(tmp_path):
    (priors := tmp_path / "mine.toml").write_text(text := br.load("petrel").to_toml())
    fit = br.fit(priors, draws=10)
    fit.save(saved := tmp_path / "a.nc")
    for path, options in ((saved, {}), (priors, {}), (priors, {"overwrite": True})):
        with pytest.raises(br.InputError, match=r"already exists|would replace the input"):
            fit.save(path, **options)
    assert priors.read_text() == text
    br.load_fit(saved).save(saved, overwrite=True)
    assert br.load_fit(saved).draws().equals(fit.draws())
