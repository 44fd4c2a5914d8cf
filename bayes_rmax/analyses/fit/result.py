"""`Fit`, and the two functions that give one."""

import secrets
from collections.abc import Iterable
from functools import cached_property
from types import EllipsisType
from typing import TYPE_CHECKING, Any, TypeAlias

from ...inference.estimate import ESTIMATES, Settings, estimates_named
from ...inference.failures import FAILED
from ...inference.fitting import run_fit
from ...inference.result import Result, arviz_groups, storage
from ...inputs.prior_file import prior_path
from ...inputs.resolving import resolve
from ...render.notebook import as_html
from ...support.arguments import checked
from ...support.files import PathLike, as_path, refuse_overwrite
from ...support.warning_records import details, messages, warn
from ...support.wrapping import wrap
from .findings import fit_findings
from .life_history import LifeHistory, Priors, priors_in

if TYPE_CHECKING:
    import pandas as pd


class Fit:
    """The result of `fit`, `from_trace` or `load_fit`.

    Attributes
    ----------
    matrix, rt_adjusted, rt_exact, dim
        Each estimate as ArviZ's own type, or None if it was not made.
    life_history, engine, seed, version
        The priors, engine, seed and package version that made the fit.
    estimates, skipped
        The names of the estimates made, and the reason for each that could not be.
    recommended
        The name of the estimate that leads, or None if the fit has none that suits. Exports, plots and analyses use it
        unless they are given another.
    diagnostics, warnings
        A dict with an entry for each estimate and one for "priors", and a list of messages.
    warning_details
        Each warning as a dict of its `code`, its `message`, a longer `explanation`, and the `estimates` and input
        `keys` that it concerns. An empty list there means all of them.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> fit = br.fit("petrel")
    >>> print(fit.draws("rt_exact")["survival.adult"].mean().round(3))
    0.947
    """

    if TYPE_CHECKING:
        _inner: Result

    @cached_property
    def life_history(self) -> LifeHistory:
        return wrap(LifeHistory, self._inner.priors())

    @property
    def engine(self) -> str:
        return self._inner.settings.engine

    @property
    def seed(self) -> int:
        return self._inner.settings.seed

    @property
    def version(self) -> str:
        return self._inner.version

    @property
    def estimates(self) -> tuple[str, ...]:
        return tuple(self._inner.estimates)

    @property
    def recommended(self) -> str | None:
        return self._inner.lead.recommended

    @property
    def skipped(self) -> dict[str, str]:
        return dict(self._inner.skipped)

    @property
    def warnings(self) -> list[str]:
        return messages(self._inner.warnings)

    @property
    def warning_details(self) -> list[dict[str, Any]]:
        return details(self._inner.warnings)

    @property
    def diagnostics(self) -> dict[str, Any]:
        return self._inner.diagnostics()

    @cached_property
    def matrix(self) -> Any:
        return arviz_groups.convert(self._inner, "matrix")

    @cached_property
    def rt_adjusted(self) -> Any:
        return arviz_groups.convert(self._inner, "rt_adjusted")

    @cached_property
    def rt_exact(self) -> Any:
        return arviz_groups.convert(self._inner, "rt_exact")

    @cached_property
    def dim(self) -> Any:
        return arviz_groups.convert(self._inner, "dim")

    @checked
    def draws(self, estimate: str | None = None) -> "pd.DataFrame":
        """One estimate's draws of every output and uncertain input.

        Parameters
        ----------
        estimate
            "matrix", "rt_adjusted", "rt_exact" or "dim". The default is the one that leads.

        Returns
        -------
        pandas.DataFrame
            A row for each draw, and a column for each output and uncertain input. Each question of any alternatives
            has a column with the name of the draw's option, and an input that this option lacks is NaN.
        """
        import pandas as pd

        name = self._inner.pick(estimate)
        frame = pd.DataFrame(self._inner.columns(name) | self._inner.named_options(name))
        frame.attrs = {"estimate": name, "alpha_hat": self._inner.life.convention}
        if sign := self._inner.failures.get(name):
            frame.attrs[FAILED] = sign
        return frame

    def to_dict(self) -> dict[str, Any]:
        """The summaries, diagnostics and warnings, as plain data.

        Returns
        -------
        dict
            The same content as the command line's JSON.
        """
        return self._inner.to_dict()

    @checked
    def summary(
        self,
        flat: bool = False,
        *,
        quantities: Iterable[str] | None = None,
        estimates: Iterable[str] | None = None,
        interval: float = 0.95,
    ) -> "pd.DataFrame":
        """Mean, sd, median, central interval and the mean's Monte Carlo error, by estimate and quantity.

        Parameters
        ----------
        flat
            Whether to give the index as ordinary columns, which is the form that R can read.
        quantities
            The outputs and dotted input keys to give, such as ["r_max", "survival.adult"]. All by default.
        estimates
            Some of "matrix", "rt_adjusted", "rt_exact" and "dim". By default, all that the fit has.
        interval
            The probability in the interval. Its columns are named for their percentiles: `q5` and `q95` for 0.9.

        Returns
        -------
        pandas.DataFrame
            A row for each estimate and quantity. Where an input takes a few values, `probabilities` gives theirs.
        """
        from ..summaries import FitSummary  # it imports pandas, which a fit does not need

        fit = self._inner
        table = FitSummary.of(fit, fit.summary(quantities, estimates, interval), estimates_named(estimates)).table
        return table.reset_index() if flat else table

    @checked
    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the fit as NetCDF, atomically.

        This is the way to keep a fit: every later version opens the file with `load_fit`.

        Parameters
        ----------
        path
            The file to write, usually with the ending ".nc".
        overwrite
            Whether to replace a file of that name. Otherwise it raises an `InputError`. The fit's own prior file is
            never replaced.
        """
        origin = self._inner.life.origin
        refuse_overwrite([as_path(path)], overwrite, [] if storage.is_saved_fit(origin) else [prior_path(origin)])
        storage.save(self._inner, path)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the saved file, and none of the ArviZ objects that were made from it."""
        return {"saved": storage.to_bytes(self._inner), "origin": self._inner.life.origin}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._inner = storage.from_bytes(state["saved"], state["origin"])

    def __repr__(self) -> str:
        return f"<Fit {self.life_history.name!r}: {', '.join(self.estimates)}>"

    def _repr_html_(self) -> str:
        return as_html(fit_findings(self._inner))


