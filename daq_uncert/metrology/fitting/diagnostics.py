"""Whether the points bear out the model."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from daq_uncert.core.messages import Message
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.curve import Curve
from daq_uncert.metrology.fitting.points import Axis, dot
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.outliers import find_outliers
from daq_uncert.metrology.series.sample import last_digit

# χ² rejects at ISO/TS 28037's level. The residuals get three tests, each at a third of 1 %.
_CHI_SQUARED_LEVEL = 0.05
_PATTERN_LEVEL = 0.01 / 3
_FURTHER_POWERS = 2
_MIN_DOF = 8  # for the tests that take the residuals as a series
_MAX_LISTED = 3


def model_warnings(curve: Curve, x: Axis, y: Axis) -> Iterator[ResultWarning]:
    """The warnings from testing the residuals: for a χ² that is too large, a pattern, and gross errors."""
    if not curve.residuals.any():
        if curve.scatter is None:
            message = Message("The points lie exactly on the curve, so they show no scatter. Rounding may hide it.")
            yield ResultWarning("residuals", message)
        return
    if (chance := chi_squared_chance(curve)) is not None and chance < _CHI_SQUARED_LEVEL:
        yield ResultWarning(
            "chi-squared",
            Message(
                "χ² = {squares:.4g} is too large for {dof:,} degrees of freedom (p = {chance:.2g}). The model is "
                "wrong, or the points' uncertainties are too small; they are not rescaled, so this one is too.",
                squares=curve.squares,
                dof=curve.dof,
                chance=chance,
            ),
        )
    if pattern := _pattern(curve, x):
        yield ResultWarning(
            "residuals", Message("The residuals {pattern}. The uncertainty takes them as random.", pattern=pattern)
        )
    yield from _gross_errors(curve, x, y)


def chi_squared_chance(curve: Curve) -> float | None:
    """How often the right model gives a χ² this large. None where there is nothing to test."""
    if curve.scatter is None or not curve.dof:
        return None
    scores = curve.weighted
    dof = curve.scatter.dof
    if np.isfinite(dof).any():  # an estimated spread makes a residual a t, whose normal equivalent is summed
        scores = np.asarray(special.ndtri(special.stdtr(dof, -np.abs(scores))), float)
    return float(special.chdtrc(curve.dof, np.square(scores).sum()))


def _pattern(curve: Curve, x: Axis) -> Message | None:
    if _bend_chance(curve) < _PATTERN_LEVEL:
        return Message(
            "bend with {name}: degree {degree} is too low, or the curve is no polynomial",
            name=x.name,
            degree=curve.basis.degree,
        )
    if curve.dof < _MIN_DOF:
        return None
    if _run_chance(curve.weighted[x.values.argsort(kind="stable")]) < _PATTERN_LEVEL:
        return Message("run in stretches along {name}: the curve misses something, or the signal wandered", name=x.name)
    if _run_chance(curve.weighted) < _PATTERN_LEVEL:
        return Message("follow the order in which the points were taken: something drifted, or has hysteresis")
    return None


def _bend_chance(curve: Curve) -> float:
    """The F test of the next powers. Two are tried, since a symmetric curve has only every other one."""
    t = curve.basis.mapped(curve.adjusted)
    known = list(curve.q.T.copy())  # the powers so far, made orthonormal
    left = curve.weighted  # what they leave unexplained
    for _ in range(min(_FURTHER_POWERS, (curve.dof + 1) // 2, curve.dof - 1)):
        power = t * known[-1]
        for lower_power in known:
            power -= dot(lower_power, power) * lower_power
        if (length := math.sqrt(dot(power, power))) < 1e-8:  # too few different x
            break
        known.append(power / length)
        left = left - dot(known[-1], left) * known[-1]
    if not (added := len(known) - len(curve.coefficients)):
        return 1.0
    return float(special.betainc((curve.dof - added) / 2, added / 2, min(1.0, dot(left, left) / curve.squares)))


def _run_chance(residuals: Array) -> float:
    """The one-sided test of von Neumann's ratio. Fitting raises the ratio, so it errs towards silence."""
    n = len(residuals)
    steps = np.diff(residuals)
    ratio = dot(steps, steps) / dot(residuals, residuals)
    return float(special.ndtr((ratio - 2) / math.sqrt(4 * (n - 2) / (n * n - 1))))


def _gross_errors(curve: Curve, x: Axis, y: Axis) -> Iterator[ResultWarning]:
    if curve.dof < _MIN_DOF or (curve.scatter and np.isfinite(curve.scatter.dof).any()):
        return
    rounding = last_digit(y.values) / float(curve.spreads.max())
    if (mask := find_outliers(curve.weighted, rounding)) is not None:
        odd = x.values[mask]
        places = ", ".join(f"{place:.9g}" for place in odd[:_MAX_LISTED])
        if len(odd) > _MAX_LISTED:
            places += ", …"
        where = f"{x.name} = {places} {x.unit}".strip()
        yield ResultWarning(
            "outliers",
            Message("Points far from the curve, and kept: {count:,}, at {where}.", count=len(odd), where=where),
        )
