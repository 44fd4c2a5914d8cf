"""Alternatives as users write them, change them and get them wrong."""

import pickle
import tomllib

import pandas as pd
import pytest

import bayes_rmax as br
from bayes_rmax.support.wrapping import unwrap

from ..helpers import CASES, ROOT, uniform, warnings_of

TWO = CASES / "two_growth_curves.toml"
RIVALS = ROOT / "examples" / "rival_sharks.toml"
SHARK = {"animal": "shark", "maturity.age": 12, "fecundity.litter_size": 6, "survival.adult": 0.9}
ONE, OTHER = "one band pair a year", "two band pairs a year"


def asking(*options, **others):
    named = [{"name": name, **option} for name, option in zip("abcdef", options, strict=False)]
    return SHARK | others | {"alternatives": {"q": named}}


def lives(source, changes=None):
    return [life.entries for life in unwrap(br.load(source, changes)).lives]


def test_each_combination_is_the_file_with_the_changes_of_its_options():
    life = unwrap(br.load(RIVALS))
    assert life.weights == pytest.approx([0.25, 0.25, 0.15, 0.15, 0.1, 0.1])
    assert [each.entries["fecundity.cycle"] for each in life.lives] == [2, 3] * 3
    assert [each.entries["growth.k"]["mean"] for each in life.lives] == [0.068, 0.068, 0.1, 0.1, 0.17, 0.17]
    assert {each.entries["growth.l0"] for each in life.lives} == {70}


@pytest.mark.parametrize(
    "option",
    [
        {"survival.adult": "0.9-0.95"},
        {"survival": {"adult": uniform(0.9, 0.95)}},
        {"Survival.Adult": "90-95%"},
        {"survival": {"adult": {"lower": 0.9}}, "survival.adult.upper": 0.95},
    ],
)
def test_a_change_may_be_written_in_any_way_and_keeps_the_rest_of_its_section(option):
    _, changed = lives(asking({}, option, **{"survival.adult": "0.8-0.99", "survival.lifespan": 40}))
    assert (changed["survival.adult"], changed["survival.lifespan"]) == (uniform(0.9, 0.95), 40)


@pytest.mark.parametrize("removal", ["none", "None", None])
def test_an_option_may_take_another_form(removal):
    _, ogive = lives(asking({}, {"maturity.age": removal, "maturity.a50": 10, "maturity.a95": 12}))
    assert "maturity.age" not in ogive


def test_a_file_is_written_back_whole(tmp_path):
    odd = {"name": 'a "b" \\ ü', "source": "Smith 2010", "weight": 2, "weight.a": 1e-5, "survival.adult.sd": 0.01}
    weights = {"growth.linf": 300, "growth.k": 0.1, "weight.a": 2e-5, "weight.b": 3, "weight.unit": "kg"}
    content = SHARK | weights | {"alternatives": {"Ageing, a/b": [odd, {"weight": 1, "survival.lifespan": None}]}}
    for source in (content, RIVALS):
        life = br.load(source, {"name": "x"})
        (tmp_path / "x.toml").write_text(life.to_toml(), encoding="utf-8")
        assert br.load(tmp_path / "x.toml") == br.load(life.to_dict()) == life == pickle.loads(pickle.dumps(life))
    assert tomllib.loads(life.to_toml())["alternatives"]["cycle"][0]["fecundity"] == {"cycle": 2}


def test_a_file_as_a_word_processor_saves_it_gives_the_same_priors(tmp_path):
    text = TWO.read_text().replace('"one', "“one").replace('a year"\nweight = 0.6', "a year”\nWeight = 0,6")
    (tmp_path / TWO.name).write_text(text.replace("[[alternatives", "[[Alternatives"), "utf-16", newline="\r\n")
    assert br.load(tmp_path / TWO.name) == br.load(TWO)


def test_lengths_in_an_option_are_in_the_unit_of_the_file():
    growth = {"maturity.age": None, "growth.k": 0.1, "growth.t0": -2}
    in_cm, in_mm = (
        br.load(
            asking({"growth.linf": 300 * size}, {"growth.linf": 350 * size}),
            growth | {"length_unit": unit, "maturity.length": 200 * size},
        )
        for unit, size in (("cm", 1), ("mm", 10))
    )
    pd.testing.assert_frame_equal(*(br.fit(life, draws=100).draws() for life in (in_cm, in_mm)))


def test_naming_an_option_gives_its_life_history():
    (chosen,) = lives(TWO, {"alternatives.Ageing": OTHER.upper()})
    assert chosen == lives(TWO)[1]
    assert len(lives(RIVALS, {"alternatives.cycle": "two years"})) == 3


def test_a_change_reaches_into_an_option():
    changes = {"alternatives.ageing[0].weight": "1.6", "alternatives.ageing[1].maturity.age": "10-11"}
    life = unwrap(br.load(TWO, changes))
    assert life.weights == pytest.approx([0.8, 0.2])
    assert life.lives[1].entries["maturity.age"] == uniform(10, 11)


def test_the_command_line_adds_and_removes_a_question(cli):
    added = 'alternatives.Cycle=[{name = "two", fecundity.cycle = 2}, {name = "three"}]'
    assert list(cli("fit", TWO, "--set", added, "--json").json["alternatives"]) == ["ageing", "Cycle"]
    assert list(cli("fit", RIVALS, "--set", "alternatives.cycle=none", "--json").json["alternatives"]) == ["ageing"]
    assert br.load(asking({}, {}), {"alternatives": None}) == br.load(SHARK)


def test_an_option_of_weight_0_is_left_out():
    fit = br.fit(br.load(TWO, {"alternatives.ageing[1].weight": 0}))
    assert set(fit.draws()["ageing"]) == {ONE}
    assert fit.to_dict()["alternatives"]["ageing"][OTHER]["rt_adjusted"] == 0


