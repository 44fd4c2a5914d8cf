"""The estimates of one population, and what is known of their quality."""

import copy
import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...demography.likelihoods import Likelihood
from ...demography.outputs import OUTPUTS
from ...demography.selectivity import Selectivity
from ...inputs.doubts import without_confirmed
from ...inputs.keys import ALTERNATIVES
from ...inputs.population import OUTSIDE_THE_MODEL, AnyPopulation
from ...inputs.resolving import build
from ...support.errors import InputError, choose, one_or_more
from ...support.rounding import fixed, supported_decimals
from ...support.version import __version__
from ...support.warning_records import WarningRecord, concerning, warning, warning_fields
from ..availability import inputs_of, priors_of
from ..discrete import IN_WORDS, Discrete, discrete_in
from ..estimate import (
    COMPARED,
    ESTIMATES,
    KINDS,
    LABELS,
    Estimate,
    Settings,
    describe_draws,
    estimates_named,
)
from ..failures import failures
from ..pooling import Part, parts_of, where_given
from .leading import NOT_FOR_TURTLES, Lead, choose_lead

if TYPE_CHECKING:
    import pandas as pd


FROM_TRACE = "from_trace"
"""The diagnostic that marks a fit from a user's own trace, and the code of the warning that says so."""
LINKED, TRACE = "linked_inputs", "trace"
"""Its other diagnostics: the inputs that were the user's own variables, and a checksum of the trace."""


def quantities_named(asked: Iterable[str] | None, known: Iterable[str]) -> list[str]:
    """The outputs and inputs that a user names, each once, or else all that are known."""
    known = list(dict.fromkeys(known))
    return list(dict.fromkeys(choose("quantity", name, known) for name in one_or_more(asked))) or known


