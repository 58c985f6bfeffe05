"""The points of a fit, and whether they can carry it."""

import math
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.metrology.distributions import Array

MAX_DEGREE = 10
MAX_POINTS = 1_000_000
MIN_SPAN = 1e-100
MIN_WEIGHT_DOF = 5  # an estimated weight with fewer has no variance of its own


class Axis(NamedTuple):
    """One variable of a fit, x or y, with its value at each point."""

    name: str
    unit: str
    values: Array


class Scatter(NamedTuple):
    """The stated uncertainties of the points, as each point's own variances in x and y and their covariance.

    They are independent of the other points'. `dof` is finite where readings gave them.
    """

    x: Array
    y: Array
    covariance: Array | float = 0.0
    dof: Array | float = math.inf

    def across(self, slope: Array | float) -> Array:
        """The variance of each point's height above a curve of this slope."""
        return self.y + slope * (slope * self.x - 2 * self.covariance)


def dot(first: Array, second: Array) -> float:
    """The scalar product over the points.

    For a long vector `@` wakes BLAS's threads, which on a busy computer costs milliseconds.
    """
    return float(np.einsum("i,i", first, second))


def require_enough(count: int, degree: int, stated: bool) -> None:
    """Without `stated` uncertainties, one point more than the coefficients must show the scatter."""
    if not 0 <= degree <= MAX_DEGREE:
        raise InputError(
            "the degree must be from 0 to {max_degree}, not {degree}.", max_degree=MAX_DEGREE, degree=degree
        )
    if count > MAX_POINTS:
        raise InputError(
            "there are {count:,} points, and the limit is {max_points:,}.", count=count, max_points=MAX_POINTS
        )
    coefficients = degree + 1
    least = max(2, coefficients if stated else coefficients + 1)
    if count < least:
        reason = "" if stated else Message(", so that its residuals show the scatter")
        raise InputError(
            "too few points: there are {count}, and a fit of degree {degree} needs {least}{reason}.",
            count=count,
            degree=degree,
            least=least,
            reason=reason,
        )


def require_moderate_span(name: str, values: Array) -> None:
    """A fit squares its residuals, and the square of a smaller number would vanish in floating point."""
    span = float(np.ptp(values))
    if 0 < span < MIN_SPAN:
        raise InputError(
            "the values of {name} differ by only {span:.3g}, and a fit needs {min_span:g} or more. Give "
            "{name} in a smaller unit.",
            name=name,
            span=span,
            min_span=MIN_SPAN,
        )


def require_spread(x: Axis, degree: int) -> None:
    distinct = len(np.unique(x.values))
    if distinct == 1:
        level = f"{x.values[0]:.10g} {x.unit}".strip()
        raise InputError(
            "{name} has a single value, {level}, so nothing can be fitted against it.", name=x.name, level=level
        )
    if distinct <= degree:
        raise InputError(
            "{name} has {distinct} different values, and a fit of degree {degree} needs {needed}.",
            name=x.name,
            distinct=distinct,
            degree=degree,
            needed=degree + 1,
        )
