"""Least squares for a polynomial: ordinary, weighted, or with errors in both variables (ISO/TS 28037, 6 and 7).

x is mapped into −1…1 and the system is solved by QR, for the normal equations lose every digit at a high degree.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting.points import Scatter, dot, require_moderate_span

_EPSILON = float(np.finfo(float).eps)
_MAX_CONDITION = 1e11
_MAX_STEPS = 500
_SETTLED = 1e-11  # of a point's standard uncertainty
_DIRECTIONS = 64


class Basis(NamedTuple):
    """The powers of t = (x − centre)/half_span."""

    centre: float
    half_span: float
    degree: int

    @classmethod
    def over(cls, x: Array, degree: int) -> "Basis":
        low, high = float(x.min()), float(x.max())
        half_span = 2.0 ** math.ceil(math.log2(high - low) - 1)  # dividing by a power of two is exact
        return cls((low + high) / 2, half_span, degree)

    def mapped(self, x: Array | float) -> Array:
        return np.asarray((x - self.centre) / self.half_span)

    def powers(self, x: Array) -> Array:
        """A row for each x."""
        return np.asarray(polynomial.polyvander(self.mapped(x), self.degree), float)

    def taylor(self, origin: float, order: int) -> Array:
        """What each power adds to the coefficient of (x − origin)^order."""
        t = self.mapped(origin)
        with np.errstate(all="ignore"):
            terms = [math.comb(k, order) * t ** max(0, k - order) for k in range(self.degree + 1)]
            return np.array(terms) / np.float64(self.half_span) ** order


class Curve(NamedTuple):
    """A least-squares polynomial through the points (ISO/TS 28037), as `coefficients` of the powers in `basis`.

    `q` and `r` factor the weighted powers at `adjusted`, the best estimates of the true x.

    `residuals` are heights above the curve, and `spreads` their standard deviations: all 1 where none is stated.
    """

    basis: Basis
    coefficients: Array
    adjusted: Array
    residuals: Array
    spreads: Array
    q: Array
    r: Array
    scatter: Scatter | None = None

    @property
    def dof(self) -> int:
        return len(self.residuals) - len(self.coefficients)

    @property
    def weighted(self) -> Array:
        """The weighted residuals: each divided by its own standard deviation."""
        return self.residuals / self.spreads

    @property
    def squares(self) -> float:
        """The sum that was minimised: χ², where the uncertainties are stated."""
        weighted = self.weighted
        return dot(weighted, weighted)

    @property
    def scale(self) -> float:
        """s, from the residuals. Stated uncertainties are never rescaled."""
        return 1.0 if self.scatter else math.sqrt(self.squares / self.dof)

    def value(self, x: Array | float) -> Array:
        return np.asarray(polynomial.polyval(self.basis.mapped(x), self.coefficients))

    def slope(self, x: Array | float) -> Array:
        derivative = self.coefficients * np.arange(len(self.coefficients)) / self.basis.half_span
        return np.asarray(polynomial.polyval(self.basis.mapped(x), derivative[1:] if self.basis.degree else 0.0))

    def loadings(self, gradient: Array) -> Array:
        """∂f/∂y at each point, times its spread, for an f with this gradient in the coefficients."""
        return np.asarray(self.q @ np.linalg.solve(self.r.T, gradient))


def fit_curve(x: Array, y: Array, degree: int, scatter: Scatter | None = None) -> Curve:
    """The polynomial by ordinary least squares, or weighted by the points' uncertainties where `scatter` states them.

    >>> curve = fit_curve(np.array([1.0, 2, 3]), np.array([1.0, 3, 2]), 1)
    >>> round(float(curve.slope(0)), 9), round(curve.scale**2, 9)
    (0.5, 1.5)
    """
    require_moderate_span("x", x)
    require_moderate_span("y", y)
    basis = Basis.over(x, degree)
    if scatter is None:
        return _solve(basis, x, y, np.ones(len(x)))
    if not scatter.x.any():
        return _solve(basis, x, y, _spreads(scatter, 0.0))._replace(scatter=scatter)
    return _in_both_variables(basis, x, y, scatter)


def _solve(basis: Basis, x: Array, y: Array, spreads: Array) -> Curve:
    powers = basis.powers(x)
    q, r = np.linalg.qr(powers / spreads[:, None])
    if not np.linalg.cond(r) < _MAX_CONDITION:
        raise InputError(
            "the points that carry weight lie too close together for a fit of degree {degree}.", degree=basis.degree
        )
    coefficients = np.zeros(basis.degree + 1)
    residuals = y
    for _ in range(2):  # the second pass recovers what a large level rounded away
        step = np.linalg.solve(r, (residuals / spreads) @ q)
        coefficients = coefficients + step
        residuals = residuals - powers @ step
    if np.abs(residuals).max() <= 4 * _EPSILON * _magnitude(basis, coefficients):
        residuals = np.zeros(len(x))
    return Curve(basis, coefficients, adjusted=x, residuals=residuals, spreads=spreads, q=q, r=r)


def _magnitude(basis: Basis, coefficients: Array) -> float:
    """The size of the numbers whose binary rounding reaches a residual, that of x included."""
    linear = abs(coefficients[1]) if basis.degree else 0.0
    return float(np.abs(coefficients).sum() + linear * abs(basis.centre) / basis.half_span)


def _spreads(scatter: Scatter, slope: Array | float) -> Array:
    variances = scatter.across(slope)
    if not (variances > 0).all():
        point = int((variances > 0).argmin()) + 1
        raise InputError("point {point} has an uncertainty of 0, which would give it all the weight.", point=point)
    return np.sqrt(variances)


def _in_both_variables(basis: Basis, x: Array, y: Array, scatter: Scatter) -> Curve:
    """Gauss-Newton over the coefficients and the true x, which are eliminated point by point."""
    adjusted = x
    heights = np.zeros(len(x))
    slope = _first_slope(basis, x, y, scatter)
    for _ in range(_MAX_STEPS):
        curve = _solve(basis, adjusted, y - slope * (x - adjusted), _spreads(scatter, slope))
        moved = x + (slope * scatter.x - scatter.covariance) * curve.weighted / curve.spreads
        change = np.abs(curve.residuals - heights) + np.abs(slope * (moved - adjusted))
        if (change <= _SETTLED * curve.spreads + 64 * _EPSILON * _magnitude(basis, curve.coefficients)).all():
            return curve._replace(scatter=scatter)
        adjusted = moved
        heights = curve.residuals
        slope = curve.slope(moved)
    raise InputError("the fit with errors in both variables does not settle: x spans too little for its uncertainty.")


def _first_slope(basis: Basis, x: Array, y: Array, scatter: Scatter) -> Array:
    """A line's χ² can have two minima, so it starts from the best of all directions."""
    if basis.degree != 1:
        return _solve(basis, x, y, np.ones(len(x))).slope(x)

    def chi_squared(slope: float) -> float:
        weights = _spreads(scatter, slope) ** -2
        heights = y - slope * (x - basis.centre)
        return dot(weights, (heights - np.average(heights, weights=weights)) ** 2)

    angles = math.pi * ((np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS - 0.5)
    return np.full(len(x), min(np.tan(angles) * (y.std() or 1.0) / x.std(), key=chi_squared))
