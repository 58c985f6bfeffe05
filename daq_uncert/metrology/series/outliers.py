"""Gross errors, by the generalised extreme Studentised deviate test (Rosner, 1983)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.sample import last_digit

ALPHA = 0.01
_MIN_READINGS = 4
_SHORT = 64  # up to here, lists are quicker than arrays
# This many odd readings in a row are an event, not gross errors.
_NEW_LEVEL = 3


def find_outliers(values: Array, resolution: float | None = None) -> NDArray[np.bool_] | None:
    """A mask of the gross errors, a fifth of the readings at most, or None where there is none.

    >>> find_outliers(np.array([5.01, 5.02, 50.2, 5.00, 5.01, 5.03])).nonzero()[0].tolist()
    [2]
    >>> find_outliers(np.array([5.01] * 29 + [5.02])) is None
    True
    """
    n = len(values)
    if n < _MIN_READINGS:
        return None
    core = n - max(1, n // 5)
    if n <= _SHORT and _plainly_clean(values.tolist(), core):
        return None
    ranked = values.copy()
    ranked.partition(n // 2)
    median = ranked[n // 2]
    ranked -= median
    np.abs(ranked, out=ranked).partition(core - 1)
    if ranked[core:].max() <= _safe_ratio(core) * ranked[core - 1]:
        return None
    ranked[core:].sort()
    deviations = values - median
    distances = np.abs(deviations)

    # Sums grow from the median outwards, so that a huge reading cannot swamp the others.
    inside = distances < ranked[core]
    inner, outer = deviations[inside], deviations[~inside]
    outer = outer[np.abs(outer).argsort()]
    first = core - len(inner)
    counts = np.arange(core + 1.0, n + 1)
    means = (inner.sum() + outer.cumsum()[first:]) / counts
    squares = inner @ inner + (outer * outer).cumsum()[first:]
    scatter = np.sqrt(np.maximum(squares - counts * means * means, 1e-300) / (counts - 1))
    gaps = np.abs(outer[first:] - means)
    suspects = np.flatnonzero(gaps > _lowest_critical(core + 1) * scatter)
    if not len(suspects):
        return None

    least = _least_scatter(gaps[suspects], counts[suspects], max(resolution or 0.0, last_digit(values)))
    failed = suspects[gaps[suspects] > _critical(counts[suspects]) * np.maximum(scatter[suspects], least)]
    if not len(failed):
        return None
    mask: NDArray[np.bool_] = distances >= ranked[core + failed[0]]
    run = int(mask[::-1].argmin())
    if run >= _NEW_LEVEL:
        mask[-run:] = False
    return mask if mask.any() else None


def runs_in(mask: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The odd readings that come in runs, which no slip of a hand or a link makes.

    >>> runs_in(np.array([1, 0, 1, 1, 1, 0, 1, 1], bool)).nonzero()[0].tolist()
    [2, 3, 4]
    """
    run = np.ones(_NEW_LEVEL)
    return np.asarray(np.convolve(np.convolve(mask, run, "valid") == _NEW_LEVEL, run) > 0)


def _least_scatter(gap: Array, n: Array, digit: float) -> Array:
    """The s of n readings, one of them `gap` from their mean, if the others scatter only as much as rounding hides.

    It is a digit at least, since a display that flickers by one is not in error, however rarely it does so.
    """
    squares = gap * gap * n / (n - 1) + (n - 2) * digit * digit / 12
    return np.maximum(np.sqrt(squares / (n - 1)), digit)


def _critical(n: Array) -> Array:
    t = -special.stdtrit(n - 2, ALPHA / (2 * n))
    return np.asarray((n - 1) * t / np.sqrt(n * (n - 2 + t * t)))


def _plainly_clean(values: list[float], core: int) -> bool:
    values.sort()
    median = values[len(values) // 2]
    distances = sorted([abs(value - median) for value in values])
    return distances[-1] <= _safe_ratio(core) * distances[core - 1]


def _safe_ratio(core: int) -> float:
    """Four fifths of a normal bulk lie within 1.28 σ, so this many times as far is short of the critical value."""
    return max(2, 0.75 * _lowest_critical(core + 1))


@lru_cache(maxsize=256)
def _lowest_critical(n: int) -> float:
    return float(_critical(np.array([float(n)]))[0])
