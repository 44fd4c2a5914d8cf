"""Posterior draws by name, pooled from files, DataFrames, dicts or ArviZ objects, with their chains checked."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...inference.engines.weights import normalise
from ...inference.failures import FAILED
from ...inference.result.storage import is_netcdf
from ...inputs.keys import quantity
from ...support import stack
from ...support.errors import InputError, listing, located
from ...support.files import read_start, rereadable
from ...support.interfaces import option
from ...support.warning_records import WarningRecord, messages, warning
from ...tables.cells import looks_numeric
from ...tables.columns import Columns, as_numbers, spelling, title_of, unit_in
from ...tables.units import LINEAR, SCALES, Conversion, mapped_conversion
from . import checks
from .files import coda_index, read_coda, read_table_of_draws

_LOG_WEIGHT = ".log_weight"
"""Where R's posterior package keeps the weights of draws."""
_CHAIN = re.compile(r"\.?chain_*", re.IGNORECASE)
_STEP = re.compile(r"\.?(iter|iteration|draw)_*", re.IGNORECASE)
_WEIGHT = re.compile(r"\.?(log_?|importance_)?weights?_*", re.IGNORECASE)
_PARAMETER = re.compile(r"\.?(parameter|variable|term)", re.IGNORECASE)
_DIVERGENT = re.compile("divergent__")
_ABOUT_DRAWS = re.compile(
    "|".join(each.pattern for each in (_CHAIN, _STEP, _WEIGHT, _PARAMETER, _DIVERGENT)), re.IGNORECASE
)
_SAMPLE_DIMS = ("chain", "draw", "sample")
_ONE_COLUMN_EACH = "Give one row for each draw, and one column for each parameter."


class Draws(NamedTuple):
    """The draws of each key with the chains end to end, their weights, which sum to 1, and any warnings.

    `with_a_unit` has the keys whose column or mapping gave one.
    """

    values: dict[str, np.ndarray]
    weights: np.ndarray
    warnings: list[WarningRecord]
    with_a_unit: set[str]


class _Chain(NamedTuple):
    by_title: dict[str, np.ndarray]
    log_weights: np.ndarray | None = None
    diverging: np.ndarray = np.zeros(0)

    def title_of(self, name: str) -> str:
        return spelling(list(self.by_title), name)[0]

    def draws_of(self, name: str) -> np.ndarray:
        return self.by_title[self.title_of(name)]

    def after(self, warmup: int) -> "_Chain":
        return _Chain(
            {title: draws[warmup:] for title, draws in self.by_title.items()},
            None if self.log_weights is None else self.log_weights[warmup:],
            self.diverging[warmup:],
        )


def _log_weights(found: Columns) -> np.ndarray | None:
    if _LOG_WEIGHT not in found.cells:
        return None
    cells = found.cells[_LOG_WEIGHT]
    is_zero = [str(cell).strip().casefold() == "-inf" for cell in cells]
    finite = [0 if zero else cell for zero, cell in zip(is_zero, cells, strict=True)]
    return np.where(is_zero, -np.inf, as_numbers(_LOG_WEIGHT, finite, found.rows, found.delimiter))


