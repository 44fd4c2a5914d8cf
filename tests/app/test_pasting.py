"""A life table from the clipboard: each column goes to its own list at its own ages, or is asked about."""

import itertools
import random
import tomllib

import numpy as np
import pytest

import bayes_rmax as br
from bayes_rmax.app.fields import form_of, read_form
from bayes_rmax.app.pasting import read_paste
from bayes_rmax.inputs.entries import flatten_unfinished
from bayes_rmax.inputs.prior_file import edited

from ..helpers import CASES, FILES
from .driving import (
    PETREL,
    SURVIVAL,
    distribution,
    expected,
    field,
    fill,
    known_as,
    listed,
    look,
    needs_a_browser,
    paste,
    r_max,
    start,
)

BY_AGE, MATURE, LITTER = "survival.by_age", "maturity.by_age", "fecundity.litter_size"
WAYS = {"matrix": "none", "adults": "SurvivalByAge"}
FROM_LIBREOFFICE = "Age (yr)\tAnnual survival\tMature\n0\t0.7\t\n1\t0.9\t5%\n2+\t0.93-0.96\t100%\n"
FROM_EXCEL = (
    '"Age\n(yr)"\tl(x)\tMature (%)\tm(x)\r\n0\t1\t0\t0\r\n1\t0,5\t0\t0\r\n2\t0,45\t50\t1\r\n3\t0,423\t100\t1\r\n'
)


def answer(page, answers):
    for question, choice in answers.items():
        page.locator(".pasted").get_by_label(question, exact=True).select_option(choice)
    page.get_by_role("button", name="Use this table").click()
    page.wait_for_selector("#fields [aria-busy]", state="detached")


@pytest.mark.parametrize(
    ("header", "ages", "line_end", "mark", "is_across"),
    list(itertools.product([False, True], [False, True], ["\n", "\r\n"], ".,", [False, True])),
)
def test_a_column_reads_the_same_however_it_was_copied(header, ages, line_end, mark, is_across):
    for seed in range(20):
        rng = random.Random(seed)
        values = [round(rng.uniform(0.1, 0.99), rng.randint(1, 3)) for _ in range(rng.randint(3, 40))]
        rows = [["Age", "Survival"]] * header + [[str(x), str(s).replace(".", mark)] for x, s in enumerate(values)]
        rows = [row[not ages :] for row in rows]
        text = "".join("\t".join(row) + line_end for row in (zip(*rows, strict=True) if is_across else rows))
        found = read_paste(BY_AGE, 0, text)
        assert (found["first"], list(map(float, found["lists"][BY_AGE])), found["ways"]) == (0, values, WAYS)


@pytest.mark.parametrize(
    ("key", "text", "first", "values"),
    [
        (BY_AGE, "1\t0.5\n2\t0.8\n", 1, ["0.5", "0.8"]),
        (BY_AGE, "0.5\n0.8\n", 4, ["0.5", "0.8"]),
        (BY_AGE, "Table 2\t\n\t\nAge\tSurvival\n(yr)\t(%)\n0-1\t50\n\t\n1-2\t80 ± 2\n", 0, ["50%", "80% ± 2%"]),
        (BY_AGE, "x\tlx\tqx\tpx\n0\t1\t0.5\t0.5\n1\t0.5\t0.2\t0.8\n2\t0.4\tNA\tNA\n", 0, ["0.5", "0.8", "0"]),
        (BY_AGE, "x\tlx\n0\t1\n1\t0.5\n2+\t0.4\n", 0, ["0.5", "0.8"]),
        (BY_AGE, "x\tlx\n0\t1\n1\t0.5\n3\t0.32\n", 0, ["0.5", "0.8", "0.8", "0"]),
        (BY_AGE, "age\tsx\n0\t0.5\n1\t0.8\nTotal\t1.3\n", 0, ["0.5", "0.8"]),
        (BY_AGE, "age\tfemale survival\tmale survival\n0\t0.5\t0.4\n1\t0.8\t0.7\n", 0, ["0.5", "0.8"]),
        (BY_AGE, "age\tl_x\n0\t1000\n1\t500\n2\t400\n3\t0\n4\t0\n", 0, ["0.5", "0.8", "0"]),
        (BY_AGE, "age\tq(x)\n0\t0.3\n1\t7%\n", 0, ["0.7", "0.93"]),
        (BY_AGE, "age\tsurvival\tsurvival SE\n0\t0.5\t0.1\n1\t0.8\t0.1\n", 0, ["0.5", "0.8"]),
        (BY_AGE, "age\tsx\n1\t0\t0.5\n2\t1\t0.8\n", 0, ["0.5", "0.8"]),
        (BY_AGE, "Alter\tÜberleben\n0\t0,5\n1\t0,8\n", 0, ["0.5", "0.8"]),
        (BY_AGE, "0 0,5\n1 0,8", 0, ["0.5", "0.8"]),
        (BY_AGE, "age,sx\n0,0.5\n1,0.8", 0, ["0.5", "0.8"]),
        (BY_AGE, "0.5 SE 0.1\n0.8 SE 0.1", 4, ["0.5 SE 0.1", "0.8 SE 0.1"]),
        (BY_AGE, "Survival (95% CI)\n0.5 (0.4-0.6)\n0.8\n", 4, ["0.5 (0.4-0.6)", "0.8"]),
        (MATURE, "\r\nNA\r\n0.5\r\n\r\n1\r\n\r\n", 4, ["", "", "0.5", "", "1"]),
        (MATURE, "0\t0\n1\t0\n2\t1\n", 0, ["0", "0", "1"]),
        (MATURE, "Mature at age\n0\n1\n", 4, ["0", "1"]),
        (LITTER, "0\n1\n2\n3\n", 4, ["0", "1", "2", "3"]),
        ("survival.m", "age\tmortality\n0\t1,250\n1\t0,2\n", 0, ["1.250", "0.2"]),
    ],
)
def test_a_table_that_is_pasted_at_age_4(key, text, first, values):
    found = read_paste(key, 4, text)
    assert (found["first"], found["lists"]) == (first, {key: values})


