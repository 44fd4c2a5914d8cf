"""Saved fits: NetCDF with a group for each estimate, and the rest as JSON in the root's attributes."""

import hashlib
import io
import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...inputs.entries import as_written, flatten
from ...inputs.resolving import build
from ...migrations import as_fitted_in_format_1, saved_warnings
from ...support.errors import InputError, located
from ...support.files import PathLike, as_path, atomic, json_text, read_start, refuse_folder
from ..estimate import Estimate, Settings
from .arviz_groups import posterior_attrs
from .contents import Result

FIT_FORMAT = 2
MAX_MEGABYTES = 4096
SIGNATURE = b"\x89HDF\r\n\x1a\n"


def is_netcdf(path: Path, start: bytes) -> bool:
    """Whether a file's name or its first bytes say that it is NetCDF."""
    return path.suffix.lower() == ".nc" or start.startswith(SIGNATURE)


def is_saved_fit(source: object) -> bool:
    """Whether a path names a saved fit rather than a prior file."""
    if not isinstance(source, str | os.PathLike):
        return False
    try:
        return is_netcdf(Path(source), read_start(Path(source), len(SIGNATURE)))
    except InputError:
        return is_netcdf(Path(source), b"")


def _about_each_draw(estimate: Estimate) -> dict[str, np.ndarray]:
    found = {"diverging": (estimate.diverging, "int8"), "combination": (estimate.combination, "int16")}
    return {key: column.astype(kind) for key, (column, kind) in found.items() if column is not None}


def _checksum(texts: list[str], estimates: Mapping[str, Estimate]) -> str:
    digest = hashlib.sha256("\n".join(texts).encode())
    for estimate in estimates.values():
        for column in (estimate.draws | _about_each_draw(estimate)).values():
            digest.update(np.ascontiguousarray(column, "<f8").tobytes())
    return digest.hexdigest()


def _write_estimate(group: Any, fit: Result, name: str) -> None:
    """In NetCDF-4's layout, where a dimension is an HDF5 scale. xarray takes ten times as long to write the same."""
    estimate = fit.estimates[name]
    group.attrs.update(posterior_attrs(fit, name))
    scales = []
    for dimension, size in zip(("chain", "draw"), estimate.draws["r_max"].shape, strict=True):
        scales.append(group.create_dataset(dimension, data=np.arange(size), track_order=True))
        scales[-1].make_scale(dimension)
    for key, column in (estimate.draws | _about_each_draw(estimate)).items():
        variable = group.create_dataset(key, data=column, track_order=True)
        for dimension, scale in zip(variable.dims, scales, strict=True):
            dimension.attach_scale(scale)


def to_bytes(fit: Result) -> bytes:
    """The content of a fit's file. It is made in memory, since HDF5 can crash the process when a disk is full."""
    import h5py

    life, settings = fit.life, fit.settings
    priors = json.dumps(life.to_dict())
    record = json_text(
        {
            "settings": {key: getattr(settings, key) for key in ("engine", "draws", "seed", "tolerance", "sampler")},
            "version": fit.version,
            "errors_are_bounded": life.errors_are_bounded,
            "variables": {name: list(estimate.draws) for name, estimate in fit.estimates.items()},
            "skipped": dict(fit.skipped),
            "diagnostics": fit.diagnostics(),
            "warning_records": [asdict(each) for each in fit.warnings],
        }
    )
    attrs = {"bayes_rmax_format": FIT_FORMAT, "bayes_rmax_version": fit.version}
    attrs |= {"engine": settings.engine, "seed": settings.seed}
    attrs |= {"priors": priors, "record": record, "sha256": _checksum([priors, record], fit.estimates)}
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", track_order=True) as file:
        file.attrs.update(attrs)
        for name in fit.estimates:
            _write_estimate(file.create_group(name, track_order=True), fit, name)
    return buffer.getvalue()


def save(fit: Result, path: PathLike) -> None:
    """Write a fit atomically."""
    with atomic(path) as scratch:
        scratch.write_bytes(to_bytes(fit))


def _own(group: Any, name: str) -> Any:
    """A member that the file itself holds. HDF5 could otherwise send the reader to any other file."""
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink) or "/" in name:
        raise ValueError(f"{name} is not in it")
    if getattr(member := group[name], "external", None) or getattr(member, "is_virtual", False):
        raise ValueError(f"{name} lies in another file")
    return member


def _read(source: Path | io.BytesIO, origin: str) -> Result:
    import h5py

    with h5py.File(source, "r") as file:
        attrs: dict[str, Any] = {key: np.asarray(value).astype(str).item() for key, value in file.attrs.items()}
        if "bayes_rmax_format" not in attrs:
            raise InputError("is NetCDF, but not a saved fit. Give a fit that bayes_rmax saved.")
        if int(attrs["bayes_rmax_format"]) > FIT_FORMAT:
            raise InputError(
                f"has format {attrs['bayes_rmax_format']}, newer than the {FIT_FORMAT} that this version reads. "
                "Upgrade bayes_rmax."
            )
        record = json.loads(attrs["record"])
        estimates = {
            name: Estimate(
                {key: _own(_own(file, name), key)[...] for key in keys},
                record["diagnostics"][name],
                diverging=_own(file[name], "diverging")[...].astype(bool) if "diverging" in file[name] else None,
                combination=_own(file[name], "combination")[...].astype(int) if "combination" in file[name] else None,
            )
            for name, keys in record["variables"].items()
        }
    if _checksum([attrs["priors"], attrs["record"]], estimates) != attrs["sha256"]:
        raise ValueError("the checksum does not match")
    priors, warnings = json.loads(attrs["priors"]), saved_warnings(record)
    notes = tuple(each for each in warnings if each.code == "ambiguous_count")  # the numbers alone no longer show it
    if int(attrs["bayes_rmax_format"]) == 1:
        life = build(as_fitted_in_format_1(as_written(priors)), origin, notes, errors_are_bounded=False)
    else:
        life = build(flatten(priors), origin, notes, errors_are_bounded=record["errors_are_bounded"])
    settings, diagnostics = Settings(**record["settings"]), record["diagnostics"]["priors"]
    return Result(life, settings, estimates, record["skipped"], diagnostics, warnings, record["version"])


def _checked(source: Path | io.BytesIO, origin: str) -> Result:
    with located(origin):
        try:
            return _read(source, origin)
        except InputError:
            raise
        except Exception as error:  # HDF5 reports damage through many types
            raise InputError(f"is damaged, or is not a saved fit ({error}). Restore a copy, or fit again.") from None


def load(path: PathLike, origin: str | None = None) -> Result:
    """Open a saved fit, and check that it is whole. Messages name it by `origin`, or else by its path."""
    path = as_path(path)
    origin = str(path) if origin is None else origin
    refuse_folder(path, "*.nc")
    if not path.is_file():
        raise InputError("no such file. Check the path.", origin=origin)
    if path.stat().st_size > MAX_MEGABYTES * 2**20:
        raise InputError(
            f"is larger than the limit of {MAX_MEGABYTES} MB. Check that it is a saved fit.", origin=origin
        )
    return _checked(path, origin)


def from_bytes(content: bytes, origin: str) -> Result:
    """The fit in the content of a saved file."""
    return _checked(io.BytesIO(content), origin)
