"""Draws as samplers and their users save them. Each source gives the draws that were put in it, or is refused."""

import os
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayes_rmax as br
from bayes_rmax.evidence.draws.sources import read_draws
from bayes_rmax.support import stack

from ..helpers import CASES, TESTS, by_code

DRAWS = CASES / "draws"
LINF, K = (np.random.default_rng(1).normal([166, 0.16], [3, 0.01], (400, 2)).round(4)).T
TWO = {"Linf": "growth.linf", "K": "growth.k"}
ROWS = list(zip(LINF, K, strict=True))


def body(pattern):
    return "".join(pattern.format(linf=linf, k=k, n=n) + "\n" for n, (linf, k) in enumerate(ROWS, 1))


def read(tmp_path, text, names=TWO, encoding="utf-8"):
    (tmp_path / "draws.txt").write_bytes(text.encode(encoding))
    return read_draws(tmp_path / "draws.txt", names)


def codes(found):
    return [warning.code for warning in found.warnings]


def assert_are_the_draws(found):
    np.testing.assert_allclose([found.values["growth.linf"], found.values["growth.k"]], [LINF, K], 1e-12)


@pytest.mark.parametrize(
    ("files", "column", "expected", "error"),
    [
        ("posteriors.sso", "NatM_uniform_Fem_GP_1=survival.m", [0.0946, 0.1107, 0.1272], 2e-4),
        ("weighted_draws.csv", "phi=survival.adult", [0.820, 0.860, 0.898], 1e-3),
        ("CODAchain1.txt CODAindex.txt", "k=growth.k", [0.1091, 0.1299, 0.1474], 5e-4),
    ],
)
def test_a_samplers_file_gives_its_quantiles(cli, files, column, expected, error):
    ran = cli("priors-from-draws", *(DRAWS / name for name in files.split()), "--column", column, "--json")
    section, key = column.partition("=")[2].split(".")
    table = ran.json[section][key]
    assert np.interp([0.025, 0.5, 0.975], table["probabilities"], table["values"]) == pytest.approx(expected, abs=error)
    assert ran.err == ""


def test_a_chain_that_stopped_in_warm_up_is_left_out():
    found = read_draws([DRAWS / "chain_done.csv", DRAWS / "chain_stopped.csv"], {"Linf": "growth.linf"})
    assert np.quantile(found.values["growth.linf"], [0.025, 0.5, 0.975]).round(1).tolist() == [203.8, 212.3, 219.9]
    assert "chain_stopped.csv" in by_code(found.warnings)["rows_not_read"]


def test_a_spike_is_both_the_lower_limit_and_the_median():
    changes = br.priors_from_draws(DRAWS / "draws_with_a_spike.csv", {"age": "maturity.age"})
    ages = br.fit(br.load("petrel", changes), estimates="matrix").draws()["maturity.age"]
    assert ages.quantile([0, 0.025, 0.5]).tolist() == [6, 6, 6]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("optimize.csv", "optimize.csv: has method = optimize"),
        ("chain_stopped.csv", "stopped during warm-up"),
        ("CODAchain1.txt", "give its index file too"),
        ("CODAindex.txt", "with its chains"),
        ("CODAindex.txt mix_1.csv", "mix_1.csv: does not match"),
        ("../../fixtures/4100bde-fit-pymc5.nc", "is a saved fit"),
        ("absent.csv", "absent.csv: cannot be read"),
    ],
)
def test_what_is_not_draws_is_refused(cli, files, message):
    paths = [DRAWS / name for name in files.split()]
    assert message in cli("priors-from-draws", *paths, "--column", "Linf=growth.linf", status=2).err


