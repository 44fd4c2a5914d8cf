"""Published life tables and matrices, as they stand: each gives its own growth rate, or a question."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import bayes_rmax as br

from ..helpers import CASES, FILES, point, seeds, shared_data, warns
from ..tables.test_files_as_saved import TABLE_HABITS

WHALE = (FILES / "whale_matrix.csv").read_text()
SURVIVAL, BY_AGE = "survival.by_age", "fecundity.litter_size"
SMALL = "age,lx,mx\n0,1,0\n1,0.5,0\n2,0.4,1.5\n3,0.3,2\n"


@pytest.fixture
def read(tmp_path):
    def of_text(text, *arguments, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8", newline="")
        return br.read_life_table(tmp_path / "t.csv", *arguments, **options)

    return of_text


def growth(alive, daughters):
    ages = np.arange(len(alive))
    return brentq(lambda each: (np.multiply(alive, daughters) / each**ages).sum() - 1, 0.2, 5)


def as_csv(columns):
    return pd.DataFrame(columns).to_csv(index=False)


def random_table(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(6, 40)
    survival = np.append(np.r_[rng.uniform(0.3, 0.6), rng.uniform(0.8, 0.97, count - 2)].round(3), 0)
    daughters = rng.uniform(0.3, 1.5, count).round(2) * (np.arange(count) >= rng.integers(2, 5))
    return survival, np.append(1, survival.cumprod()[:-1]), daughters


@pytest.mark.parametrize("seed", seeds(20, 5))
def test_every_way_to_give_survival_has_the_same_growth(read, seed):
    survival, alive, daughters = random_table(seed)
    ways = {"lx": alive, "q(x)": 1 - survival, "Sx": survival, "px": survival, "Survivors": alive * 1e6}
    ways |= {"dx": alive * (1 - survival) * 1e6, "Survival (%)": 100 * survival}
    for titles in [*([title] for title in ways), list(ways)]:
        columns = {"x": range(len(alive)), **{title: ways[title].round(10) for title in titles}, "m(x)": daughters}
        changes = read(as_csv(columns | {"lxmx": alive * daughters, "ex": 3.0}))
        assert changes.lambda_max == pytest.approx(growth(alive, daughters), abs=1e-6), titles
    assert br.fit(changes, draws=100).draws()["lambda_max"].median() == pytest.approx(changes.lambda_max)


def test_a_closing_row_ends_life_and_the_table_takes_the_place_of_adult_survival():
    with warns("replaced_by_table", "survival.adult"):
        life = br.load(CASES / "closed_life_table.toml", br.read_life_table(FILES / "closed_life_table.tsv"))
    assert point(life)["r_max"] == pytest.approx(0.0695, abs=5e-5)


def test_counts_under_the_title_of_survival_are_survivors():
    changes = br.read_life_table(FILES / "survivors_as_sx.tsv")
    assert list(changes) == [SURVIVAL]
    assert changes[SURVIVAL][:2] + changes[SURVIVAL][-1:] == [0.7, 0.821, 0]


def test_abridged_ages_keep_their_survivorship():
    survival = br.read_life_table(FILES / "abridged.tsv")[SURVIVAL]
    assert survival[:5] == pytest.approx([0.8, *[0.9602] * 4], abs=5e-5)
    assert np.cumprod(survival)[[4, 9, 24, 29]] == pytest.approx([0.68, 0.6, 0.25, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("age,qx\n0,0.2\n1-4,0.15\n5-9,1\n", [0.8, *[0.85**0.25] * 4, 0.8, 0.75, 2 / 3, 0.5, 0]),
        ("age,annual survival\n<1,0.2\n1-2,0.8\n3+,0.9\n", [0.2, 0.8, 0.8, 0.9]),
        ("age,years,nqx\n0,1,0.2\n1,2,0.36\n3,1,1\n", [0.8, 0.8, 0.8, 0]),
        ("age,annual qx\n0,0.5\n1-2,0.2\n3+,0.1\n", [0.5, 0.8, 0.8, 0.9]),
        ("age,lx\n0-1,100\n1-3,50\n3-4,32\n", [0.5, 0.8, 0.8, 0]),
        ("age,lx,Lx,Tx\n0,1000,750,1400\n1,500,450,650\n2,400,200,200\n", [0.5, 0.8, 0]),
        ('age,lx,qx\n0,"10,000",0.5\n1,"5,000",0.2\n2,"4,000",1.0\n', [0.5, 0.8, 0]),
        ("Table 3. Females\n\nage,0,1,2\nlx,1,0.5,0.4\n", [0.5, 0.8, 0]),
        ('"","age","sx"\n"1",0,0.5\n"2",1,0.8\n', [0.5, 0.8]),
        ("age,sx\n0,0.5\n1,0.8\n2,-\n,1.3\nSource: a paper\n", [0.5, 0.8, 0]),
    ],
)
def test_layouts(read, text, expected):
    assert read(text)[SURVIVAL] == pytest.approx(expected, abs=1e-6)


def test_priors_in_cells_stay_priors_and_one_row_has_one_draw(read):
    assert read("age,qx\n0,0.2-0.3\n1,0.1 ± 0.02\n")[SURVIVAL] == [
        {"dist": "uniform", "lower": 0.7, "upper": 0.8},
        {"dist": "normal", "mean": 0.9, "sd": 0.02},
    ]
    changes = read("age,annual survival\n0,0.5\n1-7,0.8-0.9\n8+,0.95\n")
    assert [stage["years"] for stage in changes["survival.stages"]] == [1, 7]
    assert changes["survival.adult"] == 0.95


@pytest.mark.parametrize("header", ["Details,,Values,\n{}", "{}\n,,-,-"])
def test_a_table_of_stages_under_two_rows_of_titles(read, header):
    titles, rows = "stage,years,annual survival,daughters", "\negg,1,0.4,0\njuvenile,3,0.8,0\nadult,12,0.85,1.5\n"
    assert read(header.format(titles) + rows).lambda_max == read(titles + rows).lambda_max


def test_a_table_of_stages_has_the_growth_of_its_ages(read):
    text = "Stage,Duration (yr),Annual survival,Daughters\n"
    text += "egg,1,0.4,0\njuvenile,3,0.8,0\nnovice,2,0.9,1\nadult,10,0.85,2\n"
    survival = np.repeat([0.4, 0.8, 0.9, 0.85], [1, 3, 2, 10])
    daughters = np.repeat([0, 0, 1, 2], [1, 3, 2, 10])
    assert read(text).lambda_max == pytest.approx(growth(np.append(1, survival.cumprod()[:-1]), daughters))


@pytest.mark.parametrize(
    ("text", "question", "answer", "key", "expected"),
    [
        ("age,lx,qx\n0,1,0.5\n1,0.5,0.4\n2,0.4,1\n", "different survivals at age 1", {"qx": "none"}, SURVIVAL, 0.8),
        ("age,mortality\n0,0.5\n1,0.2\n", "What is column “mortality”", {"mortality": "qx"}, SURVIVAL, 0.8),
        ("age,survival\n0,1\n1,0.6\n2,0.4\n3,0.2\n", "“survival”", {"survival": "lx"}, SURVIVAL, 2 / 3),
        ("age,survival\n0,0.8\n1,0.64\n3+,0.9\n", "“survival”", {"survival": "px"}, SURVIVAL, 0.8),
        ("age,lx,fecundity\n0,1,0\n1,0.5,3\n", "“fecundity”", {"fecundity": "mx"}, BY_AGE, 3),
        ("age,lx,mx\n0,1,0\n1,0.5,3\n3,0,0\n", "“mx”", {"mx": "mx_in_all"}, BY_AGE, 1.5),
        ("age,lx,mature,mx\n0,1,0,0\n1,0.5,0.5,3\n", "“mx”", {"mx": "mx_of_mature"}, "maturity.by_age", 0.5),
        ("0,1\n1,0.5\n2,0.4\n", "What is column “2”", {"2": "lx"}, SURVIVAL, 0.8),
    ],
)
def test_a_column_that_could_be_read_two_ways_gets_a_question(read, text, question, answer, key, expected):
    with pytest.raises(br.InputError, match=rf"t\.csv: .*{question}.*columns="):
        read(text)
    assert read(text, answer)[key][1] == pytest.approx(expected)


def test_a_table_that_does_not_say_how_it_ends_gets_a_question(read):
    text = "age,sx,mx\n0,0.5,0\n1,0.8,0\n2,0.8,1\n"
    with pytest.raises(br.InputError, match="Does life go on"):
        read(text)
    assert read(text, last_age="closed").lambda_max == pytest.approx(0.4**0.5)
    assert read(text, last_age="open").lambda_max == pytest.approx(np.roots([1, -0.8, -0.4]).max())
    assert read(text.replace("2,", "2+,")).lambda_max == read(text, last_age="open").lambda_max


def test_the_sexes_are_not_mixed(read):
    text = "sex,age,lx\nF,0,1\nF,1,0.5\nM,0,1\nM,1,0.4\n"
    with pytest.raises(br.InputError, match="both sexes"):
        read(text)
    assert read(text, where={"sex": "F"})[SURVIVAL] == [0.5, 0]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("age,lx\n1,1\n2,0.5\n3,0.4\n", "starts at age 1"),
        ("age,lx\n0,0.8\n1,0.5\n2,0.4\n", "survivors from birth start at 1"),
        ("age,lx,mx\n0,1,0.2\n1,0.5,1\n2,0.2,2\n", "What is column “mx”"),
        ("age,sx\n0,0.5\n1,\n2,0.9\n", "no value .* at age 1"),
        ("age,sx\n0,50\n1,90\n2,90\n", "What is column “sx”"),
        ("lx,mx\n1,0\n0.5,1\n0.2,3\n", "no column of ages"),
        ("stage,survival\ncalf,0.5\nadult,0.9\n", "not how long each lasts"),
        ("age (months),lx\n0,1\n6,0.5\n", "in months"),
        ("some,words\nand,more\n", "no table of numbers"),
        (",calf,male calf,cow\ncalf,0,0,0.2\nmale calf,0,0,0.02\ncow,0.8,0,0.9\n", "several kinds of offspring"),
        ("0,0,0,0.2\n0,0,0,0.05\n0.8,0.7,0,0\n0,0,0.9,0.9\n", "several kinds of offspring"),
        ("0,0,2\n0,0,2\n0.8,0.7,0.9\n", "several kinds of offspring"),
        ("0,0.8,0\n0,0.7,0.2\n0.3,0,0.9\n", "exchanged"),
        (",0-4,5-9,10-14\n0-4,0,1,2\n5-9,0.5,0,0\n10-14,0,0.8,0\n", "step is not a year"),
        ("Matrix with a 6-month time step\n0,1\n0.5,0.8\n", "step is not a year"),
        (WHALE.replace("0.905", "#DIV/0!"), r"transitions\[1\]\[1\] is '#DIV/0!'"),
        (WHALE.rpartition("past breeding")[0], "not a square matrix"),
        (",a,b\nb,0,1\na,0.5,0.8\n", "another order"),
        ("age,lx,mx\n0,1,0\n1,0.5,0\n2,0.4,1.5\n3,NA,2\n", "births but no value in “lx” from age 3"),
        ("age,lx,mx\n0,1,0\n1,0.5,0\n3,0.3,2\n2,0.4,1.5\n", "“2” after “3”"),
        ("age,1000qx,mx\n0,500,0\n1,200,1\n2,1000,2\n", "500 in “1000qx.*from 0 to 1"),
        ("age,monthly survival,mx\n0,0.9,0\n1,0.95,1\n2,0,2\n", "another unit"),
        ("age,lx,mx (per 1000)\n0,1,0\n1,0.5,150\n2,0.4,200\n", "another unit"),
        ("b,a,\n1,0,a\n0.8,0.5,b\n", "another order"),
        (",a,b,c\na,0,NA,1\nb,0.5,0,0\nc,0,0.6,0.8\n", "no known value in row “a”, column “b”"),
        ("age,lx,mx\n0,1,0\n1,0.5,1\n2,0.4,NA\n3,0.3,2\n", "no value in row 3 of “mx”"),
        ("age,lx,mx\n0,1,0\n1,,1\n2,0.4,1\n3,0.3,2\n", "no value in row 2 of “lx”"),
        ("stage,years,survival,mx\na,2,0.5,0\nb,2,0.8,1\nc,2,0.8,\nd,,0.9,1\n", "no value in row 3 of “mx”"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(read, text, problem):
    is_a_life_table = text.startswith(("age", "lx", "stage"))
    with pytest.raises(br.InputError, match=rf"t\.csv: .*{problem}"):
        read(text, census=None if is_a_life_table else "after_births")


def test_a_matrix_asks_for_its_census_and_its_top_left_entry_at_once(read):
    text = "0.6,0.5\n0.2,0.9\n"
    with pytest.raises(br.InputError, match=r"When were the animals counted\?.*top-left entry, 0.6\?"):
        read(text)
    found = [read(text, census="before_births", top_left=each) for each in ("births", "survival", 0.4)]
    assert [each["stage_matrix.transitions"][0][0] for each in found] == [0, 0.6, 0.4]
    assert [each.lambda_max for each in found] == pytest.approx([1.1] * 3)


NUMBERS = [row.split(",")[1:] for row in WHALE.splitlines()[1:]]
LAYOUTS = [
    "\n".join(map(",".join, NUMBERS)),
    "\n".join(map(" ".join, NUMBERS)),
    "V1,V2,V3,V4\n" + "\n".join(map(",".join, NUMBERS)),
    "stage,1,2,3,4\n" + "\n".join(f"{at + 1},{','.join(row)}" for at, row in enumerate(NUMBERS)),
    ",0,1,2,3\n" + "\n".join(f"{at},{','.join(row)}" for at, row in enumerate(NUMBERS)),
    "Table 2. Projection matrix\n,From stage\n" + WHALE + "\nSource: invented.\n",
    WHALE.replace(",0,", ",,").replace(",0,", ",–,").replace(",0\n", ",\n"),
    WHALE.removeprefix(","),
    "\n".join(WHALE.splitlines()[1:]),
    WHALE + "Total,0.96,0.985,1.115,0.98\n",
    WHALE.replace("\n", ",a note\n"),
    "\n".join(f",,{line}" for line in WHALE.splitlines()),
]


@pytest.mark.parametrize("text", LAYOUTS)
def test_a_matrix_in_any_layout(read, text):
    changes = read(text, census="after_births")
    assert changes.lambda_max == pytest.approx(1.026825, abs=1e-6)
    assert changes["stage_matrix.births"] == [0, 0.005, 0.12, 0]


@pytest.mark.parametrize("habit", TABLE_HABITS)
def test_however_they_are_saved(read, habit):
    assert read(TABLE_HABITS[habit](SMALL)) == read(SMALL)
    assert read(TABLE_HABITS[habit](WHALE), census="after_births").lambda_max == pytest.approx(1.026825, abs=1e-6)


def test_workbooks_frames_and_arrays(tmp_path):
    frame = pd.read_csv(FILES / "whale_matrix.csv", index_col=0)
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        frame.to_excel(book, sheet_name="matrix", startrow=2, startcol=1)
        pd.DataFrame({"x": [0, 1, 2], "qx": [1 - 0.7, 0.2, 1]}).to_excel(book, sheet_name="table", index=False)
    with pytest.raises(br.InputError, match="each hold a table"):
        br.read_life_table(tmp_path / "both.xlsx")
    assert br.read_life_table(tmp_path / "both.xlsx", sheet="table")[SURVIVAL] == [0.7, 0.8, 0]
    named = br.read_life_table(tmp_path / "both.xlsx", sheet="matrix", census="after_births")
    assert named == br.read_life_table(frame, census="after_births")
    assert named["stage_matrix.stages"] == list(frame)
    for unnamed in (frame.to_numpy(), pd.DataFrame(frame.to_numpy()), frame.to_numpy().tolist()):
        assert br.read_life_table(unnamed, census="after_births").lambda_max == named.lambda_max


@pytest.mark.slow
def test_every_matrix_of_comadre_is_read_from_a_file(read):
    for line in shared_data("comadre_matrices.jsonl").read_text().splitlines():
        row = json.loads(line)
        whole = np.array(row["transitions"], float)
        staying = whole[0, 0]
        whole[0] += row["births"]
        text = "\n".join(",".join(f"{entry:.12g}" for entry in each) for each in whole)
        changes = read(text, census="after_births", top_left=staying)
        assert changes.lambda_max == pytest.approx(row["lambda_max"], rel=1e-6), row["species"]


def test_the_command_writes_priors_that_fit(cli, tmp_path):
    asked = cli("life-table", FILES / "whale_matrix.csv", status=2).err
    assert "--census after_births" in asked
    out = tmp_path / "whale.toml"
    assert "λ = 1.0268" in cli("life-table", FILES / "whale_matrix.csv", "--census", "after_births", "--out", out).out
    assert br.load(out).to_dict()["stage_matrix"] == br.load(CASES / "whale_matrix.toml").to_dict()["stage_matrix"]
    whole = cli("life-table", FILES / "closed_life_table.tsv", "--prior", CASES / "closed_life_table.toml").out
    out.write_text(whole, encoding="utf-8")
    assert "r = 0.0695" in whole
    assert point(out)["r_max"] == pytest.approx(0.0695, abs=5e-5)


@pytest.mark.parametrize("as_given", [np.array, pd.DataFrame])
def test_a_missing_entry_of_a_matrix_in_memory_is_not_taken_for_0(as_given):
    with pytest.raises(br.InputError, match="no known value"):
        br.read_life_table(as_given([[0, np.nan, 1], [0.5, 0, 0], [0, 0.6, 0.8]]), census="after_births")


def test_dashes_are_zeros_and_names_may_stand_at_the_right(read):
    changes = read("a,b,\n-,0.4,a\n0.5,0.9,b\n", census="after_births")
    assert changes.lambda_max == pytest.approx(np.linalg.eigvals([[0, 0.4], [0.5, 0.9]]).max())


def test_empty_births_at_the_oldest_ages_are_none_and_that_is_said(read):
    changes = read(SMALL + "4,0.1,\n")
    assert changes.lambda_max == pytest.approx(read(SMALL).lambda_max)
    assert "read as no births" in str(changes)


def test_survivors_may_be_of_a_thousand(read):
    changes = read("age,lx (per 1000),mx per year\n0,1000,0\n1,500,0\n2,400,1.5\n3,300,2\n")
    assert changes.lambda_max == pytest.approx(read(SMALL).lambda_max)


def test_births_of_both_sexes_are_not_taken_for_daughters(read):
    changes = read(SMALL.replace("mx", "mx (both sexes)"))
    assert (changes[BY_AGE], "fecundity.female_fraction" in changes) == ([0, 0, 1.5, 2], False)


@pytest.mark.parametrize("title", ["Z", "Z (1/yr)", "Instantaneous total mortality", "Total mortality rate (Z)"])
def test_total_mortality_is_not_taken_for_natural_mortality(read, title):
    total = {"age": [0, 1, "2+"], title: [1.2, 0.3, 0.3], "mx": [0, 0.4, 0.5]}
    with pytest.raises(br.InputError, match="What is column"):
        read(as_csv(total))
    assert read(as_csv(total), columns={title: "m"})["survival.m"] == [1.2, 0.3, 0.3]
    natural = {"natural mortality": [1.2, 0.2, 0.2], "instantaneous fishing mortality": [0, 0.1, 0.1]}
    assert read(as_csv(total | natural))["survival.m"] == [1.2, 0.2, 0.2]


@pytest.mark.parametrize(
    "title", ["Fishing mortality", "instantaneous F", "Mortality due to bycatch", "Deaths (harvest)"]
)
def test_deaths_from_people_give_no_survival(read, title):
    changes = read(as_csv({"age": [0, 1, "2+"], title: [0.1, 0.1, 0.1], "mx": [0, 0.4, 0.5]}))
    assert not any(key.startswith("survival") for key in changes)
    assert f"“{title}” was not used" in str(changes)


@pytest.mark.parametrize(
    ("survival", "births"),
    [("Px", "Fx"), ("P(x)", "F(x)"), ("P_i", "F_i"), ("P", "F"), ("Pₓ", "Fₓ"), ("P(a)", "F(a)"), ("P_a", "F_a")],
)
def test_the_top_row_of_a_leslie_matrix_is_not_taken_for_mx(read, survival, births):
    text = f"age,{survival},{births}\n0,0.5,0\n1,0.8,0.3\n2,0,0.9\n"
    with pytest.raises(br.InputError, match="give the whole matrix"):
        read(text)
    changes = read(text, {survival: "px", births: "mx"})
    assert changes.lambda_max == pytest.approx(growth([1, 0.5, 0.4], [0, 0.3, 0.9]))


def test_stages_may_have_their_ages_and_sizes_in_place_of_their_years(read):
    text = "Stage,Class,Length (cm),Approximate ages (yr),Annual survivorship,Daughters a year\n"
    text += "1,egg,<10,<1,0.4,0\n2,juvenile,10-50,1-3,0.8,0\n3,adult,>50,4-15,0.85,2\n"
    survival, daughters = np.repeat([0.4, 0.8, 0.85], [1, 3, 12]), np.repeat([0, 2], [4, 12])
    expected = growth(np.append(1, survival.cumprod()[:-1]), daughters)
    assert read(text, last_age="closed").lambda_max == pytest.approx(expected)