def test_a_table_may_choose_or_weigh_the_options_of_its_template():
    table = pd.DataFrame({"name": ["both", "second"], "alternatives.ageing": [None, OTHER], "fecundity.cycle": 3})
    result = br.batch(table, TWO, draws=200, workers=1).query("estimate == 'matrix'").set_index(["name", "quantity"])
    assert result.loc[("second", "r_max"), "q2.5"] == pytest.approx(0.1594, abs=1e-4)
    assert result.loc[("both", "alternatives.ageing"), "probabilities"] == f"{ONE}: 60%; {OTHER}: 40%"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (asking({}, {"survival.adult": 93}), "Under q “b”: survival.adult is 93"),
        (asking({}, {"survival.lifespan": 5}), "Under q “b”: .*lifespan"),
        (asking({}, {"survival.adlut": 0.9}), "Under q “b”: .*Did you mean survival.adult"),
        (asking({}, {"survival.adlut": "none"}), "Under q “b”: .*Did you mean survival.adult"),
        (asking({}, {"survival.m": 0.1}), "Under q “b”: .*Keep one"),
        (asking({}, {"maturity.age": None}), "Under q “b”: maturity.age is missing"),
        (asking({}, {"survival.adult": 0.1}), "Under q “b”: .*checked"),
        (asking({}, {"animal": "seabird"}), "Under q “b”: animal cannot differ.*top of the file"),
        (asking({}, {"trend.r": 0.03}), "Under q “b”: trend.r cannot differ"),
        (asking({}, {"allometry": "none"}), r"\[allometry\] is given under q “a” alone"),
        (asking({}, {"fishing.f": 0.1}), r"\[fishing\] is given under q “b” alone"),
        (asking({"weight": 0.6}, {}), "no weight for 'b'"),
        (asking({"weight": -1}, {"weight": 2}), "Under q “a”: weight is -1"),
        (asking({"weight": 0}, {"weight": 0}), "weight of 0 for every option"),
        (asking({}, {"name": "A"}), "two options named 'A'"),
        (SHARK | {"alternatives": {"q": {"name": "a"}}}, r"\[\[alternatives.q\]\], in double brackets"),
        (SHARK | {"alternatives": {"q": []}}, "not a list of options"),
        (SHARK | {"alternatives": [{"name": "a"}]}, "needs a name for each question"),
        (SHARK | {"alternative": {"q": [{}]}}, "Did you mean alternatives"),
        (
            SHARK | {"alternatives": {"p": [{}, {"survival.adult": 0.8}], "q": [{}, {"survival.adult.sd": 0.01}]}},
            "alternatives.p and alternatives.q both change survival.adult.sd",
        ),
    ],
)
def test_a_fault_is_named_with_its_option(content, words):
    with pytest.raises(br.InputError, match=f"^life history: .*{words}"):
        br.fit(content)


def test_a_warning_is_named_with_its_option():
    content = asking({}, {"maturity.age": "5-30", "survival.lifespan": "18-24"})
    assert warnings_of(br.fit, content)["impossible_draws"].startswith("Under q “b”: ")


def test_a_fault_of_the_rest_of_the_file_blames_no_option():
    with pytest.raises(br.InputError, match=r"^life history: survival\.adult is 93"):
        br.load(asking({}, {"maturity.age": 9}, **{"survival.adult": 93}))


def test_a_fault_of_two_options_together_names_both():
    questions = {"p": [{}, {"name": "late", "maturity.age": 25}], "q": [{}, {"name": "short", "survival.lifespan": 20}]}
    with pytest.raises(br.InputError, match="Under p “late” with q “short”: "):
        br.load(SHARK | {"alternatives": questions})


def test_too_many_combinations_are_refused_before_any_is_built(monkeypatch):
    def questions(*counts):
        return SHARK | {"alternatives": {f"q{n}": [{}] * count for n, count in enumerate(counts)}}

    assert len(lives(questions(8, 25))) == 200
    monkeypatch.setattr("bayes_rmax.inputs.pooled.build_one", pytest.fail)
    for counts, count in (((3, 67), "201"), ((10,) * 9, "1,000,000,000")):
        with pytest.raises(br.InputError, match=f"{count} combinations.*limit is 200"):
            br.load(questions(*counts))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"maturity.age": 12}, "set by every option of alternatives.ageing"),
        ({"survival.adult.sd": 0.01}, "set by every option"),
        ({"alternatives.ageing": "three"}, f"no option named 'three'. Use '{ONE}' or"),
        ({"alternatives.aging": OTHER}, "not a question. Use ageing"),
        ({"alternatives.ageing[2].weight": 1}, "there are 2"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(changes, words):
    with pytest.raises(br.InputError, match=words):
        br.load(TWO, changes)


def test_an_option_that_changes_nothing_gets_a_warning_unless_another_question_uses_it():
    curves = asking({"growth.k": 0.07}, {"growth.k": 0.14}, **{"survival.max_age": 30})
    assert {"change_has_no_effect", "unused_input"} == set(warnings_of(br.load, curves))
    estimated = {"survival.adult": None, "survival.estimators": ["jensen_k", "hamel_cope"], "survival.combine": "mean"}
    assert warnings_of(br.load, curves, {"alternatives.m": [{}, estimated]}) == {}


@pytest.mark.parametrize("function", [br.build_model, br.methods, br.lambda_sensitivity])
def test_what_takes_one_life_history_says_how_to_choose_it(function):
    with pytest.raises(br.InputError, match=f"takes one life history.*'alternatives.ageing': '{ONE}'"):
        function(TWO)
