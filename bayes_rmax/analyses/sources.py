"""What an analysis is given: a fit, a saved fit, or priors to fit."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ..inference.estimate import Settings
from ..inference.fitting import run_fit, up_to_date
from ..inference.result import Result, storage
from ..inference.result.changes import with_changes
from ..inputs.population import AnyPopulation
from ..inputs.resolving import resolve
from ..support.warning_records import WarningRecord, warn
from ..support.wrapping import unwrap
from .fit.result import PriorsOrFit

AnySource: TypeAlias = PriorsOrFit | AnyPopulation | Result


def is_fit(source: AnySource) -> bool:
    """Whether a source is a fit or a saved one, rather than priors."""
    return isinstance(unwrap(source), Result) or storage.is_saved_fit(source)


def load_or_fit(source: AnySource, **settings: Any) -> Result:
    """A fit as it is, a saved fit opened, or priors fitted. The caller passes the warnings on."""
    found = unwrap(source)
    if not is_fit(source):
        life = resolve(found)
        return run_fit(life, Settings.of(life.entries, **settings))
    return up_to_date(found if isinstance(found, Result) else storage.load(found))


def fit_with_changes(source: AnySource, changes: Mapping[str, Any] | None) -> Result:
    """`load_or_fit`, with changes by dotted key. A fit is not made again, so its model cannot change."""
    if not is_fit(source):
        return load_or_fit(resolve(unwrap(source), changes))
    return with_changes(load_or_fit(source), changes or {})


def unseen_warnings(source: AnySource, warnings: Iterable[WarningRecord]) -> list[WarningRecord]:
    """The warnings, without those that the user met when making the source, if that is a fit in memory."""
    if not isinstance(fit := unwrap(source), Result):
        return list(warnings)
    raised = fit.warnings_to_show
    return [each for each in warnings if each not in raised and not each.is_implied_by(fit.warnings)]


def fit_and_warn(source: AnySource, **settings: Any) -> Result:
    """`load_or_fit`, with the warnings raised."""
    fit = load_or_fit(source, **settings)
    warn(unseen_warnings(source, fit.warnings_to_show))
    return fit
