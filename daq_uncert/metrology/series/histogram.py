"""Bins for a histogram of readings."""

import math

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.sample import last_digit


def histogram(values: Array, most: int) -> tuple[Array, Array, float]:
    """Centres, counts and the bin width. Each bin spans whole last digits, or quantised readings would comb.

    >>> centres, counts, width = histogram(np.array([1.0, 1.1, 1.1, 1.3]), 10)
    >>> counts.tolist(), width
    ([1.0, 2.0, 0.0, 1.0], 0.1)
    """
    low, span = float(values.min()), float(np.ptp(values))
    digit = last_digit(values) or span / 1000 or 1.0
    levels = round(span / digit) + 1
    digits = math.ceil(levels / max(1, most))
    indexes = np.rint((values - low) / digit).astype(np.int64) // digits
    counts = np.bincount(indexes).astype(float)
    return low + digit * (digits * np.arange(len(counts)) + (digits - 1) / 2), counts, digits * digit
