"""Plain words for keys, choices and values, as a figure or a paper's table gives them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..demography import mortality
from ..demography.forms import Plan
from ..demography.inputs import ByStage, Option, Records, Scenarios, Texts
from ..demography.likelihoods import Allometry, Trend
from ..demography.outputs import OUTPUTS
from ..demography.stage_matrix import StageMatrix
from ..inference.discrete import ESTIMATOR, probability_text, value_names
from ..inference.estimate import LABELS
from ..inference.residuals import RESIDUALS
from ..inputs.alternatives import is_about_alternatives
from ..inputs.distributions import Choice
from ..inputs.keys import CHECKED, CORRELATIONS, INPUTS, Item, item_of, number_of
from ..inputs.lengths import UNIT, unit_of
from ..inputs.stage_matrices import unnamed_stage
from ..inputs.values import bound_of, describe, split_key
from ..support.errors import listing
from .findings import Name

PUBLISHED = "published"
"""What stands in place of an estimate's name in the row of a published value."""
GIVEN = "given"
"""And in that of an agreed R_max."""
NAMES = LABELS | {
    GIVEN: "agreed R_max",
    PUBLISHED: "published",
    "euler_lotka": "Euler-Lotka",
    "leslie": "Leslie matrix",
    "eberhardt": "Eberhardt",
    "skalski": "Skalski",
    "rebound": "rebound potential",
}
"""The estimates and the methods."""
OF_PBR = {"pbr": "PBR (animals a year)", "deaths_over_pbr": "deaths divided by PBR"}
"""The quantities that a batch has beside those of a fit."""
DECISION_LABELS = OF_PBR | {"largest_f": "largest F within the risk (1/yr)", "years_to_recovery": "years to recovery"}
PART_WORDS = {
    "mean": "mean",
    "sd": "sd",
    "cv": "CV",
    "median": "median",
    "sd_log": "sd of the log",
    "meanlog": "mean of the log",
    "sdlog": "sd of the log",
    "alpha": "alpha",
    "beta": "beta",
    "shape": "shape",
    "rate": "rate",
    "interval": "95% interval",
    "lower": "lowest",
    "mode": "most likely",
    "upper": "highest",
    "values": "value",
    "weights": "weight",
    "probabilities": "probability",
}
"""The parts of a distribution."""
_CHOICE_WORDS = {
    "r0": "R0 (Brooks et al. 2010)",
    "cortes2020": "Cortés 2020",
    "von_bertalanffy": "von Bertalanffy",
    "gompertz": "Gompertz",
    "beverton_holt": "Beverton-Holt",
    "pella_tomlinson": "Pella-Tomlinson",
    "mature": "mature animals",
    "heavy_tailed": "heavy-tailed",
    "sharks_adjusted": "sharks, allowing for measurement error",
    "after_births": "just after the births",
    "before_births": "just before the births",
    "min": "the lowest",
    "mean": "the mean",
    "median": "the median",
    "random": "one at random in each draw",
}
_TRAITS = {
    "k": "the growth coefficient",
    "linf": "asymptotic length",
    "t0": "t0",
    "maturity": "age at maturity",
    "lifespan": "maximum age",
    "age": "age",
    "length": "length at age",
    "weight": "weight at age",
}
_LIKELIHOODS = {Allometry.name: "allometric constraint", Trend.name: Trend.title}
_MOST_LISTED = 12

SECTION_TITLES = {
    "stage_matrix": "Stage matrix",
    "maturity": "Maturity",
    "fecundity": "Fecundity",
    "survival": "Adult survival",
    "growth": "Growth",
    "weight": "Weight",
    "allometry": "Allometry",
    "trend": "Observed recovery",
    "fishing": "Fishing or bycatch",
    "status": "The population today",
    "projection": "Projection of recovery",
}
KEY_LABELS = {
    "name": "name",
    "source": "source",
    CHECKED: "values checked",
    "draws": "number of draws",
    "seed": "random seed",
    **{key: item.label for key, item in INPUTS.items()},
    **{key: f"correlations within {prefix[:-1]}" if prefix else "correlations" for key, prefix in CORRELATIONS.items()},
}
TODAY = {"f": "today's F (1/yr)", "deaths": "deaths a year"}
"""The columns of a table of populations that have what its risks depend on."""


