"""`LifeHistory`, and `load`."""

import html
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ...inference.discrete import prior_text, probability_text
from ...inference.result import Result, storage
from ...inputs.distributions import Prior, is_discrete
from ...inputs.entries import Entries
from ...inputs.keys import NUMBERS, SECTIONS, item_of, quantity
from ...inputs.pooled import entries_by_option
from ...inputs.population import AnyPopulation, Population
from ...inputs.prior_file import to_toml
from ...inputs.resolving import resolve
from ...inputs.values import describe
from ...support.arguments import checked
from ...support.errors import counted
from ...support.files import PathLike
from ...support.rounding import Z95
from ...support.warning_records import warn
from ...support.wrapping import unwrap, wrap

if TYPE_CHECKING:
    import pandas as pd


class LifeHistory:
    """The priors of one population, validated and immutable.

    Parameters
    ----------
    **content
        The top-level keys and the sections of a prior file.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> albatross = br.LifeHistory(
    ...     name="Albatross",
    ...     animal="seabird",
    ...     maturity={"age": 10},
    ...     survival={"adult": {"dist": "uniform", "lower": 0.94, "upper": 0.98}},
    ... )
    >>> albatross.replace({"maturity.age": 12}).to_dict()["maturity"]
    {'age': 12.0}
    """

    if TYPE_CHECKING:
        _inner: AnyPopulation

    def __init__(self, **content: Any) -> None:
        vars(self).update(_inner=resolve(content))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A LifeHistory cannot be changed. Use replace() to make a changed copy.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LifeHistory) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def name(self) -> str:
        """The population's name."""
        return self._inner.name

    def replace(self, changes: Mapping[str, Any]) -> "LifeHistory":
        """A copy with changes by dotted key.

        Parameters
        ----------
        changes
            New values by dotted key, such as ``{"maturity.age": 12}``. None removes a key or a section.

        Returns
        -------
        LifeHistory
            The changed priors, validated. This one stays as it is.
        """
        changed = resolve(self, changes)
        warn(each for each in changed.warnings if each not in self._inner.warnings)
        return wrap(LifeHistory, changed)

    def to_dict(self) -> dict[str, Any]:
        """The content of the prior file, which `load` takes back.

        Returns
        -------
        dict
            The top-level keys, and a dict for each section.
        """
        return self._inner.to_dict()

    def to_toml(self) -> str:
        """The text of a prior file.

        Returns
        -------
        str
            TOML that `load` can read from a file.
        """
        return to_toml(self.to_dict())

    def summary(self) -> "pd.DataFrame":
        """Each key as given, with the median and central 95% of its prior, or the probabilities of a choice.

        Returns
        -------
        pandas.DataFrame
            A row for each dotted key, and then for each option of any alternatives and each key that it decides.
        """
        import pandas as pd

        return pd.DataFrame.from_dict(
            _priors_table(self._inner), orient="index", columns=["given", "median (95%)", "unit"]
        )

    def __repr__(self) -> str:
        life = self._inner
        uncertain = {key for one in life.lives for key in one.whole_prior.keys}
        combinations = f", {counted(len(life.lives), 'combination')} of options" if life.questions else ""
        return f"<LifeHistory {self.name!r}: {len(uncertain)} uncertain inputs{combinations}>"

    def _repr_html_(self) -> str:
        return f"<p><strong>{html.escape(self.name)}</strong></p>{self.summary().to_html(border=0)}"


Priors: TypeAlias = LifeHistory | Mapping[str, Any] | PathLike
"""A life history, the content of a prior file as a dict, the path of one, or the name of a shipped one."""


def priors_in(source: Any) -> Any:
    """The priors of a fit or of a saved one. Any other source is given back as it is."""
    if isinstance(found := unwrap(source), Result):
        return found.priors()
    return storage.load(found).priors() if storage.is_saved_fit(found) else found


@checked
def load(source: Priors, changes: Mapping[str, Any] | None = None) -> LifeHistory:
    """Read and validate priors.

    Parameters
    ----------
    source
        A shipped name, the path of a prior file, or the same content as a dict. Of a fit or a saved one, it takes the
        priors.
    changes
        Values to set by dotted key. None removes a key or a section.

    Returns
    -------
    LifeHistory
        The validated priors.

    Examples
    --------
    >>> import bayes_rmax as br
    >>> br.load("blacktip", {"survival.lifespan": 18})
    <LifeHistory 'Atlantic blacktip shark': 6 uncertain inputs>
    """
    life = resolve(priors_in(source), changes)
    warn(life.warnings)
    return wrap(LifeHistory, life)


def _rows(life: Population, given: Entries, keys: Iterable[str]) -> dict[str, tuple[str, str, str]]:
    """By key: what was given, the median and central 95% of its prior, and its unit."""
    rows = {}
    for key in keys:
        prior, spread = life.every_marginal.get(key), ""
        if isinstance(prior, Prior) and not quantity(key).hidden:
            ends = prior.from_score(np.array([0, -Z95, Z95]))
            spread = prior_text(prior) if is_discrete(prior) else "{:.4g} ({:.4g}, {:.4g})".format(*ends)
        if spread or key in given:
            unit = quantity(key).unit if spread or key in NUMBERS else ""
            rows[key] = (describe(given.get(key, "")), spread, unit)
    return rows


def _priors_table(life: AnyPopulation) -> dict[str, tuple[str, str, str]]:
    def rows_of(one: Population, entries: Entries) -> dict[str, tuple[str, str, str]]:
        given = {key: value for key, value in entries.items() if key not in ("format", "name", *SECTIONS)}
        items = [key for key in one.every_marginal if (item := item_of(key)) and item.key in given]
        return _rows(one, given, [*given, *items])

    shared, options = entries_by_option(life)
    rows = rows_of(life.first, shared)
    for question, position, one, entries in options:
        place, option = f"{question.key}[{position}]", question.options[position]
        rows[place] = (option.name, probability_text(option.probability), "")
        rows |= {f"{place}.{key}": row for key, row in rows_of(one, entries).items()}
    return rows