@pytest.mark.parametrize(
    "text",
    [
        "linf,k\n" + body("{linf},{k}"),
        "Linf,K\n" + body("{linf},{k},") + ",,\n",
        "sep=;\nLinf;K\n" + body("{linf};{k}").replace(".", ","),
        "Linf\tK\r\n" + body("{linf}\t{k}\t\r"),
        "Iter  Linf K other\n" + body("{n} {linf} {k} 7 "),
        '"a[1,2]" "Linf" "K" "a[2,2]"\n' + body('"{n}" 1 {linf} {k} 2'),
        "r[north,one] Linf K r[south,one]\n" + body("{n} 1 {linf} {k} 2"),
        "Linf,K\n" + body("{n},{linf},{k}"),
        '"","K","k","Linf"\n' + body('"{n}",{k},9,{linf}'),
        "# method = sample\nLinf,K\n" + body("{linf},{k}") + "167.2,0.",
        "# method = sample\n# save_warmup = 1\n# algorithm = fixed_param\nLinf,K\n" + body("{linf},{k}"),
        ".draw,sex,Linf,K\n" + body("{n},f,{linf},{k}\n{n},m,{linf},{k}"),
    ],
    ids=lambda text: text[:24],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_text_as_it_is_saved(tmp_path, text, encoding):
    assert_are_the_draws(found := read(tmp_path, text, encoding=encoding))
    assert codes(found) == []


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Draws of Linf and K\n\nLinf,K\n" + body("{linf},{k}"), "rows_not_read"),
        (
            "# method = variational\nLinf,K\n# Stepsize adaptation complete.\n9,9\n" + body("{linf},{k}"),
            "rows_not_read",
        ),
        ("# save_warmup=true\n# warmup=3\n# thin=2\nLinf,K\n9,9\n9,9\n" + body("{linf},{k}"), "rows_not_read"),
        ("Linf (mm),K\n" + "".join(f"{10 * linf},{k}\n" for linf, k in ROWS), "unit_converted"),
        ("Linf,K,weight\n" + body("{linf},{k},{n}"), "unused_columns"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_left_out_or_converted_is_said(tmp_path, text, code):
    assert_are_the_draws(found := read(tmp_path, text))
    assert codes(found) == [code]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Iter Linf K\n" + body("{n} 414.6 {linf} {k}"), "row 2 has 4 cells, but the header has 3"),
        ("Linf\tK\n" + body("{n}.5\t{linf}\t{k}"), "row 2 has 3 cells"),
        ("Linf,K\n" + body("{linf},{k}") + "166\n", "row 402 has 1 cell"),
        ("# note\nLinf,K\n#N/A,0.1\n" + body("{linf},{k}"), "row 3 has no value of Linf"),
        ("Linf,K,K\n" + body("{linf},{k},1"), "2 columns are named K"),
        ("Chain,Iteration,Linf,K\n" + body("1,{n},{linf},{k}\n1,{n},{linf},0.3"), "holds several parameters"),
        ("variable,Linf,K\n" + body("f,{linf},{k}\nm,{linf},0.3"), "variable names several parameters"),
        ("run,Linf,K\n" + body("{n},{linf},1").replace(".", ","), "row 2 has 4 cells"),
        ("", "has no header row"),
    ],
    ids=lambda text: text[:24],
)
def test_text_that_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(br.InputError, match=f"draws.txt: .*{message}"):
        read(tmp_path, text)


def test_an_element_may_be_spelt_as_stan_or_r_spells_it(tmp_path):
    text = "a.1.12,a.11.2,K[m]\n" + body("9,{linf},{k}")
    assert_are_the_draws(read(tmp_path, text, {"a[11, 2]": "growth.linf", "K[m]": "growth.k"}))
    for name in ("a[112]", "K"):
        with pytest.raises(br.InputError, match="has no column"):
            read(tmp_path, text, {name: "growth.k"})


def test_two_names_for_one_column_are_refused():
    with pytest.raises(br.InputError, match="name the same column"):
        read_draws({"K": K}, {"K": "growth.linf", "k": "growth.k"})


