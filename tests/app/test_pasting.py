"""A life table from the clipboard: each column goes to its own list at its own ages, or is asked about."""

import itertools
import random

import pytest

import bayes_rmax as br
from bayes_rmax.app.pasting import read_paste

from .driving import PETREL, SURVIVAL, expected, field, known_as, listed, look, paste, r_max, start
from .driving import in_a_browser as marks

BY_AGE, MATURE, LITTER = "survival.by_age", "maturity.by_age", "fecundity.litter_size"
FROM_LIBREOFFICE = "Age (yr)\tAnnual survival\tMature\n0\t0.7\t\n1\t0.9\t5%\n2+\t0.93-0.96\t100%\n"
FROM_EXCEL = (
    '"Age\n(yr)"\tl(x)\tMature (%)\tm(x)\r\n0\t1\t0\t0\r\n1\t0,5\t0\t0\r\n2\t0,45\t50\t1\r\n3\t0,423\t100\t1\r\n'
)


def in_a_browser(test):
    return marks[0](marks[1](test))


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
        assert (found["first"], list(map(float, found["lists"][BY_AGE])), found["columns"]) == (0, values, [])


@pytest.mark.parametrize(
    ("key", "text", "first", "values"),
    [
        (BY_AGE, "1\t0.5\n2\t0.8\n", 1, ["0.5", "0.8"]),
        (BY_AGE, "0.5\n0.8\n", 4, ["0.5", "0.8"]),
        (BY_AGE, "Table 2\t\n\t\nAge\tSurvival\n(yr)\t(%)\n0-1\t50\n\t\n1-2\t80 ± 2\n", 0, ["50%", "80% ± 2%"]),
        (BY_AGE, "x\tlx\tqx\tpx\n0\t1\t0.5\t0.5\n1\t0.5\t0.2\t0.8\n2\t0.4\tNA\tNA\n", 0, ["0.5", "0.8"]),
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
        (BY_AGE, "age\tfemale survival\tmale survival\n0\t0.5\t0.4\n1\t0.8\t0.7\n", ["", ""]),
        (BY_AGE, "age\tsurvivorship\n0\t0.8\n1\t0.7\n", [""]),
        (BY_AGE, "age\tmortality\n0\t0.3\n1\t0.2\n", [""]),
        (BY_AGE, "age\tM (1/yr)\n0\t0.3\n1\t0.2\n", ["m"]),
        (MATURE, "age\tsurvival\n0\t0.5\n1\t0.8\n", ["survival"]),
        ("survival.adult", "0.5\n0.8\n", [""]),
    ],
)
def test_a_column_that_may_be_something_else_is_asked_about(key, text, suggested):
    found = read_paste(key, 0, text)
    assert (found["lists"], [each["use"] for each in found["columns"]]) == ({}, suggested)


@pytest.mark.parametrize(
    ("text", "chosen", "problem"),
    [
        ("0\t0.5\n5\t0.8\n10\t0.9\n", None, "“5” in place of age 1"),
        ("0.5\t0.5\n1.5\t0.8\n", None, "“0.5” in place of age 0"),
        ("2\t0.5\n1\t0.8\n0\t0.9\n", None, "“1” in place of age 3"),
        ("age\tsx\n0\t0.5\n1\t0.8\nTotal\t1.3\n", None, "“Total” in place of age 2"),
        ("Age (months)\tsx\n0\t0.5\n1\t0.8\n", None, "ages are in months"),
        ("2001\t0.5\n2002\t0.8\n", None, "runs to age 2,002"),
        ("3\t0.8\n", None, "an age and its value, or two values"),
        ("Age\n0\n1\n", None, "no column of values"),
        ("\t\n\t\n", None, "no column of values"),
        ("lx\n0.5\n0.8\n", None, "never rises"),
        ("0.5\t0.1\n0.8\t0.1\n", ["survival", "m"], "Two columns would give “Adult survival”"),
    ],
)
def test_a_table_that_cannot_be_placed_changes_nothing(text, chosen, problem):
    found = read_paste(BY_AGE, 0, text, chosen)
    assert list(found) == ["problem"]
    assert problem in found["problem"]