def capitalised(words: str) -> str:
    """With its first letter in upper case, and the rest as they are. A symbol, such as r_max, keeps its case."""
    return words if re.match(r"\w+_|[a-z][A-Z0-9]", words) else words[:1].upper() + words[1:]


def choice_words(choice: str) -> str:
    """One of an option's choices, in words."""
    return _CHOICE_WORDS.get(choice, choice.replace("_", " "))


def estimator_basis(name: str) -> str:
    """The traits that an M estimator uses, in words."""
    return listing(_TRAITS[trait] for trait in mortality.arguments(name))


def estimator_label(name: str) -> str:
    """An M estimator by its source, and by its first trait where that source has several."""
    source = mortality.SOURCES[name]
    if list(mortality.SOURCES.values()).count(source) == 1:
        return source
    return f"{source} ({_TRAITS[mortality.arguments(name)[0]].removeprefix('the ')})"


def choice_names(key: str, names: Sequence[str]) -> list[str]:
    """The options of a question, or the values of a discrete input, in words."""
    return list(map(estimator_label, names) if key == ESTIMATOR else names)


def choice_in_a_sentence(prior: Choice) -> str:
    """Such as "2 or 3 (with probabilities of 50% and 50%)"."""
    chances = listing(map(probability_text, prior.weights))
    return f"{listing(value_names(prior), 'or')} (with probabilities of {chances})"


def plan_as_data(plan: Plan) -> dict[str, Any]:
    """What a table must keep so that its rows can name a stage, the last item of a list, and a length."""
    stages = {key: list(names) for key, names in plan.options.items() if isinstance(INPUTS.get(key), Records | Texts)}
    return {"options": stages | {UNIT: unit_of(plan.options)}, "lengths": dict(plan.lengths)}


def plan_of(table: Any) -> Plan:
    """As much of a plan as a table keeps. One that was read from a file has none."""
    kept = table.attrs.get("plan", {"options": {}, "lengths": {}})
    return Plan({}, kept["options"], kept["lengths"])


def _entry_label(item: Item, names: Sequence[str]) -> str:
    """An entry of a stage matrix, by its stages."""

    def name(stage: int) -> str:
        return names[stage] if stage < len(names) else unnamed_stage(stage)

    if item.column is None:
        return f"births from {name(item.position)}"
    if item.column == item.position:
        return f"staying in {name(item.column)}"
    return f"transition from {name(item.column)} to {name(item.position)}"


def input_label(key: str, plan: Plan | None = None) -> str:
    """Any key in words. The draw of an error is named for the quantity that is shown in its place."""
    if is_about_alternatives(key):
        return key.partition(".")[2] or key
    entry, part = split_key(key)
    if part:
        return f"{PART_WORDS.get(part, 'distribution')} of {input_label(entry, plan)}"
    if key in RESIDUALS:
        return RESIDUALS[key].label
    if key in CORRELATIONS:
        return KEY_LABELS[key]
    kind, item = number_of(key) or INPUTS.get(key), item_of(key)
    words = kind.label if kind else key.replace("_", " ").replace(".", " ")
    if item is None:
        return words
    if isinstance(INPUTS[item.key], Scenarios):
        return f"{words} (scenario {item.position + 1})"
    if isinstance(INPUTS[item.key], ByStage):
        return _entry_label(item, plan.options.get(StageMatrix.stages.key, ()) if plan else ())
    if item.field is None:
        is_last = plan is not None and plan.lengths.get(item.key) == item.position + 1
        return f"{words} {'from' if is_last else 'at'} age {item.position}"
    names = plan.options.get(item.key, ()) if plan else ()
    return f"{words} ({names[item.position] if item.position < len(names) else f'number {item.position + 1}'})"


def input_with_unit(key: str, plan: Plan | None = None) -> str:
    """`input_label`, with any unit."""
    kind = None if key in RESIDUALS else number_of(key)
    return input_label(key, plan) + (f" ({kind.unit})" if kind and kind.unit else "")


