"""What a projection is asked, from [projection] and any arguments: its scenarios, its horizon and its aim."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...demography.inputs import Number, Option, Scenarios
from ...demography.selectivity import Selectivity
from ...demography.status import MAX_YEARS, MEASURES, ProjectionOptions, Status
from ...demography.steady_states import DensityDependence
from ...inference.availability import no_fecundity
from ...inputs.defaults import projection_defaults
from ...inputs.distributions import Prior, is_discrete, median_of
from ...inputs.population import AnyPopulation
from ...inputs.quantities import make_input
from ...inputs.values import read_argument
from ...support.errors import InputError, choose, listing, one_or_more
from ...support.interfaces import option
from ...support.rounding import count_text
from ...support.warning_records import WarningRecord
from ..status import COUNTS, count_key, describes_today, gives, missing

OPTIONS = {item.key.partition(".")[2]: item for item in ProjectionOptions.inputs()}
_TODAYS = {"f": Selectivity.f, "deaths": Status.deaths}
_SCORES = np.linspace(-3, 3, 13)


def year_words(year: int, first_year: int | None) -> str:
    """A year from the start, as a sentence names it."""
    return f"year {year}" if first_year is None else str(first_year + year)


class Scenario(NamedTuple):
    """A constant "f" or constant "deaths". `from_priors` says that its draws are those of today's amount."""

    kind: str
    amount: Prior | float
    from_priors: bool = False

    @property
    def median(self) -> float:
        """The amount, or the median of its distribution."""
        return median_of(self.amount)

    def _text(self, value: float) -> str:
        if isinstance(self.amount, float):
            return f"{value:.10g}"
        return f"{value:.3g}" if self.kind == "f" else count_text(value)

    @property
    def amount_text(self) -> str:
        """The F or the deaths, or their median, in words."""
        amount = self._text(self.median)
        if self.kind == "f":
            return f"F = {amount}"
        return "1 death a year" if amount == "1" else f"{amount} deaths a year"

    @property
    def label(self) -> str:
        """Its name in the tables, with the 95% interval of a distribution."""
        notes = ["today"] if self.from_priors else []
        if is_discrete(self.amount):
            notes.append(listing(map(self._text, self.amount.values), "or"))
        elif not isinstance(self.amount, float):
            notes.append(" to ".join(map(self._text, self.amount.from_score(ndtri([0.025, 0.975])))))
        return f"{self.amount_text} ({', '.join(notes)})" if notes else self.amount_text

    def is_like(self, other: "Scenario") -> bool:
        """Whether both have the same amount."""
        own, others = (
            np.full_like(_SCORES, each) if isinstance(each, float) else each.from_score(_SCORES)
            for each in (self.amount, other.amount)
        )
        return self.kind == other.kind and np.array_equal(own, others)

    def is_today(self, life: AnyPopulation) -> bool:
        """Whether its amount is the one that the priors give for today."""
        return any(self.is_like(each) for each in todays_scenarios(life)[1:])


class Aim(NamedTuple):
    """The chance with which the population must be at the target in a year."""

    year: int
    probability: float


class Question(NamedTuple):
    """All that a projection is asked, with any warnings about its scenarios. Its years count from `first_year`."""

    scenarios: list[Scenario]
    years: int
    first_year: int | None
    target: float
    dependence: DensityDependence
    process_sd: float
    aim: Aim | None
    notes: list[WarningRecord]

    def when(self, year: int) -> str:
        """A year from the start, as a sentence names it."""
        return year_words(year, self.first_year)