def test_an_arviz_object_may_have_weights():
    variables = {"K": K, ".log_weight": np.log(LINF)}
    found = read_draws(xr.Dataset({name: ("draw", each) for name, each in variables.items()}), {"K": "growth.k"})
    assert found.weights == pytest.approx(LINF / LINF.sum())


def test_a_percentage_is_divided_once(tmp_path):
    for cell in ("93", "93%"):
        found = read(tmp_path, f"phi (%)\n{cell}\n", {"phi": "survival.adult"})
        assert found.values["survival.adult"] == pytest.approx([0.93])


def test_a_workbook_and_an_arviz_file(tmp_path):
    pd.DataFrame({"Linf": LINF, "K": K}).to_excel(tmp_path / "draws.xlsx", startrow=2)
    assert_are_the_draws(read_draws(tmp_path / "draws.xlsx", TWO))
    variables = {"Linf": (("chain", "draw"), LINF.reshape(4, -1))}
    variables["K"] = (("draw", "sex", "chain"), np.stack([K.reshape(4, -1).T, np.ones((100, 4))], axis=1))
    stack.to_arviz({"posterior": xr.Dataset(variables, {"sex": ["f", "m"]})}).to_netcdf(str(tmp_path / "trace.nc"))
    assert_are_the_draws(read_draws(tmp_path / "trace.nc", {"Linf": "growth.linf", "K[f]": "growth.k"}))
    with pytest.raises(br.InputError, match=r"trace.nc: has no column K. Use one of K\[f\] and K\[m\]"):
        read_draws(tmp_path / "trace.nc", TWO)
    (tmp_path / "cut.nc").write_bytes((TESTS / "fixtures" / "4100bde-raw-trace.nc").read_bytes()[:3000])
    with pytest.raises(br.InputError, match=r"cut\.nc: cannot be read as NetCDF"):
        read_draws(tmp_path / "cut.nc", TWO)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows has no such pipes")
def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["Linf,K\n" + body("{linf},{k}")]).start()
    assert_are_the_draws(read_draws(pipe, TWO))


def test_a_dict_may_be_by_chain_but_may_not_hold_a_vector():
    assert_are_the_draws(read_draws({"Linf": LINF.reshape(4, -1), "K": K[:, None], "sigma": np.ones((400, 3))}, TWO))
    by_sex = np.stack([K, K + 0.05])
    for vector in (by_sex, by_sex.T, by_sex.T.reshape(4, 100, 2)):
        with pytest.raises(br.InputError, match=r"K has the shape .* holds several parameters"):
            read_draws({"K": vector}, {"K": "growth.k"})


def test_chains_that_disagree_are_refused_from_every_source():
    files = [DRAWS / f"mix_{chain}.csv" for chain in range(1, 5)]
    frames = [pd.read_csv(path) for path in files]
    stacked = pd.concat(frames, keys=range(4), names=["chain", "draw"])
    sources = [
        files,
        frames,
        stacked,
        stacked.reset_index().sort_values("draw"),
        stacked.to_xarray(),
        pd.concat(frames),
    ]
    for source in sources:
        with pytest.raises(br.InputError, match="have not converged"):
            read_draws(source, {"Linf": "growth.linf"})


def test_ordinary_chains_give_no_warning():
    from scipy.signal import lfilter

    for rng in map(np.random.default_rng, range(20)):
        chains = 166 + lfilter([1], [1, -0.8], rng.normal(size=(3, 1000)))
        for source in ([{"Linf": chain[: 1000 - at]} for at, chain in enumerate(chains)], {"Linf": np.sort(chains[0])}):
            assert codes(read_draws(source, {"Linf": "growth.linf"})) == []


def test_only_the_columns_asked_for_are_held(tmp_path):
    others = ",0.123456" * 2000
    text = "Linf,K" + "".join(f",x.{i}" for i in range(2000)) + "\n" + body("{linf},{k}" + others) * 3
    read(tmp_path, text)  # which imports what it needs
    tracemalloc.start()
    read_draws(tmp_path / "draws.txt", TWO)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(text) / 4
