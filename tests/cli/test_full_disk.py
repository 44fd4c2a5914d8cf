"""Output that cannot be written gets the usual error, and costs nothing that was there before."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import bayes_rmax as br

from ..helpers import ROOT

SPECIES = ROOT / "examples" / "species.csv"
in_a_process = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it needs a limit on file size")]


def run(folder, *arguments, kilobytes=20, stdout=subprocess.DEVNULL):
    """The command's last line, where no file can grow past a size."""
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({kilobytes * 1024},) * 2)"
    code = f"import matplotlib.font_manager; from bayes_rmax.cli.main import main; {limit}; main()"
    ran = subprocess.run(
        [sys.executable, "-B", "-c", code, *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(folder.parent)},
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
    )
    assert (ran.returncode, "Traceback" in ran.stderr) == (2, False), ran.stderr
    assert ran.stderr.endswith("Free some disk space, or choose another place.\n")
    return ran.stderr.splitlines()[-1]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class TestInAProcess:
    pytestmark = in_a_process

    @pytest.mark.parametrize(("kilobytes", "name"), [(20, "fit.nc"), (150, "report.html")])
    def test_a_report_replaces_all_of_its_files_or_none(self, tmp_path, kilobytes, name):
        for each in ("fit.nc", "summary.csv", "report.html"):
            (tmp_path / each).write_text("earlier")
        before = contents(tmp_path)
        error = run(tmp_path, "fit", "petrel", "--draws", 100, "--out", ".", "--force", kilobytes=kilobytes)
        assert error.startswith(f"Error: {name}: cannot be written")
        assert contents(tmp_path) == before

    @pytest.mark.parametrize("command", ["matrix", "mortality"])
    def test_a_workbook(self, tmp_path, command):
        assert run(tmp_path, command, "blacktip", "--out", "t.xlsx").startswith("Error: t.xlsx: cannot be written")
        assert contents(tmp_path) == {}

    def test_a_batch_goes_on_from_the_rows_that_there_was_room_for(self, cli, tmp_path):
        command = ("batch", SPECIES, "--draws", 100, "--workers", 1, "--out", "b.csv")
        assert "cannot hold the finished rows" in run(tmp_path, *command, kilobytes=28)
        assert "Going on from" in cli(*command).err

    @pytest.mark.parametrize("arguments", [["--help"], ["fit", "petrel"], ["batch", SPECIES, "--draws", 10, "--json"]])
    def test_standard_output(self, tmp_path, arguments):
        with open("/dev/full", "w") as full:
            assert run(tmp_path, *arguments, kilobytes=1000, stdout=full).startswith(
                "Error: The output: cannot be written"
            )


@pytest.mark.usefixtures("no_report_images")
def test_a_file_that_excel_holds_is_to_be_closed(fitted, tmp_path, monkeypatch):
    def held(scratch, path, replace=Path.replace):
        if path.suffix == ".csv":
            raise PermissionError(13, "Access is denied")
        replace(scratch, path)

    monkeypatch.setattr(Path, "replace", held)
    with pytest.raises(br.InputError, match=r"summary\.csv: cannot be written .* open in Excel .* close it"):
        br.write_report(fitted("petrel"), tmp_path)
    assert contents(tmp_path) == {}