@dataclass(frozen=True, eq=False)
class Result:
    """What a fit holds. `Fit` is the public class that holds it."""

    life: AnyPopulation
    settings: Settings
    estimates: dict[str, Estimate]
    skipped: dict[str, str]
    prior_diagnostics: dict[str, Any]
    warnings: list[WarningRecord]
    version: str = __version__

    def diagnostics(self) -> dict[str, Any]:
        """A copy of the diagnostics, by estimate and for the "priors"."""
        found = {name: estimate.diagnostics for name, estimate in self.estimates.items()}
        return copy.deepcopy(found | {"priors": self.prior_diagnostics})

    @property
    def is_from_trace(self) -> bool:
        """Whether it may hold data that its priors do not."""
        return bool(self.prior_diagnostics.get(FROM_TRACE))

    @property
    def linked(self) -> list[str]:
        """The inputs for which a user's own variables stood, and whose priors here are therefore their posteriors."""
        return list(self.prior_diagnostics.get(LINKED, ()))

    @property
    def how_drawn(self) -> str:
        """Where the draws came from, for a caption or the head of an export."""
        settings = self.settings
        return "from a PyMC trace" if self.is_from_trace else f"engine {settings.engine}, seed {settings.seed}"

    def priors(self) -> AnyPopulation:
        """The priors, for another fit. They warn of any data that it would leave out."""
        life = self.life
        if not life.errors_are_bounded:
            life = build(life.entries, life.origin, life.notes)
        linked = [warning("posterior_as_prior", keys=[key]) for key in self.linked]
        return life.noting([warning("data_left_out"), *linked] if self.is_from_trace else [])

    def screened(self, also: Collection[str] = ()) -> "Result":
        """Itself, unless a doubt stops it, as `Population.screened` decides. A saved fit opens without this."""
        self.life.screened([*self.life.warnings, *self.warnings], also)
        return replace(self, warnings=without_confirmed(self.warnings, self.life.checked))

    @cached_property
    def failures(self) -> dict[str, str]:
        """By estimate, the sign that its sampling failed."""
        return failures(self.estimates, self.warnings)

    @property
    def sound_estimates(self) -> dict[str, Estimate]:
        """Those whose sampling did not fail."""
        return {name: each for name, each in self.estimates.items() if name not in self.failures}

    @cached_property
    def lead(self) -> Lead:
        """Which estimate leads, and why."""
        return choose_lead(self.life, self.estimates, self.skipped, self.failures, self.prior_diagnostics)

    def leading(self, needs: str = "r_max") -> str | None:
        """The best estimate that has an output. Whatever is given no estimate uses this one."""
        return next((name for name in self.lead.order if needs in self.estimates[name].draws), None)

    @property
    def compared(self) -> list[str]:
        """The estimates from before and after the constraint, or else the leading one."""
        return [name for name in self.sound_estimates if name in COMPARED] or self.lead.order[:1]

    def caveats(self, names: Iterable[str] = ESTIMATES) -> dict[str, str]:
        """The caveat of each of these estimates that holds rT fixed."""
        is_fixed = self.life.rt_is_fixed
        kinds = {name: KINDS[name] for name in names if name in self.estimates}
        return {
            name: kind.caveat
            for name, kind in kinds.items()
            if not kind.supports_advice or (kind.uses_allometry and is_fixed)
        }

    def notes(self) -> dict[str, str]:
        """By estimate, what a reader of its numbers must know: why it is recommended, or that it cannot be."""
        notes, lead = self.caveats(), self.lead
        notes |= {name: f"Its sampling failed: {sign}." for name, sign in self.failures.items()}
        if name := lead.recommended:
            status = "This is the recommended estimate." if lead.endorsed else ""
            notes = {name: " ".join([status, lead.reason, notes.pop(name, "")]).strip()} | notes
        return notes

    def pick(self, estimate: str | None, needs: str = "r_max") -> str:
        """The name of an estimate that has an output: the one named, or else the leading one."""
        origin = self.life.origin
        if estimate is None:
            estimate = self.leading(needs) or self.leading() or "matrix"
        name = choose("estimate", estimate, ESTIMATES)
        if name not in self.estimates:
            reason = self.skipped.get(name, "it was not asked for")
            problem = f"there is no {LABELS[name]} estimate, because {reason}"
            raise InputError(f"{problem}. Choose another estimate.", origin=origin)
        if needs not in self.estimates[name].draws:
            raise InputError(f"the {LABELS[name]} estimate has no {needs}. Choose another estimate.", origin=origin)
        return name

    def require_sound(self, name: str) -> None:
        """Refuse an estimate whose sampling failed."""
        if sign := self.failures.get(name):
            problem = f"the {LABELS[name]} estimate gives no limit or export, because its sampling failed"
            fix = "Take more draws" if "r_hat" in self.estimates[name].diagnostics else "Correct the priors"
            raise InputError(f"{problem}: {sign}. {fix}, or choose another estimate.", origin=self.life.origin)

    def pick_for_advice(self, estimate: str | None, needs: str = "r_max") -> str:
        """`pick`, for a limit or an export."""
        name, origin = self.pick(estimate, needs), self.life.origin
        self.screened().require_sound(name)
        if estimate is None and self.life.kind.is_a_turtle and KINDS[name].uses_allometry:
            fix = "Give the fecundity, and use the matrix-only estimate."
            raise InputError(f"{NOT_FOR_TURTLES}, and no estimate here does without it. {fix}", origin=origin)
        return name

    def require_quantities(self, name: str, quantities: Iterable[str]) -> list[str]:
        """These quantities, but for outputs that such an estimate never has. Any other that it lacks is an error."""
        wanted = list(filter(KINDS[name].gives, map(str, one_or_more(quantities))))
        for quantity in wanted:
            self.pick(name, quantity)
        return wanted

    def _step(self, name: str, at_most: int | None) -> int:
        return math.ceil(self.estimates[name].draws["r_max"].size / at_most) if at_most else 1

    def columns(self, name: str, at_most: int | None = None) -> dict[str, np.ndarray]:
        """An estimate's draws, with the chains end to end, and thinned evenly if there are more than `at_most`."""
        return {key: each.ravel()[:: self._step(name, at_most)] for key, each in self.estimates[name].draws.items()}

    def combinations(self, name: str, at_most: int | None = None) -> np.ndarray:
        """The combination of options in each of those draws."""
        return self.estimates[name].combinations[:: self._step(name, at_most)]

    def parts(self, name: str, at_most: int | None = None) -> list[Part]:
        """Those draws by combination, each with the priors from which the estimate drew."""
        return parts_of(priors_of(name, self.life), self.combinations(name, at_most))

    def named_options(self, name: str) -> dict[str, list[str]]:
        """By the column of each question, the name of the option in each draw."""
        return {
            each.column: [each.options[at].name for at in self.life.options_of(each)[self.combinations(name)]]
            for each in self.life.questions
        }

    @cached_property
    def choices(self) -> dict[str, Discrete]:
        """By key, each question and each discrete input."""
        return discrete_in(self.life, self.estimates)

    @property
    def questions(self) -> list[Discrete]:
        """Those of the `choices` that are questions."""
        return [each for each in self.choices.values() if each.is_a_question]

    @property
    def discrete_inputs(self) -> list[Discrete]:
        """Those that are given as a choice, or as a random estimator."""
        return [each for each in self.choices.values() if not (each.is_a_question or each.follows_options)]

    def summary_of(self, name: str, key: str, interval: float = 0.95) -> dict[str, float]:
        """That of a quantity's draws. For an input that only some options have, it is of their draws."""
        draws = self.estimates[name].draws[key]
        return describe_draws(draws if key in OUTPUTS else where_given(draws), interval)

    def decimals(self, key: str, name: str | None = None) -> int:
        """The decimals of a quantity in every sentence and table: those that it needs and that the draws support.

        The leading and the matrix-only estimate share theirs. Another estimate that is named may have more.
        """
        names = [*self.shown_with(self.leading(key) or "matrix"), *([name] if name else [])]
        summaries = {each: self.summary_of(each, key) for each in names if self._has(each, key)}
        ends = [(found["median"], found["q2.5"], found["q97.5"]) for found in summaries.values()]
        return supported_decimals(ends, self._error_of(next(iter(summaries)), key))

    def _error_of(self, name: str, key: str) -> float:
        return self.estimates[name].diagnostics["mcse"].get(key, 0.0)

    def _has(self, name: str, key: str) -> bool:
        return key in self.estimates[name].draws

    def median_text(self, name: str, key: str = "r_max") -> str:
        """A median as every sentence and table gives it."""
        return fixed(self.summary_of(name, key)["median"], self.decimals(key, name))

    @property
    def asks_about_f(self) -> bool:
        """Whether the priors state an F. Without one, [fishing] only says which ages die."""
        return self.life.gives(Selectivity.f.key)

    @property
    def warnings_to_show(self) -> list[WarningRecord]:
        """The warnings, but for those that another implies, and those on limits of F that were not asked about."""
        unasked = () if self.asks_about_f else ("no_sustainable_f", "limit_not_reached")
        return [each for each in self.warnings if each.code not in unasked and not each.is_implied_by(self.warnings)]

    def shown_with(self, name: str) -> list[str]:
        """An estimate's name, and then that of the one to set beside it, if the fit has it.

        That is the matrix-only one, which itself has the rT-adjusted one where the lower of the two leads.
        """
        other = "rt_adjusted" if name == "matrix" and self.lead.takes_the_lower else "matrix"
        made = [name] if name in self.estimates else []
        return [*made, other] if other != name and other in self.sound_estimates else made

    def evidence_in(self, name: str) -> list[Likelihood]:
        """The likelihoods in an estimate, besides the allometry."""
        return self.life.evidence if KINDS[name].uses_fecundity else []

    def model_warnings(self, *names: str) -> list[WarningRecord]:
        """The warnings that concern these estimates, for a result that nothing outside the model enters.

        Such a result looks for its own disagreement between the estimates.
        """
        found = [each for each in concerning(self.warnings, *names) if each.code != "estimates_disagree"]
        return [each for each in found if not any(map(each.is_only_about, OUTSIDE_THE_MODEL))]

    def fixed_rt_warnings(self, name: str) -> list[WarningRecord]:
        """A warning for an estimate whose spread leaves out that of rT between populations."""
        caveats = self.caveats([name]).values()
        return [warning("interval_too_narrow", estimates=[name], caveat=caveat) for caveat in caveats]

    def _fixed_inputs(self, name: str) -> dict[str, float]:
        return inputs_of(name, priors_of(name, self.life).marginals.fixed)

    def summaries(self, interval: float = 0.95) -> dict[str, dict[str, dict[str, float]]]:
        """By estimate, a summary of each output and input."""
        return {
            name: {key: self.summary_of(name, key, interval) for key in estimate.draws}
            | {key: describe_draws(value, interval) for key, value in self._fixed_inputs(name).items()}
            for name, estimate in self.estimates.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """The summaries, diagnostics and warnings."""
        return {
            "name": self.life.name,
            "alpha_hat": self.life.convention,
            "engine": self.settings.engine,
            "seed": self.settings.seed,
            "version": self.version,
            "recommended": self.lead.recommended,
            "in_conflict": self.lead.in_conflict,
            "notes": self.notes(),
            "estimates": self.summaries(),
            ALTERNATIVES: {each.name: each.to_dict() for each in self.questions},
            "choices": {each.key: each.to_dict() for each in self.discrete_inputs},
            "skipped": dict(self.skipped),
            "failed": dict(self.failures),
            "diagnostics": self.diagnostics(),
            **warning_fields(self.warnings),
        }

    def summary(
        self, quantities: Iterable[str] | None = None, estimates: Iterable[str] | None = None, interval: float = 0.95
    ) -> "pd.DataFrame":
        """The summaries as a table, with the Monte Carlo error of each mean, and the probabilities of any choice."""
        import pandas as pd

        found = self.summaries(interval)
        found = {name: found[self.pick(name)] for name in estimates_named(estimates)} or found
        if asked := one_or_more(quantities):
            keys = quantities_named(asked, (key for each in found.values() for key in each))
            found = {name: {key: each[key] for key in keys if key in each} for name, each in found.items()}
        rows: list[dict[str, Any]] = [
            {"estimate": name, "quantity": key, **row, "mcse": self._error_of(name, key)}
            for name, each in found.items()
            for key, row in each.items()
        ]
        columns = ["estimate", "quantity", *describe_draws(0.0, interval), "mcse"]
        for row in rows:
            discrete = self.choices.get(row["quantity"])
            row[IN_WORDS] = discrete.in_words(row["estimate"]) if discrete else ""
        if any(row[IN_WORDS] for row in rows):
            columns.append(IN_WORDS)
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])