@pytest.mark.parametrize(
    ("key", "text", "suggested"),
    [
        (BY_AGE, "0\t0.5\t0\n1\t0.8\t1\n", ["", ""]),
        (BY_AGE, "0.5\t0.1\n0.8\t0.1\n0.9\t0.1\n", ["", ""]),
        (BY_AGE, "0\t0.5\n5\t0.8\n10\t0.9\n", [""]),
        (BY_AGE, "age\tsx\tqx\n0\t0.5\t0.5\n1\t0.8\t0.4\n", ["sx", "qx"]),
        (BY_AGE, "age\tsurvivorship\n0\t0.8\n1\t0.7\n", [""]),
        (BY_AGE, "age\tmortality\n0\t0.3\n1\t0.2\n", [""]),
        (BY_AGE, "age\tM (1/yr)\n0\t0.3\n1\t0.2\n", ["m"]),
        (MATURE, "age\tsurvival\n0\t0.5\n1\t0.8\n", ["sx"]),
        ("survival.adult", "0.5\n0.8\n", [""]),
    ],
)
def test_a_column_that_may_be_something_else_is_asked_about(key, text, suggested):
    found = read_paste(key, 0, text)
    assert ("lists" in found, [each["answer"] for each in found["questions"]]) == (False, suggested)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("0.5\t0.5\n1.5\t0.8\n", "“0.5” as its first age"),
        ("2\t0.5\n1\t0.8\n0\t0.9\n", "“1” after “2”"),
        ("stage\tsurvival\n1\t0.5\n2\t0.8\n3\t0.9\n", "not how long each lasts"),
        ("calf\t0.5\njuvenile\t0.8\nadult\t0.9\n", "not how long each lasts"),
        ("Age (months)\tsx\n0\t0.5\n1\t0.8\n", "ages in months"),
        ("2001\t0.5\n2002\t0.8\n", "runs to age 2,002"),
        ("Age\n0\n1\n", "no column of values"),
        ("\t\n\t\n", "no column of values"),
        ("lx\n0.5\n0.8\n", "that rise"),
    ],
)
def test_a_table_that_cannot_be_placed_changes_nothing(text, problem):
    found = read_paste(BY_AGE, 0, text)
    assert list(found) == ["problem"]
    assert problem in found["problem"]


