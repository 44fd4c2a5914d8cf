"""Seeded random prior files that use every form, and a life table for them that shares no code with the package."""

import math
import random

import numpy as np
from scipy.optimize import brentq

LOGIT_95 = math.log(19)
MATURITY = ("age", "a50", "intercept", "length", "l50")
FECUNDITY = ("size", "list", "age", "length", "weight")
BASE = ("adult", "adult_mortality", "m", "m_list", "max_age")
YOUNG = ("none", "juvenile", "juvenile_ratio", "to_first_breeding", "stages", "stages_alone")
FISHING = ("all", "ages", "from_age", "lengths", "a50", "l50", "list")


def length_at(content, age):
    growth = content["growth"]
    return growth["linf"] * (1 - math.exp(-growth["k"] * (age - growth["t0"])))


def random_animal(seed, fished=False):
    """The content of a prior file of plain numbers. Consecutive seeds go through the forms of each part."""
    rng = random.Random(seed)
    u, age = rng.uniform, rng.uniform(3, 14)
    content = {"growth": {"linf": u(150, 300), "k": u(0.1, 0.2), "t0": u(-3, -1.5)}}
    content["weight"] = {"a": 1e-5, "b": 3, "unit": "kg", "length_intercept": u(-3, 3), "length_slope": u(0.8, 1)}
    size, slope, adult = length_at(content, age), u(1, 3), u(0.85, 0.96)
    linf = content["growth"]["linf"]
    content["maturity"] = {
        "age": {"age": age},
        "a50": {"a50": age, "a95": age * u(1.1, 1.3), "earliest": age * 0.7},
        "intercept": {"intercept": -age * slope, "slope": slope},
        "length": {"length": size},
        "l50": {"l50": size, "l95": size + (linf - size) * u(0.2, 0.6)},
    }[MATURITY[seed % 5]] | {"delay": rng.choice([0, 1, u(0, 2)])}
    content["fecundity"] = {
        "size": {"litter_size": u(4, 12)},
        "list": {"litter_size": [rng.choice([0, u(4, 12)]) for _ in range(20)] + [u(4, 12)]},
        "age": {"litter_intercept": u(1, 3), "litter_slope": u(0.1, 0.6)},
        "length": {"litter_intercept": u(-2, 2), "litter_slope": u(0.03, 0.06), "litter_on": "length"},
        "weight": {"litter_intercept": u(2, 4), "litter_slope": u(0.02, 0.1), "litter_on": "weight"},
    }[FECUNDITY[(seed + seed // 5) % 5]] | {"cycle": u(1, 2)}
    survival = content["survival"] = {
        "adult": {"adult": adult},
        "adult_mortality": {"adult_mortality": 1 - adult},
        "m": {"m": -math.log(adult)},
        "m_list": {"m": [u(0.05, 0.2) for _ in range(rng.randint(2, 18))]},
        "max_age": {"estimators": ["hamel_cope"], "estimator_error": 0, "max_age": u(35, 70)},
    }[rng.choice(BASE)]
    young = YOUNG[seed % 6]
    stages = [{"name": f"s{i}", "years": u(0.5, 5), "survival": u(0.7, 0.95)} for i in range(3)]
    survival |= {
        "none": {},
        "juvenile": {"juvenile": u(0.8, 0.95)},
        "juvenile_ratio": {"juvenile_ratio": u(0.85, 1)},
        "to_first_breeding": {"to_first_breeding": u(0.15, 0.45)},
    }.get(young, {"stages": stages})
    if young == "stages_alone":
        del content["maturity"]
    elif young != "stages" and rng.random() < 0.5:
        survival["first_year"] = u(0.6, 0.9)
    if rng.random() < 0.5:
        survival["lifespan"] = u(25, 50)
    if fished:
        first, small = rng.randint(0, 6), length_at(content, u(0.5, 4))
        content["fishing"] = {"f": u(0, 0.2)} | {
            "all": {},
            "ages": {"from_age": first, "to_age": first + rng.randint(1, 12)},
            "from_age": {"from_age": u(0, 16)},
            "lengths": {"from_length": small, "to_length": small + (linf - small) * u(0.5, 0.9)},
            "a50": {"a50": first + 1, "a95": first + u(2, 6)},
            "l50": {"l50": small, "l95": small * u(1.1, 1.5)},
            "list": {"selectivity": [u(0, 1) for _ in range(rng.randint(1, 25))]},
        }[FISHING[seed % 7]]
    return content | {"checked": ["survival.max_age", "survival.lifespan"]}  # some cannot grow


def uncertain(content, seed, share=0.5):
    """The same priors, with some of their numbers made distributions of each family."""
    rng = random.Random(seed)

    def spread(value):
        if isinstance(value, dict):
            return {name: spread(item) for name, item in value.items()}
        if isinstance(value, list):
            return [spread(item) if i in (0, 1, 14, len(value) - 1) else item for i, item in enumerate(value)]
        if not isinstance(value, float) or rng.random() > share:
            return value
        half = 0.03 * (min(value, 1 - value) * 5 if 0 < value < 1 else abs(value))
        low, high = value - half, value + half
        families = [
            {"dist": "normal", "mean": value, "sd": half / 2},
            {"dist": "uniform", "lower": low, "upper": high},
            {"dist": "triangular", "lower": low, "mode": value, "upper": high},
            {"dist": "estimate", "median": value, "interval": [value - half / 2, high]},
        ]
        positive = [
            {"dist": "lognormal", "median": value, "sd_log": half / value / 2},
            {"dist": "gamma", "interval": [low, high]},
        ]
        return rng.choice(families + positive * (value > 0))

    return spread(content)


def _listed(value, age):
    return value[min(int(age + 1e-9), len(value) - 1)] if isinstance(value, list) else value


def _logistic(x, at_50, at_95):
    return 1 / (1 + math.exp(min(-LOGIT_95 * (x - at_50) / (at_95 - at_50), 700)))


def first_breeding(content):
    maturity = content.get("maturity", {"age": sum(s["years"] for s in content["survival"].get("stages", []))})
    if size := maturity.get("length", maturity.get("l50")):
        age = brentq(lambda age: length_at(content, age) - size, 0, 200, xtol=1e-13)
    else:
        age = (
            -maturity["intercept"] / maturity["slope"]
            if "slope" in maturity
            else maturity.get("age", maturity.get("a50"))
        )
    return age + maturity.get("delay", 0)


def _m_at(content, age, alpha):
    s = content["survival"]
    base = -math.log(s.get("adult", 1 - s.get("adult_mortality", 0))) or (
        5.4 / s["max_age"] if "max_age" in s else _listed(s["m"], age)
    )
    end = 0
    for stage in s.get("stages", []):
        if age < (end := end + stage["years"]):
            return -math.log(stage["survival"])
    if age < 1 and "first_year" in s:
        return -math.log(s["first_year"])
    if age < alpha and "to_first_breeding" in s:
        return -math.log(s["to_first_breeding"] / s.get("first_year", 1)) / (alpha - ("first_year" in s))
    if age < alpha and "juvenile" in s:
        return -math.log(s["juvenile"])
    return base - math.log(s.get("juvenile_ratio", 1)) * (age < alpha)


def _selected(content, year):
    gear, size = content.get("fishing", {}), length_at(content, year)
    if "a50" in gear or "l50" in gear:
        return _logistic(year, gear["a50"], gear["a95"]) if "a50" in gear else _logistic(size, gear["l50"], gear["l95"])
    in_slot = gear.get("from_age", 0) <= year <= gear.get("to_age", 1e9)
    return (
        _listed(gear.get("selectivity", 1), year)
        * in_slot
        * (gear.get("from_length", 0) <= size <= gear.get("to_length", 1e9))
    )


def _births(content, x):
    maturity, fecundity, weight = content.get("maturity", {}), content["fecundity"], content["weight"]
    age, share = x - maturity.get("delay", 0), 1
    if "a50" in maturity:
        share = _logistic(age, maturity["a50"], maturity["a95"]) * min(max(age - maturity["earliest"] + 1, 0), 1)
    elif "slope" in maturity:
        share = 1 / (1 + math.exp(-maturity["intercept"] - maturity["slope"] * age))
    elif "l50" in maturity:
        share = _logistic(length_at(content, age), maturity["l50"], maturity["l95"])
    fork = weight["length_intercept"] + weight["length_slope"] * length_at(content, x)
    predictor = {"age": x, "length": length_at(content, x), "weight": weight["a"] * fork ** weight["b"]}[
        fecundity.get("litter_on", "age")
    ]
    litter = (
        _listed(fecundity["litter_size"], x)
        if "litter_size" in fecundity
        else fecundity["litter_intercept"] + fecundity["litter_slope"] * predictor
    )
    alive = min(max(content["survival"].get("lifespan", math.inf) - x + 1, 0), 1)
    return share * max(litter, 0) * alive / 2 / fecundity["cycle"]


def pulses(content, years=2500):
    """Each birth pulse's age, its ln l(x) m(x), and the years of full fishing before it."""
    alpha = first_breeding(content)
    knife_edge = not content.get("maturity", {}).keys() & {"a50", "slope", "l50"}
    ages = {(alpha if knife_edge else 1) + step for step in range(years)}
    stages = [stage["years"] for stage in content["survival"].get("stages", [])]
    breaks = sorted({*range(years), alpha, *ages, *(sum(stages[: i + 1]) for i in range(len(stages)))})
    found, hazard, exposure = [], 0, 0
    for start, end in zip(breaks, breaks[1:], strict=False):  # noqa: RUF007
        hazard += (end - start) * _m_at(content, (start + end) / 2, alpha)
        exposure += (end - start) * _selected(content, math.floor((start + end) / 2))
        if end in ages and (births := _births(content, end)) > 0:
            found.append((end, math.log(births) - hazard, exposure))
    return found


def life_table(content):
    """The outputs by bisection, with those of fishing where there is any."""
    ages, log_net, exposure = np.transpose(pulses(content))

    def total(r, f):
        return np.exp(np.minimum(log_net - r * ages - f * exposure, 600)).sum()

    def rate(f):
        return brentq(lambda r: total(r, f) - 1, -3, 5, xtol=1e-13)

    def limit(r0_left):
        return (
            0
            if r0_left >= r0
            else 5
            if total(0, 5) > r0_left
            else brentq(lambda f: total(0, f) - r0_left, 0, 5, xtol=1e-13)
        )

    r0 = total(0, 0)
    found = {"r_max": rate(0), "r0": r0, "first_breeding": first_breeding(content)}
    if "fishing" in content:
        f = content["fishing"]["f"]
        found |= {"f_crash": limit(1), "f_spr_mer": limit(r0**0.5), "spr": total(0, f) / r0, "r_fished": rate(f)}
        found["depletion_mer"] = (r0**0.5 - 1) / (r0 - 1) if r0 > 1 else 0.5
    return found
