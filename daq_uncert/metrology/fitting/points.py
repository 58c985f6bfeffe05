"""The points of a fit, and whether they can carry it."""

import math
from typing import NamedTuple

import numpy as np

from daq_uncert.errors import InputError
from daq_uncert.metrology.distributions import Array

MAX_DEGREE = 10
MAX_POINTS = 1_000_000
MIN_SPAN = 1e-100
MIN_WEIGHT_DOF = 5  # an estimated weight with fewer has no variance of its own


class Axis(NamedTuple):
    name: str
    unit: str
    values: Array


class Scatter(NamedTuple):
    """Each point's own variances, independent of the other points'. `dof` is finite where readings gave them."""

    x: Array
    y: Array
    covariance: Array | float = 0.0
    dof: Array | float = math.inf

    def across(self, slope: Array | float) -> Array:
        """The variance of each point's height above a curve of this slope."""
        return self.y + slope * (slope * self.x - 2 * self.covariance)


def dot(first: Array, second: Array) -> float:
    """Over the points. For a long vector `@` wakes BLAS's threads, which on a busy computer costs milliseconds."""
    return float(np.einsum("i,i", first, second))


def require_enough(count: int, degree: int, stated: bool) -> None:
    """Without `stated` uncertainties, one point more than the coefficients must show the scatter."""
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree must be from 0 to {MAX_DEGREE}, not {degree}.")
    if count > MAX_POINTS:
        raise InputError(f"there are {count:,} points, and the limit is {MAX_POINTS:,}.")
    if count < (least := max(2, degree + 1 + (not stated))):
        reason = "" if stated else ", so that its residuals show the scatter"
        raise InputError(f"too few points: there are {count}, and a fit of degree {degree} needs {least}{reason}.")


def require_moderate_span(name: str, values: Array) -> None:
    """A fit squares its residuals, and the square of a smaller number would vanish in floating point."""
    span = float(np.ptp(values))
    if 0 < span < MIN_SPAN:
        raise InputError(
            f"the values of {name} differ by only {span:.3g}, and a fit needs {MIN_SPAN:g} or more. "
            f"Give {name} in a smaller unit."
        )


def require_spread(x: Axis, degree: int) -> None:
    distinct = len(np.unique(x.values))
    if distinct == 1:
        level = f"{x.values[0]:.10g} {x.unit}".strip()
        raise InputError(f"{x.name} has a single value, {level}, so nothing can be fitted against it.")
    if distinct <= degree:
        raise InputError(f"{x.name} has {distinct} different values, and a fit of degree {degree} needs {degree + 1}.")
