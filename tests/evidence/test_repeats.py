"""Several rows for each animal, as back-calculated lengths have."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayes_rmax as br
from bayes_rmax.evidence.field_data.curve_fits import _growth_model
from bayes_rmax.evidence.sampling import find_mode
from benchmarks.field_data import back_calculated, coverage

from ..helpers import FILES, codes, said

LENGTHS = pd.read_csv(FILES / "back_calculated.csv")
CURVE = ["growth.linf", "growth.k", "growth.t0"]


def spread(table, keys=CURVE, **options):
    return br.fit_field_data(table, draws=2000, **options).draws[keys].std().to_numpy()


def test_the_spread_is_that_of_least_squares_on_a_bootstrap_of_the_animals():
    def curve(age, linf, k, t0):
        return linf * (1 - np.exp(-k * (age - t0)))

    field = br.fit_field_data(LENGTHS)
    centre, sd = field.draws[CURVE].median().to_numpy(), field.draws[CURVE].std().to_numpy()
    animals, rng, fits = (
        [rows[["age", "length"]].to_numpy() for _, rows in LENGTHS.groupby("ID")],
        np.random.default_rng(1),
        [],
    )
    for _ in range(400):
        age, length = np.vstack([animals[at] for at in rng.integers(len(animals), size=len(animals))]).T
        fits.append(optimize.curve_fit(curve, age, length, centre)[0])
    assert (abs(centre - np.median(fits, axis=0)) < sd).all()
    assert sd == pytest.approx(np.std(fits, axis=0), rel=0.2)
    assert "the 579 rows are of 50 animals" in said(field)["repeated_animals"]
    assert (codes(field), repr(field)) == (["repeated_animals"], "<FieldFit of 50 animals: growth>")


@pytest.mark.parametrize(("header", "columns"), [("Fish ID", None), ("tag_no", None), ("pez", {"pez": "id"})])
def test_the_animal_is_found_by_a_usual_name_or_a_mapping(header, columns):
    renamed = LENGTHS.rename(columns={"ID": header}).assign(ID=range(len(LENGTHS)))
    assert spread(renamed, columns=columns) == pytest.approx(spread(LENGTHS))


@pytest.mark.parametrize("names", [np.arange(len(LENGTHS)), np.arange(len(LENGTHS)) % 2, None])
def test_a_name_for_each_row_or_for_a_group_changes_nothing(names):
    assert spread(LENGTHS.assign(ID=names)) == pytest.approx(spread(LENGTHS.drop(columns="ID")))


def test_copies_of_each_animal_add_nothing():
    rng = np.random.default_rng(2)
    age = rng.uniform(2, 14, (120, 1)) + np.array([0, 1e-3, 2e-3, 3e-3])
    litter = 3 + 0.4 * age + rng.normal(0, 0.7, (120, 1))
    table = pd.DataFrame({"id": np.arange(480) // 4, "age": age.ravel(), "litter": litter.ravel()})
    keys = ["fecundity.litter_intercept", "fecundity.litter_slope"]
    assert spread(table, keys) == pytest.approx(spread(table[::4], keys), rel=0.15)


def test_maturity_at_capture_is_not_taken_for_the_earlier_ages():
    oldest = LENGTHS.groupby("ID")["age"].transform("max")
    table = LENGTHS.assign(mature=oldest + LENGTHS["ID"].str[1:].astype(int) % 5 > 12)
    field, at_capture = br.fit_field_data(table), br.fit_field_data(table[table["age"] == oldest])
    assert field.draws["maturity.a50"].median() == pytest.approx(at_capture.draws["maturity.a50"].median(), abs=0.05)
    assert "[maturity] uses only" in said(field)["repeated_animals"]


def test_it_is_the_animals_that_must_be_enough():
    with pytest.raises(br.InputError, match="Only 6 have"):
        br.fit_field_data(LENGTHS[LENGTHS["ID"] < "F007"])


@pytest.mark.parametrize(("seed", "animals", "ages"), [(1, 1707, (0, 8)), (15, 300, (1, 13)), (16, 1707, (0, 8))])
def test_thousands_of_rows_do_not_lead_the_search_for_the_mode_astray(seed, animals, ages):
    table = back_calculated(True, animals, np.random.default_rng(seed))
    table = table[table["age"].between(*ages)]
    model = _growth_model(table["age"].to_numpy(float), table["length"].to_numpy(), "von_bertalanffy", None)
    assert model.parameters(find_mode(model)[0])["linf"] == pytest.approx(200, rel=0.05)


@pytest.mark.slow
def test_nuts_allows_for_them_too():
    assert spread(LENGTHS, engine="nuts") == pytest.approx(spread(LENGTHS), rel=0.15)


@pytest.mark.slow
def test_the_intervals_cover_the_truth():
    assert (
        coverage(partial(back_calculated, False, 30), 100, seed=2)[CURVE].min()
        >= stats.binom.ppf(0.005, 100, 0.95) / 100
    )
