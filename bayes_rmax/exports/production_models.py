"""The prior on r for JABBA and SPiCT. Under a Pella-Tomlinson shape m, growth at low density is r/(m − 1)."""

import math
from typing import Any

import numpy as np
from scipy import stats

from ..inference.estimate import LABELS
from ..inference.result import Result
from ..support.errors import InputError
from ..support.interfaces import option
from ..support.rounding import fixed
from ..support.warning_records import WarningRecord, phrase, warning
from .parts import LEVELS, Export, Part, comment, compare_with_draws, growth_tolerance, number_text, rounded

_JABBA_SHAPES = (1.001, 10.0)
_UPPER_POINT = (1 / 1.1, 1.08)
"""The range in which the lognormal's 97.5% point is kept, as multiples of the draws'. A high r is the unsafe error."""
_Z_975 = float(stats.norm.ppf(LEVELS[-1]))
_TOO_MANY_BELOW = 0.1
"""With a greater share of the draws below the lognormal's 2.5% point, its lower tail gets a warning."""

_REGIMES = "SPiCT ignores this prior if MSYregime has several levels."
_NEARLY_FIXED = 0.001
"""The sd of ln r by which a prior holds r at one value. SPiCT has no parameter r that could be fixed."""


def _check_shape(shape: float) -> None:
    if isinstance(shape, str) or not 1 < shape <= 20:
        raise InputError(
            f"{option('shape')} is {shape!r}. Give a number above 1 and up to 20. At 1 or below, growth has no maximum."
        )


def _lognormal(fit: Result, name: str, r: np.ndarray) -> tuple[float, float]:
    """The median and the sd of ln r.

    A long lower tail inflates the sd of the logarithms, and a lognormal would put that width above its median too.
    So the sd is held to what the draws' upper tail supports.
    """
    positive, (_, median, upper) = r[r > 0], np.quantile(r, LEVELS)
    if len(positive) >= 10 and median <= 0:
        median = np.median(positive)
    if len(positive) < 10 or upper < median or upper <= 0:
        cause = "has almost no r_max above 0"
    elif np.log(positive).std() < 1e-6:
        cause = "has a single value of r_max"
    else:
        least, most = np.log(np.multiply(_UPPER_POINT, upper / median)) / _Z_975
        return rounded(median), rounded(np.clip(np.log(positive).std(), least, most))
    message = f"the {LABELS[name]} estimate {cause}, so no lognormal fits it. Choose another estimate."
    raise InputError(message, origin=fit.life.origin)


def _lower_tail(lognormal: Any, r: np.ndarray) -> Part:
    """What the lognormal leaves out of slow growth, and of no growth."""
    below, not_growing = np.mean(r < lognormal.ppf(LEVELS[0])), np.mean(r <= 0)
    text = (
        "The lognormal is fitted to the median and the upper tail, so that it does not overstate r. In the lower "
        f"tail, {below:.1%} of the draws lie below its 2.5% point."
    )
    if not_growing:
        text += f" Draws of r_max of 0 or less ({not_growing:.1%} of all) cannot enter a lognormal."
    if below <= _TOO_MANY_BELOW and not_growing < LEVELS[0]:
        return Part([text], [])
    slow = number_text(np.quantile(r, 0.05))
    if not_growing < 0.05:
        return Part([], [warning("lower_tail_too_thin.slow", slow=slow, sd=_NEARLY_FIXED, detail=[text])])
    return Part([], [warning("lower_tail_too_thin.no_growth", detail=[text])])


def _beside_ours(fit: Result, name: str, program: str, implied: float, cause: str) -> tuple[str, list[WarningRecord]]:
    """The growth rate that the lines give in the program that reads them, and a warning if it is not ours."""
    ours, theirs = float(np.median(fit.columns(name)["r_max"])), fixed(implied, fit.decimals("r_max", name))
    if abs(implied - ours) <= growth_tolerance(ours, ours):
        return theirs, []
    fix = phrase("implied_growth_differs.only_growing") if ours <= 0 else cause
    return theirs, [
        warning("implied_growth_differs", program=program, theirs=theirs, ours=fit.median_text(name), fix=fix)
    ]


def _prior(fit: Result, name: str, shape: float) -> tuple[float, float, Part]:
    """The lognormal's median and sd of ln r, and the comments and warnings that go with it."""
    r = fit.columns(name)["r_max"] * (shape - 1)
    median, spread = _lognormal(fit, name, r)
    lognormal = stats.lognorm(spread, scale=median)
    match, tail = compare_with_draws("lognormal", "r", lognormal, r), _lower_tail(lognormal, r)
    peaks = [each for each in match.warnings if each.code == "two_peaks"]
    return median, spread, Part(match.details + tail.details, peaks + tail.warnings or match.warnings)


def _model(shape: float) -> str:
    if shape == 2:
        return "the Schaefer model, where r is r_max"
    return f"Pella-Tomlinson shape {shape:g}, where r is r_max times {shape - 1:g}"


def for_jabba(fit: Result, name: str, shape: float = 2) -> Export:
    """Arguments for `build_jabba`."""
    _check_shape(shape)
    if not _JABBA_SHAPES[0] <= shape <= _JABBA_SHAPES[1]:
        raise InputError(f"{option('shape')} is {shape:g}, which JABBA would change. Give a value from 1.001 to 10.")
    asked, shape = shape, round(shape, 3)
    rounding = [] if asked == shape else [f"JABBA rounds the shape to 0.001, so {asked:g} is taken as {shape:g}."]
    median, spread, prior = _prior(fit, name, shape)
    ours = float(np.median(fit.columns(name)["r_max"]))
    cause = phrase("implied_growth_differs.yearly_steps", median=math.expm1(ours) * (shape - 1))
    implied, differs = _beside_ours(fit, name, "JABBA", math.log1p(median / (shape - 1)), cause)
    lines = [
        *comment(f"Pass these to build_jabba. They are for {_model(shape)}."),
        f'model.type = "{"Schaefer" if shape == 2 else "Pella"}",',
        f'r.dist = "lnorm", r.prior = c({median:g}, {spread:g}),',
        f"BmsyK = {shape ** (-1 / (shape - 1)):.8g}",
    ]
    return Export(lines, implied, [*rounding, *prior.details], prior.warnings + differs)


def for_spict(fit: Result, name: str, shape: float = 2) -> Export:
    """Lines that add to SPiCT's list of inputs."""
    _check_shape(shape)
    median, spread, prior = _prior(fit, name, shape)
    cause = phrase("implied_growth_differs.report_both")
    implied, differs = _beside_ours(fit, name, "SPiCT", median / (shape - 1), cause)
    lines = [
        *comment(f"Run these before fit.spict. They are for {_model(shape)}. {_REGIMES}"),
        f"inp$priors$logr <- c(log({median:g}), {spread:g}, 1)",
        f"inp$ini$logn <- log({shape:.10g})",
        "inp$phases$logn <- -1",
    ]
    return Export(lines, implied, prior.details, prior.warnings + differs)
