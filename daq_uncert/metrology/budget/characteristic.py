"""Characteristic functions of the terms. All are real, because every shape is symmetric."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from daq_uncert.metrology.distributions import DIVISORS, Array, Term

# From here up the Debye series is good to 1e-9, and the Bessel function itself would soon overflow.
_DEBYE_FROM = 20
_DEBYE_TERMS = 8


def characteristic(term: Term, t: Array) -> Array:
    """E[cos(tX)] for t > 0."""
    if term.is_student:
        return _student(term.dof, term.u * t)
    if term.distribution not in DIVISORS:
        return np.exp((-0.5 * term.u**2) * (t * t))
    at = (term.u * DIVISORS[term.distribution]) * t
    if term.distribution == "arcsine":
        return special.j0(at)
    if term.distribution == "triangular":
        return (np.sin(at / 2) / (at / 2)) ** 2
    return np.sin(at) / at


def _student(dof: float, t: Array) -> Array:
    """z^v K_v(z) / (2^(v-1) Γ(v)), with v = dof/2 and z = t √dof."""
    order = dof / 2
    if dof >= _DEBYE_FROM:
        return _student_by_debye(order, t)
    z = np.clip(math.sqrt(dof) * t, 1e-12, 700)
    scale = (1 - order) * math.log(2) - math.lgamma(order)
    return np.asarray(special.kve(order, z) * np.exp(order * np.log(z) - z + scale))


def _student_by_debye(order: float, t: Array) -> Array:
    """The uniform expansion of K_v (DLMF 10.41.4), divided by its own limit at zero."""
    square = (2 / order) * (t * t)
    root = np.sqrt(1 + square)
    excess = square / (1 + root)  # root - 1, without cancellation
    p = 1 / root
    coefficients = _debye_series(order)
    series = np.full_like(p, coefficients[0])
    for coefficient in coefficients[1:]:
        series *= p
        series += coefficient
    return np.asarray(np.exp(order * (np.log1p(excess / 2) - excess)) * np.sqrt(p) * series)


@lru_cache(maxsize=256)
def _debye_series(order: float) -> list[float]:
    """Coefficients, highest power first, of Σ (-1)^k U_k(p) / v^k scaled to be 1 at p = 1."""
    count = min(_DEBYE_TERMS, 1 + math.ceil(8 / math.log10(order)))
    table = _debye_polynomials()[:count, : 3 * count - 2]
    total = (-1 / order) ** np.arange(count) @ table
    return [float(coefficient) for coefficient in total[::-1] / total.sum()]


@cache
def _debye_polynomials() -> Array:
    """Row k holds U_k(p), from the recurrence DLMF 10.41.9."""
    table = np.zeros((_DEBYE_TERMS, 3 * _DEBYE_TERMS - 2))
    u = Polynomial([1.0])
    for row in table:
        row[: len(u.coef)] = u.coef
        u = Polynomial([0, 0, 0.5, 0, -0.5]) * u.deriv() + (Polynomial([1, 0, -5]) * u).integ() / 8
    return table