def quantity_label(key: str, plan: Plan | None = None) -> str:
    """An output or an input in words, with its unit."""
    return OUTPUTS[key].label if key in OUTPUTS else DECISION_LABELS.get(key) or input_with_unit(key, plan)


def without_unit(label: str) -> str:
    """The label of a quantity, for a sentence or an axis that is not in its unit."""
    return re.sub(r" \((1/yr|yr|animals a year)\)", "", label)


def quantity_name(key: str, plan: Plan | None = None) -> Name:
    """An output or an input, as the cell of a table."""
    return Name(key, quantity_label(key, plan))


def risk_name(key: str) -> Name:
    """The probability of overfishing or of decline, as the cell of a table."""
    return Name(key, f"chance of {key.removeprefix('p_')}")


def estimate_name(name: str) -> Name:
    """An estimate, as the cell of a table."""
    return Name(name, NAMES[name])


def group_label(name: str, plan: Plan | None = None) -> str:
    """A row of variance shares or of power-scaling: an input, a group of correlated ones, an error or a likelihood."""
    if is_about_alternatives(name):  # a question's name may have commas
        return input_label(name)
    titles = _LIKELIHOODS | {"rt": "the rT of this population"} | {each.name: each.title for each in RESIDUALS.values()}
    return listing(titles.get(key) or input_label(key, plan) for key in name.split(", "))


def is_entry_of_a_matrix(key: str) -> bool:
    """Whether a key is one of those that only count stages, and so need words wherever people read them."""
    item = item_of(key)
    return item is not None and isinstance(INPUTS[item.key], ByStage)


def titled(name: str, plan: Plan | None = None) -> str:
    """`group_label` for an error or the entries of a matrix. Any other input keeps its key."""
    is_an_error = any(each.name == name for each in RESIDUALS.values())
    return group_label(name, plan) if is_an_error or any(map(is_entry_of_a_matrix, name.split(", "))) else name


def choices_in_words(key: str, text: str) -> str:
    """A value as text, with words for any choices of its key."""
    if not isinstance(kind := INPUTS.get(key), Option):
        return text
    words = {each: estimator_label(each) if each in mortality.SOURCES else choice_words(each) for each in kind.choices}
    return re.sub(r"\w+", lambda word: words.get(word[0], word[0]), text.strip("[]"))


def _distribution_words(spec: Mapping[str, Any]) -> str:
    parts, family = {name: value for name, value in spec.items() if name != "dist"}, spec["dist"]
    if family == "quantiles":
        return f"a table of {len(parts['values'])} quantiles"
    if family == "choice" and len(values := parts["values"]) > _MOST_LISTED:
        return f"one of {len(values)} values from {min(values):.3g} to {max(values):.3g}"
    words = [] if family in ("estimate", "choice") else [family]
    if family == "uniform" and {"lower", "upper"} <= parts.keys():
        words.append(f"{describe(parts.pop('lower'))} to {describe(parts.pop('upper'))}")
    for name, value in parts.items():
        if name in ("values", "weights"):
            words.append(
                listing(map(describe, value), "or") if name == "values" else f"weights {listing(map(describe, value))}"
            )
        else:
            ends = value if name == "interval" else [value]
            words.append(f"{PART_WORDS[name]} {' to '.join(map(describe, ends))}")
    return ", ".join(words)


def value_words(key: str, value: Any) -> str:
    """An entry of a prior file, in words."""
    kind = INPUTS.get(key)
    if key in CORRELATIONS:
        pairs = ((input_label(CORRELATIONS[key] + a), input_label(CORRELATIONS[key] + b), rho) for a, b, rho in value)
        return "; ".join(f"{one} with {other}, {describe(rho)}" for one, other, rho in pairs)
    if key == CHECKED:
        return "; ".join(map(input_label, value))
    if isinstance(value, list):
        if isinstance(kind, ByStage) and value and isinstance(value[0], list):
            return " | ".join(value_words(key, row) for row in value)
        start = "" if isinstance(kind, Option | Scenarios | ByStage | Texts) else "by age from 0: "
        return start + "; ".join(value_words(key, each) for each in value)
    is_a_distribution = isinstance(value, Mapping) and not bound_of(value)
    return _distribution_words(value) if is_a_distribution else choices_in_words(key, describe(value))
