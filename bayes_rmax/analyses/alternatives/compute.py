"""The public function that gives the results by option."""

from collections.abc import Iterable

import pandas as pd

from ...inference.estimate import estimates_named
from ...inference.fitting import with_both_compared
from ...inference.result import Result
from ...inference.result.contents import quantities_named
from ...inputs.keys import ALTERNATIVES
from ...support.arguments import checked
from ...support.errors import InputError
from ..fit.result import PriorsOrFit
from ..sources import fit_and_warn
from .findings import labels_of
from .result import QUANTITIES, ByOption, option_rows


def by_option(fit: Result, quantities: Iterable[str] | None = None, estimates: Iterable[str] | None = None) -> ByOption:
    """The result of `alternatives`."""
    fit = with_both_compared(fit)
    if not (choices := [*fit.questions, *fit.discrete_inputs]):
        fix = f"Add [[{ALTERNATIVES}.NAME]] for each option, or give an input as a choice."
        raise InputError(f"the priors have no alternatives. {fix}", keys=[ALTERNATIVES], origin=fit.life.origin)
    names = [fit.pick(name) for name in estimates_named(estimates)] or fit.shown_with(fit.pick(None))
    for name in names:
        fit.require_sound(name)
    outputs = [key for name in names for key in fit.estimates[name].draws if key not in fit.life.marginals.priors]
    keys = quantities_named(quantities, outputs) if quantities else [key for key in QUANTITIES if key in outputs]
    return ByOption(
        table=pd.DataFrame(option_rows(fit, names, keys, choices)),
        records=fit.warnings_to_show,
        name=fit.life.own_name,
        alpha_hat=fit.life.convention,
        decimals={key: fit.decimals(key) for key in keys},
        labels=labels_of(fit, choices),
    )


@checked
def alternatives(
    source: PriorsOrFit, *, quantities: Iterable[str] | None = None, estimates: Iterable[str] | None = None
) -> pd.DataFrame:
    """The probability of each option among the `[[alternatives]]`, and the results under it, beside the pooled ones.

    An input that is a `choice`, and an M estimator that is drawn at random, count as questions too.

    Parameters
    ----------
    source
        A `Fit`, the path of a saved fit, or priors, which are then fitted with the default settings.
    quantities
        The outputs to give. By default, "r_max" and "steepness".
    estimates
        Some of "matrix", "rt_adjusted", "rt_exact" and "dim". By default, the leading one and the one beside it.

    Returns
    -------
    pandas.DataFrame
        A row for each `estimate`, `question`, `option` and `quantity`. It has the option's `prior` and posterior
        `probability`, and a summary of its `draws`, unless those are under 40. The rows of the whole posterior have an
        empty question and the option "pooled".

    Examples
    --------
    >>> import bayes_rmax as br
    >>> cycle = [{"name": "two years", "fecundity.cycle": 2}, {"name": "three years", "fecundity.cycle": 3}]
    >>> table = br.alternatives(br.load("blacktip", {"alternatives.cycle": cycle}), quantities="r_max")
    >>> table.query("estimate == 'matrix'")[["option", "probability"]].to_numpy().tolist()
    [['two years', 0.5], ['three years', 0.5], ['pooled', 1.0]]
    """
    return by_option(fit_and_warn(source), quantities, estimates).table