@pytest.mark.parametrize(
    ("key", "age", "text", "priors"),
    [
        (LITTER, None, "8.5\t1.2\n", ["8.5 ± 1.2", "by age"]),
        (LITTER, None, "8\n1\n", ["8 ± 1", "by age"]),
        (LITTER, None, "Mean\tSD\r\n8,5\t1,2\r\n", ["8,5 ± 1,2", "by age"]),
        (LITTER, None, "6\t10", ["6 ± 10", "6 to 10", "by age"]),
        (LITTER, None, "8\t6\t10", ["8 (6 to 10)", "by age"]),
        (BY_AGE, 0, "0.8\t0.1\n", ["0.8 ± 0.1", "by age"]),
        (LITTER, 3, "8\t1", ["8 ± 1", "by age"]),
        (LITTER, 3, "mean\t8\nse\t1", ["8 ± 1", "by age"]),
        ("growth.linf", None, "166.2\t2.5", ["166.2 ± 2.5"]),
    ],
)
def test_a_few_numbers_may_be_one_prior(key, age, text, priors):
    (question,) = read_paste(key, age, text)["questions"]
    assert (question["answer"], [value for value, _ in question["choices"]]) == ("", ["", *priors])
    assert read_paste(key, age, text, {"prior": priors[0]}) == {"text": priors[0]}
    if "by age" in priors:
        assert key in read_paste(key, age, text, {"prior": "by age"})["lists"]


def test_two_cells_that_may_be_an_age_and_its_value_change_nothing_unasked():
    assert list(read_paste(BY_AGE, 0, "3\t0.8\n")) == ["questions"]
    assert "Nothing was pasted" in read_paste(BY_AGE, 0, "3\t0.8\n", {"prior": "by age"})["problem"]


@pytest.mark.parametrize("text", ["6\n8\n7\n9\n", "Value\n6\n8\n7\n9\n", "SE\n6\n8\n7\n9\n"])
def test_a_bare_column_is_never_left_out_or_made_a_list_unasked(text):
    assert [each["answer"] for each in read_paste(LITTER, None, text)["questions"]] == [""]
    assert "left out" in read_paste(LITTER, None, text, {"column 0": "none"})["said"]
    assert read_paste(LITTER, None, text, {"column 0": "litter"})["lists"] == {LITTER: ["6", "8", "7", "9"]}


@pytest.mark.parametrize(
    ("key", "age", "text", "choices"),
    [
        (BY_AGE, 0, "0.5\n0.6\n0.7\n", ["keep", "end"]),
        (BY_AGE, 9, "age\tsx\n5\t0.5\n6+\t0.6\n", ["keep", "end"]),
        (BY_AGE, 5, "lx\n100\n80\n60\n", ["keep", "end"]),
        (LITTER, 5, "age\tdaughters\n5\t1\n6\t2\n", ["end"]),
    ],
)
def test_no_paste_removes_older_ages_unasked(key, age, text, choices):
    lengths, answers = {key: 30}, {}
    while (questions := read_paste(key, age, text, answers, lengths)["questions"])[-1]["name"] != "older":
        answers = {each["name"]: each["answer"] for each in questions}
    assert [value for value, _ in questions[-1]["choices"]] == ["", *choices]
    for choice in choices:
        found = read_paste(key, age, text, answers | {"older": choice}, lengths)
        assert found.get("keepsOlder", False) == (choice == "keep")
        assert choice == "end" or "0" not in found["lists"][key]


def test_no_text_makes_a_paste_fail():
    rng, cells = random.Random(1), ["", "", "0", "1", "2", "0.5", "1,5", "NA", "age", "lx", "qx", '"', "5%", " ", "2+"]
    for _ in range(3000):
        rows = [rng.choices(cells, k=rng.randint(0, 4)) for _ in range(rng.randint(1, 5))]
        text = "\n".join(rng.choice("\t\t\t ,").join(row) for row in rows)
        found = read_paste(BY_AGE, rng.choice([None, 0, 2]), text, lengths={BY_AGE: rng.choice([0, 9])})
        assert any(map(found.get, ("problem", "questions", "text", "lists", "fields")))


def test_a_closing_row_ends_life():
    found = read_paste(BY_AGE, 0, (FILES / "closed_life_table.tsv").read_text())
    life = br.load(CASES / "closed_life_table.toml", {"survival.adult": None, **found["lists"]})
    assert br.fit(life).draws()["r_max"].median() == pytest.approx(0.0695, abs=5e-5)


def test_survival_from_survivorship_gives_that_survivorship_back():
    alive = [1, 0.4, 0.3, 0.27, 0.25, 0.2]
    survival = read_paste(BY_AGE, 0, "lx\n" + "\n".join(map(str, alive)))["lists"][BY_AGE]
    life = {"maturity": {"age": 5}, "fecundity": {"litter_size": 2}, "survival": {"by_age": survival}}
    assert br.fit(life).draws()["r0"].median() == pytest.approx(alive[5], rel=1e-5)