def _chains_of_table(found: Columns, names: Sequence[str], origin: str, notes: list[WarningRecord]) -> list[_Chain]:
    titles = [title_of(found.titles, name) for name in names]
    for title in titles:
        checks.refuse_centred_intercept(title, found.titles)
    frame = pd.DataFrame({each: as_numbers(each, found.cells[each], found.rows, found.delimiter) for each in titles})
    others = pd.DataFrame({title: cells for title, cells in found.cells.items() if title not in titles})
    chain, steps = (list(filter(pattern.fullmatch, others)) for pattern in (_CHAIN, _STEP))
    for title in filter(_PARAMETER.fullmatch, others):
        if others[title].nunique() > 1 and not looks_numeric(str(others[title].iloc[0])):
            raise InputError(f"its column {title} names several parameters. {_ONE_COLUMN_EACH}")
    if steps and (chain or ".draw" in steps):  # the rows of one draw then have the same numbers in these
        frame = frame[~pd.concat([frame, others[chain + steps]], axis=1).duplicated()]
        if others.loc[frame.index, chain + steps].duplicated().any():
            raise InputError(
                f"several rows have the same {listing(chain + steps)}, so {listing(titles, 'or')} holds several "
                f"parameters. {_ONE_COLUMN_EACH}"
            )
    for title in filter(_WEIGHT.fullmatch, others.columns.drop(_LOG_WEIGHT, errors="ignore")):
        may_be_of_animals = title.casefold() in ("weight", "weights")
        if not may_be_of_animals or np.isclose(pd.to_numeric(others[title], errors="coerce").sum(), 1, atol=0.01):
            raise InputError(
                f"column {title} seems to weigh the draws. Give its logarithm as {_LOG_WEIGHT}, or remove it."
            )
        notes.append(warning("unused_columns.weights", origin=origin, header=title, log_weight=_LOG_WEIGHT))
    log_weights = _log_weights(found)
    diverging = others.filter(regex=_DIVERGENT.pattern).apply(pd.to_numeric, errors="coerce").to_numpy() == 1
    groups = (
        frame.groupby(_chain_labels(others, chain, steps), sort=False, dropna=False)
        if chain or steps
        else [("", frame)]
    )
    return [
        _Chain(
            {title: rows[title].to_numpy() for title in titles},
            None if log_weights is None else log_weights[rows.index],
            diverging[rows.index].ravel() if diverging.size else np.zeros(0),
        )
        for _, rows in groups
    ]


def _chain_labels(others: pd.DataFrame, chain: Sequence[str], steps: Sequence[str]) -> pd.Series:
    """The chain of each row: as its column says, or else a new one wherever the iterations start again."""
    if chain:
        return others[chain[0]].astype(str)
    step = pd.to_numeric(others[steps[0]], errors="coerce")
    return (step.eq(step.min()) & step.diff().lt(0)).cumsum()


def _columns_of_frame(frame: pd.DataFrame, names: Sequence[str]) -> Columns:
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    titles = [*map(str, frame.columns), *map(str, levels)]
    if not all(spelling(titles, name) for name in names):
        checks.refuse_summary(titles)
    wanted = {*(title_of(titles, name) for name in names), *filter(_ABOUT_DRAWS.fullmatch, titles)}
    cells = {str(name): frame.index.get_level_values(name).tolist() for name in levels if str(name) in wanted}
    cells |= {str(name): frame.iloc[:, at].tolist() for at, name in enumerate(frame.columns) if str(name) in wanted}
    return Columns(titles, cells, list(range(1, len(frame) + 1)), None, [], [])


