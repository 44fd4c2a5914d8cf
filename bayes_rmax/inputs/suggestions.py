"""What a user may have meant by a key that is not known."""

import difflib
import re
from collections.abc import Mapping, Sequence

from ..demography.inputs import Records
from ..demography.stage_matrix import StageMatrix
from ..migrations import RETIRED
from ..support.errors import listing, suggest
from ..tables.recognition import to_read_it
from .keys import ALTERNATIVES, CHECKED, INPUTS, KEYS, SAMPLING, SECTIONS, item_of, number_of

SEVERAL_KINDS_OF_OFFSPRING = (
    "The model needs every newborn to start in the first stage, so it cannot take several kinds of offspring, such as "
    "sons or the young of two colonies. Give the matrix of the females of one population."
)
NOT_A_YEAR = "The model needs a step of one year, since its births and its rates are yearly. Give the annual matrix."
_OFFERED = [key for key in KEYS if key not in RETIRED]
OTHER_NAMES = {
    "animal": "taxon",
    "survival.human_share": "bycatch_share human_caused",
    "maturity.delay": "gestation gestation_period gestation_time gestation_length pregnancy",
    "maturity.age": "age_at_maturity maturity_age age_at_first_breeding first_breeding afr alpha tmat amat",
    "maturity.length": "length_at_maturity size_at_maturity lmat",
    "maturity.by_age": "maturity_at_age maturity_by_age proportion_mature share_mature ogive",
    "fecundity.litter_size": "mx litter clutch clutch_size brood brood_size pups eggs offspring",
    "fecundity.cycle": "periodicity interbirth_interval breeding_interval calving_interval remigration_interval",
    "fecundity.female_fraction": "sex_ratio proportion_female",
    "fecundity.proportion_breeding": "breeding_probability pregnancy_rate",
    "fecundity.breeding_success": "fledging_success nest_success weaning_success reproductive_success",
    "survival.max_age": "longevity maximum_age tmax amax",
    "survival.m": "natural_mortality",
    "survival.adult": "adult_survival annual_survival",
    "survival.by_age": "px sx survival_at_age survival_by_age",
    "survival.juvenile": "juvenile_survival",
    "survival.first_year": "first_year_survival pup_survival calf_survival s0",
    "stage_matrix.births": "fertility fertilities top_row",
    "stage_matrix.stages": "names classes",
    "growth.l0": "length_at_birth birth_length",
    "status.abundance": "population population_size n_best nbest",
    "status.n_min": "nmin minimum_abundance",
    "status.r_max": "rmax",
    "status.breeding_pairs": "pairs breeding_females nesting_females",
    "status.deaths": "bycatch catch removals fatalities",
}
"""The names that papers use for some keys. By spelling alone, each would suggest the wrong key or none."""
_KEY_FOR_NAME = {name: key for key, names in OTHER_NAMES.items() for name in names.split()}
_LOG_MEAN = 'Give median, which is the exponential of that value, with sd_log and dist = "lognormal".'
_PARAMETER_ADVICE = {
    **dict.fromkeys(("mean_log", "meanlog", "log_mean", "logmean", "mu_log", "log_mu", "ln_mean"), _LOG_MEAN),
    **dict.fromkeys(
        ("sd_log", "sdlog", "log_sd", "logsd", "sigma_log", "log_sigma", "ln_sd"),
        'The sd of the logarithm is sd_log, and it goes with median and dist = "lognormal".',
    ),
    **dict.fromkeys(("var", "variance"), "Give sd, which is the square root of the variance."),
    **dict.fromkeys(("tau", "precision"), "Give sd, which is 1 over the square root of the precision."),
}
"""Parameters that need a conversion, so that renaming one to the nearest known name would give a wrong prior."""
SAME_PARAMETER = {"min": "lower", "minimum": "lower", "max": "upper", "maximum": "upper", "se": "sd", "std": "sd"}


def suggest_parameter(name: str, family: str, families: Mapping[str, Sequence[str]]) -> str:
    """A sentence about a parameter that a family of distributions does not take."""
    if name in _PARAMETER_ADVICE:
        return _PARAMETER_ADVICE[name]
    if family == "gamma" and name == "scale":
        return "Give rate, which is 1 over the scale."
    if owners := [other for other, parameters in families.items() if name in parameters]:
        return f"It belongs to dist = {listing(owners, 'or')}. This one takes {listing(families[family])}."
    return suggest(SAME_PARAMETER.get(name, name), families[family])


def _similar_in_section(section: str, name: str) -> list[str]:
    """Keys of a section that are nearly spelt like a name, or are less alike but share a word with it."""
    beside = {known.rpartition(".")[2]: known for known in _OFFERED if known.rpartition(".")[0] == section}
    shares_a_word = [known for known in beside if set(known.split("_")) & set(name.split("_"))]
    close = difflib.get_close_matches(name, beside, cutoff=0.75) or difflib.get_close_matches(name, shares_a_word)
    return [beside[match] for match in close]


def suggest_key(key: str) -> str:
    """A sentence that offers the known key that an unknown one most likely stands for."""
    section, _, name = key.rpartition(".")
    if number_of(section) and name in _PARAMETER_ADVICE:
        return _PARAMETER_ADVICE[name]
    if listed := re.match(r"(.+)\[", key):
        if isinstance(kind := INPUTS.get(listed[1]), Records):
            return f"Each item of {kind.key} has name, {', '.join(kind.fields)}, as in {kind.key}[0].name."
        if listed[1].startswith(StageMatrix.section):
            row, entry = f"{StageMatrix.births.key}[2]", f"{StageMatrix.transitions.key}[2][1]"
            return f"Count from 0, as in {row}, or by row and then column, as in {entry}."
        return "Only a list by age takes an index, as in survival.m[0]."
    if difflib.get_close_matches(key.partition(".")[0], [ALTERNATIVES], cutoff=0.8):
        return f"Did you mean {ALTERNATIVES}? Each option begins with a line such as [[{ALTERNATIVES}.ageing]]."
    if section == StageMatrix.section and re.search("step|interval|period|years|months", name):
        return NOT_A_YEAR
    if name in ("lx", "survivorship", "qx"):
        return to_read_it("a life table")
    if section != StageMatrix.section and re.search("matrix|leslie|lefkovitch", key):
        return f"A matrix goes under [{StageMatrix.section}]. {to_read_it('one from a table')}"
    candidates = [
        *(known for known in _OFFERED if name == "by_age" and known.startswith(section) and item_of(f"{known}[0]")),
        *(known for known in _OFFERED if known.rpartition(".")[2] == name),
        *filter(None, [_KEY_FOR_NAME.get(name)]),
        *_similar_in_section(section, name),
        *(f"[{match}]" for match in difflib.get_close_matches(section or name, SECTIONS) if match != section),
        *(() if section in SECTIONS else difflib.get_close_matches(key, _OFFERED, cutoff=0.75)),
    ]
    if (
        candidates
        and section in SECTIONS
        and candidates[0] in (*INPUTS, CHECKED, *SAMPLING)
        and "." not in candidates[0]
    ):
        return f"Did you mean {candidates[0]}? It goes at the top of the file, before the first section."
    if candidates:
        return f"Did you mean {candidates[0]}?"
    if section in SECTIONS:
        names = [known.rpartition(".")[2] for known in _OFFERED if known.startswith(f"{section}.")]
        return f"[{section}] takes {', '.join(names)}."
    return f"The sections are {', '.join(SECTIONS)}."