@needs_a_browser
def test_a_shorter_table_ends_the_list_if_asked_to_and_a_list_can_be_cleared_and_brought_back(page):
    start(page, PETREL)
    known_as(page, "Adult survival", "a survival for each age")
    paste(field(page, "Annual survival at age 0"), "".join(f"{age}\t0.9\r\n" for age in range(30)))
    assert listed(page, "Annual survival") == ["0.9"] * 30
    page.wait_for_selector("text=It ends at age 29.")
    paste(field(page, "Annual survival at age 5"), FROM_LIBREOFFICE)
    answer(page, {"Mature": "none"})
    assert listed(page, "Annual survival") == ["0.9"] * 30
    look(page, "older ages asked about")
    answer(page, {"What of the older ages?": "end"})
    assert listed(page, "Annual survival") == ["0.7", "0.9", "0.93-0.96"]
    assert page.locator(".ages th").all_inner_texts() == ["Age", "Annual survival\nDistribution"]
    by_age = {"survival.adult": None, "survival.by_age": [0.7, 0.9, "0.93-0.96"]}
    assert r_max(page, "matrix") == expected("petrel", by_age, "matrix")
    assert page.locator(".pasted .warning").all_inner_texts() == [
        "“First-year survival” changes the start of the list. To stop that, choose “the same as for juveniles”."
    ]
    look(page, "pasted")
    paste(field(page, "Annual survival at age 0"), "0.5\t0.5\n1.5\t0.8\n")
    page.wait_for_selector(".pasted:has-text('Nothing was pasted')")
    page.get_by_role("button", name="Clear the list").click()
    assert listed(page, "Annual survival") == [""]
    page.wait_for_selector('[data-key="survival.by_age"][data-state=wanted]')
    page.get_by_role("button", name="Undo").click()
    assert r_max(page, "matrix") == expected("petrel", by_age, "matrix")


@needs_a_browser
def test_cells_in_the_middle_change_only_their_ages_and_a_mean_with_its_sd_is_one_prior(page):
    start(page, PETREL)
    known_as(page, "Adult survival", "a survival for each age")
    paste(field(page, "Annual survival at age 0"), "0.95\n" * 20)
    paste(field(page, "Annual survival at age 5"), "0.9\n0.8\n0.85\n")
    page.wait_for_selector(".pasted:has-text('Only ages 5 to 7 changed.')")
    survival = [*[0.95] * 5, 0.9, 0.8, 0.85, *[0.95] * 12]
    assert list(map(float, listed(page, "Annual survival"))) == survival
    distribution(page, "Litter size", "normal: mean and sd", {})
    paste(page.get_by_role("group", name="Litter size").get_by_label("mean", exact=True), "1.5\t0.1\r\n")
    answer(page, {})
    page.wait_for_selector(".pasted :text('Choose an answer for')")
    look(page, "mean and sd asked about")
    answer(page, {"What are these numbers?": "1.5 ± 0.1"})
    changes = {"survival.adult": None, BY_AGE: survival, LITTER: "1.5 ± 0.1"}
    assert r_max(page) == expected("petrel", changes)


@needs_a_browser
def test_a_whole_life_table_fills_each_list_once_its_columns_are_confirmed(page):
    start(page, PETREL)
    paste(field(page, SURVIVAL), FROM_EXCEL)
    uses = [page.get_by_label(title, exact=True).input_value() for title in ("l(x)", "Mature (%)", "m(x)")]
    assert uses == ["lx", "maturity", ""]
    assert r_max(page) == expected("petrel")
    look(page, "columns asked about")
    answer(page, {"m(x)": "sx"})
    page.wait_for_selector(".pasted:has-text('give different survivals')")
    answer(page, {"m(x)": "mx"})
    page.wait_for_selector(".pasted:has-text('it has λ = 0.9469')")
    known_as(page, "First-year survival", "the same as for juveniles")
    assert r_max(page, "matrix").startswith(f"{np.log(np.roots([1, 0, -0.45, -0.423]).real.max()):.4f}")
    look(page, "columns used")