def test_no_text_makes_a_paste_fail():
    rng, cells = random.Random(1), ["", "", "0", "1", "2", "0.5", "1,5", "NA", "age", "lx", "qx", '"', "5%", " ", "2+"]
    for _ in range(3000):
        rows = [rng.choices(cells, k=rng.randint(0, 4)) for _ in range(rng.randint(1, 5))]
        found = read_paste(BY_AGE, 0, "\n".join(rng.choice("\t\t\t ,").join(row) for row in rows))
        assert found.get("problem") or found["columns"] or found["lists"][BY_AGE]


def test_births_that_may_be_daughters_are_said_to_be():
    assert "set female share of births and time between litters to 1" in read_paste(LITTER, 0, "mx\n0\n1\n")["said"]


def test_survival_from_survivorship_gives_that_survivorship_back():
    alive = [1, 0.4, 0.3, 0.27, 0.25, 0.2]
    survival = read_paste(BY_AGE, 0, "lx\n" + "\n".join(map(str, alive)))["lists"][BY_AGE]
    life = {"maturity": {"age": 5}, "fecundity": {"litter_size": 2}, "survival": {"by_age": survival, "lifespan": 5}}
    assert br.fit(life).draws()["r0"].median() == pytest.approx(alive[5], rel=1e-5)


@in_a_browser
def test_a_shorter_paste_ends_the_list_and_a_list_can_be_cleared_and_brought_back(page):
    start(page, PETREL)
    known_as(page, "Adult survival", "a survival for each age")
    paste(field(page, "Annual survival at age 0"), "".join(f"{age}\t0.9\r\n" for age in range(30)))
    assert listed(page, "Annual survival") == ["0.9"] * 30
    page.wait_for_selector("text=It ends at age 29.")
    paste(field(page, "Annual survival at age 5"), FROM_LIBREOFFICE)
    assert listed(page, "Annual survival") == ["0.7", "0.9", "0.93-0.96"]
    assert page.locator(".ages th").all_inner_texts() == ["Age", "Annual survival\nDistribution"]
    by_age = {"survival.adult": None, "survival.by_age": [0.7, 0.9, "0.93-0.96"]}
    assert r_max(page, "matrix") == expected("petrel", by_age, "matrix")
    assert page.locator(".pasted .warning").all_inner_texts() == [
        "“First-year survival” changes the start of the list. To stop that, choose “the same as for juveniles”."
    ]
    look(page, "pasted")
    paste(field(page, "Annual survival at age 0"), "0\t0.5\n5\t0.8\n")
    page.wait_for_selector(".pasted:has-text('Nothing was pasted')")
    page.get_by_role("button", name="Clear the list").click()
    assert listed(page, "Annual survival") == [""]
    page.wait_for_selector('[data-key="survival.by_age"][data-state=wanted]')
    page.get_by_role("button", name="Undo").click()
    assert r_max(page, "matrix") == expected("petrel", by_age, "matrix")


@in_a_browser
def test_a_whole_life_table_fills_each_list_once_its_columns_are_confirmed(page):
    start(page, PETREL)
    paste(field(page, SURVIVAL), FROM_EXCEL)
    uses = [page.get_by_label(f"Use of {title}").input_value() for title in ("l(x)", "Mature (%)", "m(x)")]
    assert uses == ["survivorship", "maturity", ""]
    assert r_max(page) == expected("petrel")
    look(page, "columns asked about")
    page.get_by_label("Use of m(x)").select_option("m")
    page.get_by_role("button", name="Use these columns").click()
    page.wait_for_selector(".pasted:has-text('Two columns would give')")
    page.get_by_label("Use of m(x)").select_option("")
    page.get_by_role("button", name="Use these columns").click()
    page.wait_for_selector(".pasted:has-text('as l(x + 1) / l(x)')")
    lists = {"survival.adult": None, "survival.by_age": [0.5, 0.9, 0.94], "maturity": {"by_age": [0, 0, 0.5, 1]}}
    assert r_max(page, "matrix") == expected("petrel", lists, "matrix")
    look(page, "columns used")
