"""The form's outline: a group of fields for each part of the life history, and the ways in which it can be known."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ..demography import fecundity, juveniles, maturity, selectivity, status, survival
from ..demography.animals import Animal
from ..demography.forms import Form
from ..demography.growth import Growth, LengthUnit, Weight
from ..demography.inputs import Input
from ..demography.likelihoods import Allometry, Trend
from ..demography.stage_matrix import StageMatrix
from ..demography.traits import Conventions
from ..formatting.labels import KEY_LABELS, SECTION_TITLES
from ..inputs.keys import CHECKED, CORRELATIONS, INPUTS, SAMPLING, TEXTS

_HELP = {
    "name": "The name of the population.",
    "source": "Where the values come from.",
    CHECKED: "The keys of any values that look like a slip, and that you confirm.",
    "draws": "More draws give steadier numbers, and take longer.",
    "seed": "The same seed gives the same numbers.",
} | dict.fromkeys(
    CORRELATIONS,
    "Between two inputs that each have a distribution. For example, -0.9 between the asymptotic length and the growth "
    "coefficient.",
)
_RISK = selectivity.AcceptedRisk.risk.key
FIELDS = {key: INPUTS.get(key) or Input(label, help=_HELP[key]) for key, label in KEY_LABELS.items()}


class Way(NamedTuple):
    """How a part is known: the keys that it takes, those to show even when they are empty, and those that it needs.

    One that needs a key of another group is chosen only together with a way that takes that key.
    """

    words: str
    keys: tuple[str, ...] = ()
    shown: tuple[str, ...] = ()
    required: tuple[str, ...] = ()


class Group(NamedTuple):
    """A part's title, the section that holds it, and its ways by name. One that is `on_demand` serves other parts."""

    title: str
    section: str
    ways: dict[str, Way]
    on_demand: bool = False

    @property
    def keys(self) -> list[str]:
        """The keys of all its ways."""
        return list(dict.fromkeys(key for way in self.ways.values() for key in way.keys))


def _section(section: str, ways: dict[str, Way], on_demand: bool = False) -> Group:
    """The group that stands for a whole section."""
    return Group(SECTION_TITLES[section], section, ways, on_demand)


def _keys(*inputs: Input) -> tuple[str, ...]:
    return tuple(item.key for item in inputs)


def _way(form: type[Form], words: str, *shown: Input, without: Input | None = None) -> Way:
    keys = [item.key for item in form.inputs() if item.key in FIELDS and item is not without]
    if issubclass(form, selectivity.Selectivity):  # its section means something even when it is empty
        keys = [form.f.key, *(key for key in keys if key != form.f.key), _RISK, form.section]
    elif form is Allometry:
        keys.append(form.section)
    return Way(words, tuple(keys), (*form.signature(), *_keys(*shown)), tuple(form.required()))


def _ways(forms: dict[type[Form], str], *shown: Input, none: Way | None = None) -> dict[str, Way]:
    """A way for each form, with those of the inputs `shown` that it has, after any way of leaving the part out."""
    found = {
        form.__name__: _way(form, words, *(item for item in shown if item in form.inputs()))
        for form, words in forms.items()
    }
    return found if none is None else {"none": none} | found


def _of_the_matrix(*own: Input) -> dict[str, Way]:
    """The way of a part that a stage matrix gives."""
    return {"matrix": Way("given by the stage matrix", _keys(*own), required=(StageMatrix.births.key,))}


