"""A file of another kind is refused by what it is, with what to do."""

import io

import docx
import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.app import documents

from ..helpers import FILES
from .test_files_as_saved import TABLE_HABITS

MATRIX = (FILES / "stage_matrix.csv").read_text()
CENSUS = "year,North Island,South Island,Reef\n2001,120,300,\n2002,130,310,12\n2003,141,335,15\n2004,150,350,17\n"
KINDS = {
    "matrix": [
        MATRIX,
        "0,0,1.2\n0.5,0,0\n0,0.8,0.9\n",
        "0 0.4\n0.5 0.9\n",
        "age,1,2,3\n1,0,0,4.5\n2,0.5,,\n3,,0.8,0.9\n",
        "stage,immature,mature\nimmature,0.7,0.3\nmature,0.1,0.9\n",
    ],
    "census": [
        CENSUS,
        "colony,2001,2002,2003\nNorth,120,130,141\nSouth,300,310,335\n",
        "Season,A,B,C\n2001/02,1,2,3\n2002/03,4,5,6\n2003/04,7,8,9\n",
    ],
    "life table": ["age,lx,mx\n0,1,0\n1,0.5,0\n2,0.4,1.5\n3,0.3,2\n"],
}
CASES = [(kind, text) for kind, texts in KINDS.items() for text in texts]


@pytest.mark.parametrize("read", [br.fit, br.batch, br.fit_field_data, br.allometry])
@pytest.mark.parametrize(("kind", "text"), CASES)
def test_each_reader_says_what_it_is(tmp_path, read, kind, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(br.InputError, match=rf"t\.csv: is a (projection )?{kind}"):
        read(tmp_path / "t.csv")


@pytest.mark.parametrize("habit", TABLE_HABITS)
@pytest.mark.parametrize(("kind", "text"), [("matrix", MATRIX), ("census", CENSUS)])
def test_however_it_is_saved(tmp_path, habit, kind, text):
    (tmp_path / "t.txt").write_text(TABLE_HABITS[habit](text), encoding="utf-8", newline="")
    with pytest.raises(br.InputError, match=f"is a (projection )?{kind}"):
        br.load(tmp_path / "t.txt")


@pytest.mark.parametrize("command", ["fit", "methods", "matrix", "pbr", "fishing", "project", "sensitivity", "explore"])
def test_every_command_points_to_the_reader(cli, command):
    assert "bayes-rmax life-table" in cli(command, FILES / "stage_matrix.csv", status=2).err


def test_in_python_too():
    frame = pd.read_csv(io.StringIO(MATRIX), index_col=0)
    for matrix in (frame, frame.to_numpy(), frame.to_numpy().tolist()):
        with pytest.raises(br.InputError, match="is a projection matrix"):
            br.fit(matrix)
    with pytest.raises(br.InputError, match="is not a prior"):
        br.fit(np.ones(3))


def test_spreadsheets_tables_and_papers(tmp_path):
    species = pd.DataFrame({"name": ["a", "b"], "maturity.age": [5, 6]})
    species.to_excel(tmp_path / "species.xlsx", index=False)
    species.to_csv(tmp_path / "species.csv", index=False)
    pd.read_csv(io.StringIO(MATRIX)).to_excel(tmp_path / "matrix.xlsx", index=False)
    (tmp_path / "paper.pdf").write_bytes(b"%PDF-1.7\n" + bytes(range(256)) * 8000)
    docx.Document().save(tmp_path / "paper.docx")
    kinds = {"species.xlsx": "a spreadsheet", "species.csv": "a table", "matrix.xlsx": "a projection matrix"}
    papers = {"paper.pdf": "a PDF", "paper.docx": "a text document"}
    for name, kind in (kinds | papers).items():
        with pytest.raises(br.InputError, match=f"{name}: is {kind}"):
            br.fit(tmp_path / name)
        with pytest.raises(br.InputError, match=f"{name}: is {kind}"):
            documents.from_text((tmp_path / name).read_bytes(), name)
    for name, kind in papers.items():
        with pytest.raises(br.InputError, match=f"{name}: is {kind}"):
            br.fit_field_data(tmp_path / name)


def test_the_advice_for_a_census_works_and_a_broken_prior_file_is_still_one(tmp_path):
    (tmp_path / "t.csv").write_text(CENSUS + "2005,163,370,20\n")
    assert list(br.fit_field_data(tmp_path / "t.csv", {"North Island": "count"}).sections) == ["trend"]
    (tmp_path / "p.toml").write_text("[survival]\nby_age = [0.5, 0.8,\n0.9, 0.9, 0.9\n0.1, 0.2, 0.3\n")
    with pytest.raises(br.InputError, match="not valid TOML"):
        br.load(tmp_path / "p.toml")


@pytest.mark.parametrize(
    "text",
    [
        "name,A,S\na,6,0.9\nb,11,0.95\n",
        "name,N,cv,D\na,9000,0.2,30\nb,400,0.3,9\n",
        "year,N,SE\n2001,120,9\n2002,130,8\n2003,141,9\n",
        "name,year,A,L\na,2005,9,30\nb,1998,7,25\nc,2011,5,20\n",
    ],
)
def test_an_ordinary_table_is_no_matrix_and_no_census(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(br.InputError, match="is a table"):
        br.load(tmp_path / "t.csv")