@needs_a_browser
def test_a_table_of_stages_keeps_their_lengths(page):
    start(page, PETREL)
    paste(field(page, SURVIVAL), "Stage\tDuration\tSurvival\nchick\t1\t0.7\njuvenile\t5\t0.85-0.9\nadult\t\t0.95\n")
    answer(page, {})
    page.wait_for_selector(".pasted:has-text('3 stages')")
    stages = [{"name": "chick", "years": 1, "survival": 0.7}, {"name": "juvenile", "years": 5, "survival": "0.85-0.9"}]
    assert r_max(page, "matrix") == expected("petrel", {"survival": {"adult": 0.95, "stages": stages}}, "matrix")
    look(page, "stages pasted")


@needs_a_browser
def test_a_pasted_matrix_takes_the_place_of_the_life_table_and_can_be_edited(page):
    start(page, PETREL)
    paste(field(page, SURVIVAL), (FILES / "whale_matrix.csv").read_text().replace(",", "\t"))
    look(page, "census asked about")
    answer(page, {"When were the animals counted?": "after_births"})
    page.wait_for_selector("#group-matrix .pasted:has-text('λ = 1.0268')")
    whale = br.load("petrel", br.read_life_table(FILES / "whale_matrix.csv", census="after_births"))
    assert r_max(page) == expected(whale)
    look(page, "matrix pasted")
    field(page, "From stage 3 to stage 3").fill("0.94-0.96")
    page.get_by_role("button", name="Remove matrix stage 4").click()
    smaller = {"stages": ["calf", "juvenile", "mother"], "births": [0, 0.005, 0.12], "census": "after_births"}
    smaller["transitions"] = [[0, 0, 0], [0.96, 0.905, 0], [0, 0.075, "0.94-0.96"]]
    assert r_max(page) == expected(whale, {"stage_matrix": smaller})
    page.reload()
    assert r_max(page) == expected(whale, {"stage_matrix": smaller})
    known_as(page, "Stage matrix", "not used")
    known_as(page, "Fecundity", "a litter or clutch size")
    known_as(page, "First-year survival", "a multiple of adult survival")
    assert r_max(page) == expected("petrel")


@needs_a_browser
def test_a_matrix_can_be_typed_in_and_an_unfinished_one_opens_again(page):
    start(page, PETREL)
    known_as(page, "Stage matrix", "a Leslie or stage matrix")
    page.get_by_role("button", name="Remove matrix stage 3").click()
    fill(page, {"Births from stage 2": "0.2-0.3", "From stage 1 to stage 2": "0.5", "From stage 2 to stage 2": "high"})
    page.wait_for_selector('[data-key="stage_matrix.transitions"][data-state=bad]')
    look(page, "matrix with a bad entry")
    page.reload()
    assert field(page, "From stage 2 to stage 2").input_value() == "high"
    fill(page, {"From stage 2 to stage 2": "0.93"})
    field(page, "Time of the census").select_option("before_births")
    typed = br.read_life_table([[0, "0.2-0.3"], [0.5, 0.93]], census="before_births")
    assert r_max(page) == expected("petrel", typed)
    fill(page, {"From stage 2 to stage 2": "0.9-0.96"})
    page.click("#group-correlations summary")
    page.get_by_role("button", name="Add a pair").click()
    page.get_by_label("Input 1 of pair 1").select_option(label="Births from stage 2")
    page.get_by_label("Input 2 of pair 1").select_option(label="From stage 2 to stage 2")
    page.get_by_label("Correlation of pair 1").fill("-0.9")
    births, staying = "stage_matrix.births[1]", "stage_matrix.transitions[1][1]"
    correlated = br.load(br.load("petrel", typed), {staying: "0.9-0.96", "correlation": [[births, staying, -0.9]]})
    assert r_max(page, "matrix") == expected(correlated, estimate="matrix")
    look(page, "matrix with a correlation")


@pytest.mark.parametrize("transitions", ["[[0, 0], [0.5, 'high']]", "[[0], [0.5, 0.9, 1]]", "0.5", "[]", "[1, 2]"])
def test_the_form_keeps_a_matrix_that_cannot_be_read(transitions):
    text = f'[stage_matrix]\ncensus = "after_births"\nbirths = [0, 1]\ntransitions = {transitions}\n'
    draft = read_form(form_of(flatten_unfinished(tomllib.loads(text))))
    again = read_form(form_of(flatten_unfinished(tomllib.loads(edited(text, draft.entries)))))
    assert (again.entries, again.is_ready) == (draft.entries, draft.is_ready)
