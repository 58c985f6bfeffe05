"""A series reduced to what Type A evaluation needs."""

import math
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError
from daq_uncert.metrology.distributions import Array

# Longer series are judged on block means, which keep the slow behaviour that matters to a mean.
MAX_BLOCKS = 4096
MAX_MAGNITUDE = 1e100


class Sample(NamedTuple):
    """A series' statistics, with its latest readings and its block means.

    `values` holds the latest readings: all n, unless an endless window has let the oldest go.
    """

    n: int
    mean: float
    s: float
    lag1: float | None
    values: Array
    times: Array | None
    block: int
    blocks: Array  # block means, less any constant
    block_times: Array | None


def sample_of(values: Array, times: Array | None = None) -> Sample:
    """Statistics of a whole array. `lag1` is NIST's: Σ d_i d_(i+1) / Σ d_i², with d the deviations."""
    n = len(values)
    origin = float(values[0])
    deviations = values - origin
    shift = float(deviations.sum()) / n
    deviations -= shift
    squares = float(deviations @ deviations)
    s = math.sqrt(squares / (n - 1)) if squares else 0.0
    lag1 = float(deviations[1:] @ deviations[:-1]) / squares if squares else None
    block = block_size(n)
    block_times = None if times is None else block_means(times, block)
    return Sample(n, origin + shift, s, lag1, values, times, block, block_means(deviations, block), block_times)


def checked(readings: object) -> Array:
    """Users' readings as an array, or an error that names the first bad one."""
    try:
        values = np.asarray(readings, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("readings must be numbers: {error}", error=error) from None
    if values.ndim != 1 or not len(values):
        raise InputError("readings must be a flat list of at least one number.")
    usable = np.abs(values) < MAX_MAGNITUDE
    if not usable.all():
        index = int(usable.argmin())
        raise InputError(
            "reading {index} is {values}, which is not a usable number.", index=index + 1, values=values[index]
        )
    return values


def spacing_of(times: Array | None) -> float | None:
    """The usual time between readings, gaps aside. Times in whole seconds, or in bursts, make most steps zero."""
    if times is None or len(times) < 2:
        return None
    steps = np.diff(times[-100_000:])
    forward = steps[steps > 0]
    return float(steps[(steps >= 0) & (steps <= 5 * np.median(forward))].mean()) if len(forward) else None


def block_size(n: int) -> int:
    return 1 << ((n - 1) // MAX_BLOCKS).bit_length()


def block_means(values: Array, block: int) -> Array:
    if block == 1:
        return values
    return np.asarray(values[: len(values) // block * block].reshape(-1, block).mean(axis=1))


def envelope(times: Array, values: Array, stretches: int) -> tuple[Array, Array]:
    """A long series cut down for plotting: the lowest and highest reading of each stretch, so no spike is lost."""
    if len(values) <= 2 * stretches:
        return times, values
    starts = np.linspace(0, len(values), stretches, endpoint=False).astype(int)
    extremes = np.column_stack([np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)])
    ends = np.column_stack([times[starts], times[np.append(starts[1:], len(values)) - 1]])
    return ends.ravel(), extremes.ravel()


def last_digit(values: Array) -> float:
    """The coarsest power of ten, 1 at most, of which every reading is a multiple; 0 where there is none.

    >>> last_digit(np.array([100.1, 100.3])), last_digit(np.array([math.pi]))
    (0.1, 0.0)
    """
    probe = values[:: max(1, len(values) // 2000)]
    largest = float(np.abs(probe).max())
    for decimals in range(25):
        if largest * 10.0**decimals > 1e13:
            break
        scaled = probe * 10.0**decimals
        if (np.abs(scaled - np.rint(scaled)) <= 1e-15 * np.abs(scaled)).all():
            return float(f"1e-{decimals}")
    return 0.0