PriorsOrFit: TypeAlias = Fit | Priors
"""A fit, the path of a saved one, or priors."""


@checked
def fit(
    prior: PriorsOrFit,
    engine: str = "importance",
    draws: int | None = None,
    seed: int | EllipsisType | None = ...,
    *,
    tolerance: float = 0.01,
    estimates: Iterable[str] | None = None,
    sampler: str = "pymc",
) -> Fit:
    """Estimate the maximum population growth rate, with and without the allometric constraint.

    It gives that rate (r_max), steepness, and the spawning potential ratio at maximum excess recruitment (SPR_MER).
    The constraint is that r_max × generation time (rT) is near the value found in similar animals. Priors with
    alternatives give one posterior over all of their options.

    Parameters
    ----------
    prior
        A `LifeHistory`, the name of a shipped prior, the path of a prior file, or the same content as a dict. Of a
        `Fit` or a saved one, it takes the priors.
    engine
        "importance", "abc" or "nuts". They target the same posteriors.
    draws
        Posterior draws in each estimate, and the effective size that `importance` works toward. By default it is the
        `draws` of the priors, or else 4,000.
    seed
        The same seed gives the same result. By default it is the `seed` of the priors, or else 1. None picks one, which
        the fit records.
    tolerance
        How close r_max × generation time (rT) must be to the allometric value, under "abc" and wherever "rt_exact"
        cannot be solved exactly.
    estimates
        Some of "matrix" (the life history alone), "rt_adjusted" (weighted by the allometric distribution of rT),
        "rt_exact" (rT fixed at the allometric constant) and "dim" (the demographic invariant method). All by default.
    sampler
        For `nuts`: "pymc", or "nutpie" if that is installed.

    Returns
    -------
    Fit
        The draws of each estimate, with their diagnostics and warnings.

    References
    ----------
    Dillingham et al. (2016), Ecological Applications 26: 322-333. Cortés (2020), SEDAR65-AW02.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> fit = br.fit("white_shark")
    >>> print(fit.summary().loc[("rt_adjusted", "lambda_max"), "sd"].round(3))
    0.017
    """
    life, wanted = resolve(priors_in(prior)), estimates_named(estimates) or ESTIMATES
    if seed is None:
        seed = secrets.randbits(31)
    chosen = None if seed is ... else seed
    settings = Settings.of(life.entries, engine=engine, draws=draws, seed=chosen, tolerance=tolerance, sampler=sampler)
    result = run_fit(life, settings, [name for name in ESTIMATES if name in wanted])
    warn(result.warnings_to_show)
    return wrap(Fit, result)


def load_fit(path: PathLike) -> Fit:
    """Open a saved fit, and check that it is whole.

    Parameters
    ----------
    path
        A file that `Fit.save` or `write_report` wrote, with this version or an earlier one.

    Returns
    -------
    Fit
        The fit as it was saved.

    Examples
    --------
    >>> import tempfile
    >>> import bayes_rmax as br
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     br.fit("petrel", seed=7).save(f"{folder}/petrel.nc")
    ...     br.load_fit(f"{folder}/petrel.nc").seed
    7
    """
    return wrap(Fit, storage.load(path))
