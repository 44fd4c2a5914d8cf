"""What the rows and cells of real tables mean: each gives the clean table's result, or says what is ambiguous."""

import re

import numpy as np
import pandas as pd
import pytest

import bayes_rmax as br

from ..helpers import FILES, rows, said, shared_data

ALBATROSS = {"name": "Invented albatross", "maturity.age": 9, "survival.adult": 0.95}
ALBATROSS |= {"animal": "bird", "status.depletion_of": "births"}  # from the column allometry.taxon
POPULATIONS = pd.DataFrame({"r_max": [0.05, 0.11, 0.18, 0.5], "generation_time": [20, 10, 5, 2.0]})


def test_two_sexes_are_refused_until_one_is_chosen(cli):
    assert "--where sex=F" in cli("field-data", FILES / "field_mixed_sexes.csv", status=2).err
    assert (
        "kept 32 of 64 rows"
        in cli("field-data", FILES / "field_mixed_sexes.csv", "--where", "Sex=female").warned["rows_selected"]
    )
    assert (
        "kept 64 of 64"
        in cli("field-data", FILES / "field_mixed_sexes.csv", "--where", "sex=F", "--where", "sex=M").warned[
            "rows_selected"
        ]
    )
    clean = pd.read_csv(FILES / "field_mixed_sexes.csv").query("sex == 'F'").drop(columns="sex")
    assert br.fit_field_data(FILES / "field_mixed_sexes.csv", where={"sex": "F"}).data.equals(
        br.fit_field_data(clean).data
    )


@pytest.mark.parametrize(
    ("extra", "where", "message"),
    [
        ({"Species": ["a", "b"] * 7}, None, 'column Species has several species .a and b.* where=."Species": "a"'),
        ({"kjønn": ["Female", "M"] * 7}, None, "both sexes"),
        ({"sex": [1, 2] * 7}, None, "both sexes"),
        ({"sex": "M"}, None, "only males"),
        ({"sex": "F"}, {"sex": "X"}, "no row has sex = X. It has F"),
        ({"sex": "F"}, {"sx": "F"}, "Did you mean sex"),
    ],
)
def test_mixtures_and_bad_choices(extra, where, message):
    with pytest.raises(br.InputError, match=message):
        br.fit_field_data(pd.read_csv(FILES / "field_maturity_I_M.csv").assign(**extra), where=where)


def test_where_serves_every_reader():
    both = pd.concat([POPULATIONS.assign(sex="F"), POPULATIONS.assign(sex="M", r_max=1)])
    with pytest.raises(br.InputError, match="both sexes"):
        br.allometry(both)
    assert br.allometry(both, where={"sex": "F"}).a_rt == br.allometry(POPULATIONS).a_rt
    birds = pd.DataFrame([ALBATROSS | {"sex": "F"}, ALBATROSS | {"sex": "M"}])
    for function in (br.batch, br.rank):
        with pytest.raises(br.InputError, match="both sexes"):
            function(birds)
    assert set(br.batch(birds, where={"sex": "M"}, draws=10)["row"]) == {3}


def test_hidden_rows_are_left_out_with_a_word():
    field = br.fit_field_data(FILES / "field_filtered_to_females.xlsx")
    assert (
        len(field.data)
        == (pd.read_excel(FILES / "field_filtered_to_females.xlsx", engine="openpyxl")["sex"] == "F").sum()
    )
    assert "rows_hidden" in said(field)


def test_millimetres_are_converted():
    field = br.fit_field_data(FILES / "field_length_mm.csv")
    assert field.data["length"][0] == pytest.approx(48.1)
    assert "in mm" in said(field)["unit_converted"]


@pytest.mark.parametrize(
    ("header", "key", "value"),
    [
        ("Linf (m)", "growth.linf", 2400),
        ("Linf [mm TL]", "growth.linf", 2.4),
        ("Linf (FL)", "growth.linf", 24),
        ("maturity_months", "maturity.age", 2),
        ("Maturity..months.", "maturity.age", 2),
        ("age_m", "maturity.age", 24),
        ("Survival (%)", "survival.adult", 0.24),
        ("K (yr-1)", "growth.k", 24),
    ],
)
def test_units_in_a_batch(header, key, value):
    assert rows(pd.DataFrame({header: [24]}), columns={header: key})[0][key] == pytest.approx(value)