class _Options:
    """The arguments, laid over [projection]. An error names whichever gave the value."""

    def __init__(self, life: AnyPopulation, arguments: Mapping[str, Any]) -> None:
        self._life, self._arguments = life, {name: value for name, value in arguments.items() if value is not None}
        self.first_year = int(life.entries[Status.year.key]) if gives(life, Status.year) else None
        self.notes: list[WarningRecord] = []

    def _given(self, name: str) -> Any:
        return self._arguments.get(name, self._life.entries.get(OPTIONS[name].key, OPTIONS[name].default))

    def _term(self, name: str, like: str) -> str:
        return option(name) if like in self._arguments else OPTIONS[name].key

    def _error(self, name: str, problem: str, *also: str) -> InputError:
        """It is about an option, and `also` about any keys that would mend it."""
        if name in self._arguments:
            return InputError(f"{option(name)} {problem}")
        key = OPTIONS[name].key
        return InputError(f"{key} {problem}", keys=[key, *also], origin=self._life.origin)

    def __getitem__(self, name: str) -> Any:
        kind, value = OPTIONS[name], self._given(name)
        if name not in self._arguments:
            return value
        if isinstance(kind, Option):
            return choose(name, value, kind.choices)
        assert isinstance(kind, Number)
        if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(f"{name} is {value!r}, which is not a number. {kind.fix}")
        return make_input(name, kind, float(value), [])

    def years_ahead(self, name: str) -> int:
        """A year, which may be given as a calendar year, counted from year 0."""
        year, first = int(self[name]), self.first_year
        if year <= MAX_YEARS:
            return year
        if first is None:
            fix = f"Give {Status.year.key}, or a number of years from 1 to {MAX_YEARS:,}."
            raise self._error(
                name, f"is {year}, but a calendar year needs the year of the start. {fix}", Status.year.key
            )
        if not first < year <= first + MAX_YEARS:
            fix = f"Give a year from {first + 1} to {first + MAX_YEARS}, or a number of years from 1 to {MAX_YEARS:,}."
            problem = f"is {year}, but the projection starts in {first}, which is {Status.year.key}"
            raise self._error(name, f"{problem}. {fix}", Status.year.key)
        return year - first

    def aim(self, years: int) -> Aim | None:
        """The aim, if one is given."""
        parts = ("by_year", "probability")
        given = [name for name in parts if self._given(name) is not None]
        if len(given) == 1:
            both = " and ".join(self._term(name, like=given[0]) for name in parts)
            problem = f"is given alone. An aim needs both {both}, such as 40 and 0.7."
            raise self._error(given[0], problem, *(OPTIONS[name].key for name in parts))
        if not given:
            return None
        if (year := self.years_ahead("by_year")) > years:
            last = year_words(years, None if self["by_year"] == year else self.first_year)
            fix = f"Raise {self._term('years', like='by_year')}."
            problem = f"is {self['by_year']:g}, but the projection ends in {last}"
            raise self._error("by_year", f"{problem}. {fix}", OPTIONS["years"].key)
        return Aim(year, self["probability"])

    def dependence(self) -> DensityDependence:
        """The recruitment curve, and the measure that it follows."""
        asked = {OPTIONS[name].key: self[name] for name in ("recruitment", "shape") if name in self._arguments}
        given = self._life.entries | asked
        found = projection_defaults(given) | given
        items = (ProjectionOptions.recruitment, ProjectionOptions.shape, Status.depletion_of)
        return DensityDependence(*(found[item.key] for item in items))

    def _amounts(self, kind: str) -> list[Prior | float]:
        item, values = OPTIONS[kind], self._given(kind)
        assert isinstance(item, Scenarios)
        if getattr(values, "ndim", 1) > 1:
            raise InputError(f"{kind} is a table, but a scenario has one amount for all years. Give a list of amounts.")
        notes = self.notes if kind in self._arguments else []  # the priors have their own
        return [
            make_input(kind, item.item, read_argument(kind, item.item, each), notes) for each in one_or_more(values)
        ]

    def scenarios(self) -> list[Scenario]:
        """A scenario for each value of `f` and of `deaths`. One that is given twice counts once."""
        given = [Scenario(kind, amount) for kind in _TODAYS for amount in self._amounts(kind)]
        if len(given) > Scenarios.most:
            message = f"There are {len(given)} scenarios, and the limit is {Scenarios.most}. Give fewer at a time."
            raise InputError(message, keys=[OPTIONS[kind].key for kind in _TODAYS if kind not in self._arguments])
        found: dict[str, Scenario] = {}
        for new in given:
            if not found.setdefault(new.label, new).is_like(new):
                raise self._error(new.kind, f"has two scenarios that would both be named {new.label}. Keep one.")
        return list(found.values())


def read_question(life: AnyPopulation, **arguments: Any) -> Question:
    """The options of `project`, checked. This needs no fit, so it comes before any work."""
    options = _Options(life, arguments)
    scenarios, years = options.scenarios(), options.years_ahead("years")
    dependence = options.dependence()
    target, process_sd, aim = options["target"], options["process_sd"], options.aim(years)
    return Question(scenarios, years, options.first_year, target, dependence, process_sd, aim, options.notes)


def density_dependence(life: AnyPopulation) -> DensityDependence:
    """That which the priors give."""
    return _Options(life, {}).dependence()


def asks_for_recovery(life: AnyPopulation) -> bool:
    """Whether the priors describe today's population, or give a scenario or an aim for it."""
    return describes_today(life) or any(gives(life, OPTIONS[name]) for name in (*_TODAYS, "by_year"))


def todays_scenarios(life: AnyPopulation) -> list[Scenario]:
    """No deaths, and then today's F and today's deaths, where the priors give them."""
    found = [Scenario("f", 0.0)]
    for kind, item in _TODAYS.items():
        if gives(life, item):
            found.append(Scenario(kind, life.every_marginal[item.key], True))
    return found


def lacks_for_projection(life: AnyPopulation, scenarios: list[Scenario]) -> InputError | None:
    """The error for the first input that these scenarios need and the priors do not give, or None."""
    if not life.has_fecundity:
        return no_fecundity("a projection needs", life)
    if not gives(life, Status.depletion):
        needs = (
            f"a projection needs {Status.depletion.key}: {MEASURES[density_dependence(life).depletion_of].definition}"
        )
        return missing(life, needs, Status.depletion.key, "0.3")
    if count_key(life) is None and any(scenario.kind == "deaths" for scenario in scenarios):
        needs = f"a projection of deaths needs the size of the population, as {listing(COUNTS, 'or')}"
        return missing(life, needs, COUNTS[0], "10000")
    return None