def _chains_of_arrays(
    arrays: Mapping[str, np.ndarray], names: Sequence[str], origin: str, notes: list[WarningRecord]
) -> list[_Chain]:
    """From arrays that are chain × draw."""
    if len({each.size for each in arrays.values()}) > 1:
        raise InputError(f"{listing(arrays)} have different numbers of draws. Give draws from one run.")
    frame = pd.DataFrame({title: each.ravel() for title, each in arrays.items()})
    if (count := max(map(len, arrays.values()))) > 1:
        frame[".chain"] = np.arange(count).repeat(len(frame) // count)
    return _chains_of_table(_columns_of_frame(frame, names), names, origin, notes)


def _arrays_of_variables(variables: Mapping[Any, Any], names: Sequence[str]) -> dict[str, np.ndarray]:
    """From xarray variables, whose elements are named as ArviZ names them: `K[female]`. Only those named are read."""
    elements = {}
    for name, variable in variables.items():
        dims = [dim for dim in variable.dims if dim not in _SAMPLE_DIMS]
        if len(dims) == variable.ndim:
            continue
        labels = [variable[dim].values for dim in dims]
        for at in np.ndindex(*map(len, labels)):
            place = ", ".join(str(each[i]) for each, i in zip(labels, at, strict=True))
            elements[f"{name}[{place}]" if dims else str(name)] = variable, dict(zip(dims, at, strict=True))
    arrays = {}
    for title in [*(title_of(list(elements), name) for name in names), *elements.keys() & {_LOG_WEIGHT}]:
        variable, element = elements[title]
        values = variable.isel(element).transpose(*_SAMPLE_DIMS, missing_dims="ignore").values
        arrays[title] = values.reshape(-1, values.shape[-1])
    return arrays


def _one_parameter(title: str, given: Any) -> np.ndarray:
    """A dict's draws as chain × draw. Several rows count as chains only if they are few and agree."""
    try:
        values = np.atleast_2d(np.squeeze(given))
    except ValueError:
        raise InputError(f"{title} has lists of different lengths. Join its chains into one flat array.") from None
    is_by_chain = values.ndim == 2 and len(values) < max(values.shape[1], 2)
    if not is_by_chain or (len(values) > 1 and values.dtype.kind in "fiu" and checks.rows_disagree(list(values))):
        doubt = ", or chains that disagree" if is_by_chain else ""
        raise InputError(
            f"{title} has the shape {np.shape(given)}, so it holds several parameters{doubt}. Give the draws of one "
            "element as a flat array, such as one column of it."
        )
    return values


def _refuse_our_failure(attrs: Mapping[Any, Any]) -> None:
    if sign := attrs.get(FAILED):
        raise InputError(f"they are of an estimate whose sampling failed: {sign}. Give those of another.")


def _chains_of_object(source: Any, names: Sequence[str], notes: list[WarningRecord]) -> list[_Chain]:
    if isinstance(source, pd.DataFrame):
        _refuse_our_failure(source.attrs)
        return _chains_of_table(_columns_of_frame(source, names), names, "draws", notes)
    if variables := stack.variables(source, "posterior") or getattr(source, "data_vars", None):
        _refuse_our_failure(getattr(source, "posterior", source).attrs)
        checks.refuse_divergences(np.ravel(stack.variables(source, "sample_stats").get("diverging", [])))
        return _chains_of_arrays(_arrays_of_variables(variables, names), names, "draws", notes)
    if not isinstance(source, Mapping):
        raise InputError(
            f"this {type(source).__name__} holds no table of draws. Give a DataFrame, an ArviZ object with a "
            "posterior, or the path of a file."
        )
    given = {str(title): values for title, values in source.items()}
    arrays = {title: _one_parameter(title, given[title]) for title in (title_of(list(given), name) for name in names)}
    for title in arrays:
        checks.refuse_centred_intercept(title, list(given))
    size = next(iter(arrays.values())).size
    about = [title for title in filter(_ABOUT_DRAWS.fullmatch, given) if np.size(given[title]) == size]
    arrays = {title: np.reshape(given[title], (1, -1)) for title in about} | arrays
    return _chains_of_arrays(arrays, names, "draws", notes)


def _arrays_of_netcdf(path: Path, names: Sequence[str]) -> dict[str, np.ndarray]:
    import h5py
    import xarray as xr

    try:
        with h5py.File(path, "r") as file:
            group, is_ours = "posterior" if "posterior" in file else None, "bayes_rmax_format" in file.attrs
            checks.refuse_divergences(np.ravel(file.get("sample_stats/diverging", [])))
        if is_ours:
            raise InputError("is a saved fit. In Python, give one of its estimates, such as br.load_fit(path).matrix.")
        with xr.open_dataset(path, group=group, engine="h5netcdf") as data:
            if not data.sizes.keys() & set(_SAMPLE_DIMS):
                raise InputError("has no posterior group with draws. Save what the sampler returned with to_netcdf.")
            _refuse_our_failure(data.attrs)
            return _arrays_of_variables(data.data_vars, names)
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage through many types
        raise InputError(f"cannot be read as NetCDF ({error}). Save it again with ArviZ.") from None


def _chains(sources: Sequence[Any], names: Sequence[str], notes: list[WarningRecord]) -> Iterator[_Chain]:
    paths = [each for each in sources if isinstance(each, Path)]
    netcdf = [path for path in paths if is_netcdf(path, read_start(path))]
    indexes = {path: index for path in paths if path not in netcdf and (index := coda_index(path))}
    if indexes and (len(indexes) > 1 or len(sources) == 1):
        raise InputError(f"{listing(map(str, indexes))}: give one CODA index, with its chains, such as CODAchain1.txt.")
    for source in sources:
        if not isinstance(source, Path):
            with located("draws"):
                yield from _chains_of_object(source, names, notes)
        elif source in netcdf:
            with located(str(source)):
                yield from _chains_of_arrays(_arrays_of_netcdf(source, names), names, str(source), notes)
        elif not indexes:
            found = read_table_of_draws(source, names, _ABOUT_DRAWS)
            notes += found.warnings
            with located(str(source)):
                yield from _chains_of_table(found, names, str(source), notes)
        elif source not in indexes:
            yield _Chain(read_coda(source, next(iter(indexes.values())), names))


def _conversion(title: str, key: str, unit: str | None) -> Conversion:
    with located(f"column {title}"):
        converted = mapped_conversion(title if unit_in(title) else "", quantity(key).unit, unit)
    if converted.scale is None:
        checks.refuse_unstated_scale(title, key, quantity(key))
    return converted


def read_draws(source: Any, keys: Mapping[str, str], units: Mapping[str, str | None] = {}, warmup: int = 0) -> Draws:
    """The draws of the columns that `keys` names, in any `units` given for them, from one source or a list of them.

    The first `warmup` draws of each chain are left out.
    """
    notes: list[WarningRecord] = []
    with ExitStack() as files:
        sources = [
            files.enter_context(rereadable(Path(each))) if isinstance(each, str | os.PathLike) else each
            for each in (source if isinstance(source, list | tuple) and source else [source])
        ]
        chains = list(_chains(sources, list(keys), notes))
    if any(len(chain.by_title) < len(keys) for chain in chains):
        raise InputError(f"Two of {listing(keys)} name the same column. Check their spelling, and keep one.")
    first = next(iter(keys))
    lengths = [len(chain.draws_of(first)) for chain in chains]
    if not any(lengths):
        raise InputError(" ".join([*messages(notes), "There are no draws. Give the output of a finished run."]))
    if warmup >= (shortest := min(filter(None, lengths))):
        raise InputError(
            f"{option('warmup')} is {warmup:,}, but a chain has only {shortest:,} draws. Give a lower number."
        )
    chains = [chain.after(warmup) for chain in chains]
    columns: dict[str, list[np.ndarray]] = {key: [] for key in keys.values()}
    with_a_unit = set()
    for chain, (name, key) in product(chains, keys.items()):
        title = chain.title_of(name)
        converted = _conversion(title, key, units.get(name))
        notes += converted.warnings(f"Column {title}")
        with_a_unit |= {key} if converted.stated else set()
        with np.errstate(over="ignore"):
            columns[key].append(SCALES[converted.scale or LINEAR](chain.by_title[title]) * converted.factor)
        if not np.isfinite(columns[key][-1]).all():
            raise InputError(f"column {title} is too large to be on a {converted.scale} scale. Correct its unit.")
    checks.refuse_failed_chains({name: [chain.draws_of(name) for chain in chains] for name in keys}, warmup)
    with located("draws"):
        checks.refuse_divergences(np.concatenate([chain.diverging for chain in chains]))
    weighted = [chain.log_weights for chain in chains if chain.log_weights is not None]
    if 0 < len(weighted) < len(chains):
        raise InputError(f"Only some of the chains have a {_LOG_WEIGHT} column. Give it for all, or for none.")
    log_weights = np.concatenate(weighted) if weighted else np.zeros(sum(map(len, columns[keys[first]])))
    if log_weights.max() == -np.inf:
        raise InputError(f"{_LOG_WEIGHT} gives every draw a weight of 0. Check that column.")
    weights = normalise(log_weights)
    kept = {key: np.concatenate(parts)[weights > 0] for key, parts in columns.items()}
    return Draws(kept, weights[weights > 0], list(dict.fromkeys(notes)), with_a_unit)