def test_a_unit_scales_a_distribution_and_may_have_a_row_of_its_own(tmp_path):
    (tmp_path / "t.csv").write_text("name,growth.linf,maturity.age\n,mm,months\na,2000 ± 50,24-36\n")
    found = rows(tmp_path / "t.csv")[0]
    assert (found["growth.linf"]["sd"], found["maturity.age"]["upper"]) == (5, 3)
    in_months = POPULATIONS.assign(generation_time=POPULATIONS["generation_time"] * 12)
    assert br.allometry(
        in_months.rename(columns={"generation_time": "Generation time (months)"})
    ).a_rt == pytest.approx(1)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("growth.linf (cubits)", "'cubits', which is not known"),
        ("growth.linf (kg)", "not known"),
        ("survival.m (%)", "percent"),
    ],
)
def test_a_unit_that_is_not_known_is_refused(header, message):
    with pytest.raises(br.InputError, match=message):
        rows(pd.DataFrame({header: [2]}))


@pytest.mark.parametrize("code", [99, 999, -9])
def test_a_code_is_not_an_age(code):
    field = br.fit_field_data(pd.read_csv(FILES / "field_age_code_999.csv").replace(999, code))
    assert (field.data["age"].max(), field.data["age"].isna().sum()) == (21, 2)
    assert re.search(rf"has {code}, .* row 34 and 35", said(field)["missing_value"])


def test_a_real_99_is_kept_and_codes_are_seen_by_every_reader():
    assert br.fit_field_data(FILES / "field_mixed_sexes.csv", where={"sex": "F"}).data["length"][4] == 99
    assert (
        len(br.allometry(pd.concat([POPULATIONS, POPULATIONS[:1].assign(r_max=-9)]).reset_index(drop=True)).used) == 4
    )
    assert [
        row.get("survival.lifespan")
        for row in rows(pd.DataFrame({"maturity.age": 5, "survival.lifespan": [30, 99, 999, -9]}))
    ] == [30, 99, None, None]


def test_mortality_in_percent_is_refused(cli):
    err = cli("batch", FILES / "batch_mortality_in_percent.csv", "--draws", 10, status=2).err
    assert err.count("survival.adult_mortality") == 2


def test_a_bracket_that_cannot_be_an_sd_is_ambiguous():
    assert "'22 (60)', which is ambiguous" in rows(FILES / "batch_bracket_not_sd.csv")[0]
    assert rows(pd.DataFrame({"growth.t0": ["-0.5 (0.8)"]}))[0]["growth.t0"]["sd"] == 0.8


@pytest.mark.parametrize(
    ("key", "cell", "quantiles"),
    [
        ("survival.adult", "0.95 (0.93-0.97)", [0.93, 0.95, 0.97]),
        ("survival.adult", "97% (95% CI 80–99%)", [0.8, 0.97, 0.99]),
        ("survival.adult", "0.98 [0.95, 1.00]", [0.95, 0.98, 0.999]),
        ("maturity.age", "7 (6 to 12)", [6, 7, 12]),
        ("growth.t0", "-2 (-4 to -1.5)", [-4, -2, -1.5]),
    ],
)
def test_an_estimate_keeps_its_interval_and_its_skew(key, cell, quantiles):
    draws = br.fit(br.load("petrel", {key: cell}), draws=50_000, estimates="matrix").draws()[key]
    assert draws.quantile([0.025, 0.5, 0.975]).tolist() == pytest.approx(quantiles, rel=0.003)
    assert key != "survival.adult" or draws.max() < 1


def test_an_estimate_outside_its_interval_is_refused():
    assert rows(FILES / "batch_estimate_with_ci.csv")[0]["survival.adult"]["interval"] == [0.93, 0.97]
    with pytest.raises(br.InputError, match="outside its interval"):
        br.load("petrel", {"survival.adult": "0.9 (0.93-0.97)"})