_Fecundity, _Status, _Estimated = fecundity.Fecundity, status.Status, survival.EstimatedMortality
_MATURITY = _ways(
    {
        maturity.AtAge: "an age",
        maturity.AtLength: "a length",
        maturity.OgiveByAges: "an ogive, by its ages at 50% and 95%",
        maturity.OgiveByLengths: "an ogive, by its lengths at 50% and 95%",
        maturity.OgiveByCoefficients: "an ogive, by its intercept and slope",
        maturity.MaturityByAge: "the proportion mature at each age",
    },
    maturity.OgiveByCoefficients.on,
) | {
    "AfterStages": _way(juveniles.AfterStages, "the end of the last juvenile stage")._replace(
        required=juveniles.Stages.main_keys()
    )
}
_FECUNDITY = _ways(
    {
        fecundity.LitterSize: "a litter or clutch size",
        fecundity.LinearLitter: "a line in age or size",
        fecundity.CurvedLitter: "a curve in age or size",
    },
    fecundity.LitterRelation.litter_on,
    none=Way("not known", _keys(_Fecundity.cycle, _Fecundity.proportion_breeding)),
)
_MORTALITY = _ways(
    {
        survival.AnnualSurvival: "an annual survival",
        survival.SurvivalByAge: "a survival for each age",
        survival.AnnualMortality: "the share that die each year",
        survival.InstantaneousRate: "a natural mortality rate, M",
        _Estimated: "M estimated from other traits",
    },
    _Estimated.combine,
    _Estimated.estimator_error,
    survival.Mortality.human_share,
)
_JUVENILES = _ways(
    {
        juveniles.JuvenileSurvival: "an annual survival",
        juveniles.JuvenileRatio: "a multiple of adult survival",
        juveniles.ToFirstBreeding: "the share that reach first breeding",
        juveniles.Stages: "stages",
    },
    none=Way("the same as for adults"),
)
_FIRST_YEAR = _ways(
    {juveniles.FirstYearSurvival: "a survival", juveniles.FirstYearRatio: "a multiple of adult survival"},
    none=Way("the same as for juveniles"),
)
_MATRIX = _ways({StageMatrix: "a Leslie or stage matrix"}, StageMatrix.stages, none=Way("not used"))
_GROWTH = {
    "none": Way("not used"),
    "t0": _way(Growth, "a curve with t0", Growth.linf, Growth.k, Growth.t0, without=Growth.l0),
    "l0": _way(Growth, "a curve with the length at birth", Growth.linf, Growth.k, Growth.l0, without=Growth.t0),
}
_FISHING = _ways(
    {
        selectivity.Selectivity: "catches every age",
        selectivity.AgeSlot: "catches a range of ages",
        selectivity.LengthSlot: "catches a range of lengths",
        selectivity.LogisticByAge: "logistic selectivity by age",
        selectivity.LogisticByLength: "logistic selectivity by length",
        selectivity.Listed: "a selectivity for each age",
    },
    selectivity.Selectivity.f,
    none=Way("not given", (_RISK,)),
)
_STATUS = _ways(
    {status.Abundance: "a number of animals", status.BreedingPairs: "a number of breeding pairs"},
    *(item for item in _Status.inputs() if item not in (_Status.n_min, _Status.r_max)),
    none=Way("not given"),
) | {"Status": _way(_Status, "a depletion, with no count", _Status.depletion, _Status.depletion_of, _Status.year)}
_STATUS["n_min"] = _way(
    _Status, "a published minimum abundance", _Status.n_min, _Status.deaths, _Status.recovery_factor
)._replace(required=_keys(_Status.n_min))
_Options = status.ProjectionOptions
_POPULATION = Way(
    "",
    (*TEXTS, *_keys(Animal.animal, LengthUnit.length_unit, Conventions.alpha_hat), CHECKED),
    (TEXTS[0], Animal.animal.key),
)

GROUPS = {
    "population": Group("Population", "", {"only": _POPULATION}),
    "matrix": _section(StageMatrix.section, _MATRIX),
    "maturity": _section(maturity.Maturity.section, _MATURITY | _of_the_matrix()),
    "fecundity": _section(_Fecundity.section, _FECUNDITY | _of_the_matrix()),
    "adults": _section(survival.Mortality.section, _MORTALITY | _of_the_matrix(*survival.Mortality.inputs())),
    "longevity": Group("Longevity", survival.Longevity.section, _ways({survival.Longevity: ""})),
    "juveniles": Group("Juvenile survival", juveniles.Juveniles.section, _JUVENILES | _of_the_matrix()),
    "first_year": Group("First-year survival", juveniles.FirstYear.section, _FIRST_YEAR | _of_the_matrix()),
    "growth": _section(Growth.section, _GROWTH, on_demand=True),
    "weight": _section(Weight.section, _ways({Weight: "a power of length"}, none=Way("not used")), True),
    "allometry": _section(Allometry.section, _ways({Allometry: "grows like similar animals"}, none=Way("not used"))),
    "trend": _section(Trend.section, _ways({Trend: "a growth rate"}, none=Way("not given"))),
    "fishing": _section(selectivity.Selectivity.section, _FISHING),
    "status": _section(_Status.section, _STATUS),
    "projection": _section(_Options.section, _ways({_Options: ""})),
    "correlations": Group("Correlations", "", {"only": Way("", tuple(CORRELATIONS))}),
    "sampling": Group("Sampling", "", {"only": Way("", tuple(SAMPLING))}),
}


def _count(keys: Iterable[str], given: Collection[str]) -> int:
    return sum(key in given for key in keys)


def way_of(group: Group, given: Collection[str]) -> str:
    """The way that holds most of the keys given. Among equals, it lacks least, and has most of what it needs."""

    def merit(name: str) -> tuple[int, int, int]:
        way = group.ways[name]
        met = _count(way.required, given)
        return _count(way.keys, given), met - len(way.required), met

    return max(group.ways, key=merit)