def test_merged_cells_letters_for_maturity_and_none():
    assert [row["fecundity.cycle"] for row in rows(FILES / "batch_merged_cell.xlsx")] == [2, 2]
    assert br.fit_field_data(FILES / "field_maturity_I_M.csv").data["mature"].tolist()[4:8] == [0, 1, 0, 1]
    row = rows(pd.DataFrame({"survival.adult": ["None"], "survival.m": [0.1]}), template="petrel")[0]
    assert (row.get("survival.adult"), row["survival.m"]) == (None, 0.1)


def test_a_header_of_two_rows():
    columns = {"Species": "name", "Age at maturity Female": "maturity.age", "Survival/Female": "survival.adult"}
    expected = {"name": "Invented shark", "maturity.age": 12, "survival.adult": 0.92}
    assert rows(FILES / "batch_two_row_header.csv", columns=columns) == [expected]
    for half in ("Age at maturity", "Female"):
        with pytest.raises(br.InputError, match="Age at maturity Male, Age at maturity Female"):
            rows(FILES / "batch_two_row_header.csv", columns={"Species": "name", half: "maturity.age"})


@pytest.mark.parametrize("name", ["r_write_table_spaces.txt", "r_write_table_rownames.tsv"])
def test_rs_write_table(name):
    assert rows(FILES / name)[0] == ALBATROSS


def test_rs_row_names_can_be_the_names(tmp_path):
    (tmp_path / "t.txt").write_text(
        '"maturity.age" "survival.adult"\n"Big \\"sooty\\" bird" 9 0.95\n"Small bird" 6 NA\n'
    )
    assert [(row["name"], row["maturity.age"]) for row in rows(tmp_path / "t.txt")] == [
        ('Big "sooty" bird', 9),
        ("Small bird", 6),
    ]


@pytest.mark.parametrize("path", [r"C:\Users\me\data.xlsx", r"D:\temp\new.xlsx", "C:\\data\\", r"see \\server\share"])
def test_a_windows_path_is_read_as_typed(tmp_path, path):
    text = (FILES / "prior_windows_path.toml").read_text().replace(r"C:\Users\me\data.xlsx", path)
    (tmp_path / "p.toml").write_text(text)
    life = br.load(tmp_path / "p.toml")
    assert life.to_dict()["source"] == path
    (tmp_path / "again.toml").write_text(life.to_toml())
    assert br.load(tmp_path / "again.toml") == life


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp", "cp1251", "mac_roman"])
def test_another_code_page_is_refused_or_warned_of(cli, tmp_path, encoding):
    name = {"cp1251": "акула", "mac_roman": "éléphant"}.get(encoding, "ホホジロザメ")
    (tmp_path / "t.csv").write_bytes(f"name,maturity.age\n{name},8\n".encode(encoding))
    assert "Save it as UTF-8" in cli("batch", "t.csv", "--template", "petrel", "--draws", 10, status=None).err


@pytest.mark.parametrize("name", ["sharks_anage.csv", "marine_mammals_amniote.csv", "seabirds_amniote.csv"])
@pytest.mark.slow
def test_real_tables_run_as_they_are(cli, tmp_path, name):
    survival = 'estimators = ["hamel_cope"]' if "sharks" in name else 'adult = "0.85-0.99"'
    taxon = {"sharks": "sharks", "marine": "mammals", "seabirds": "birds"}[name.partition("_")[0]]
    (tmp_path / "t.toml").write_text(f'[survival]\n{survival}\n[allometry]\ntaxon = "{taxon}"\n')
    columns = "genus=name species=name female_maturity_years=maturity.age longevity_years=survival.lifespan"
    flags = [part for pair in columns.split() for part in ("--column", pair)]
    ran = cli("batch", shared_data(name), "--template", "t.toml", *flags, "--draws", 10, "--json", status=None)
    table = pd.read_csv(shared_data(name))
    bad = ~(table["female_maturity_years"] <= table["longevity_years"].fillna(-1 if "sharks" in name else np.inf))
    bad |= table["female_maturity_years"] < 0.4  # a vaquita that matures at 4.5 months
    assert ["error" in row for row in ran.json] == bad.tolist()
    assert ran.err.count("Warning") < 12
    assert not ran.warned.keys() & {"header_recognised", "length_unit"}
    assert not re.search("superscript|formula|was read as", ran.err)
