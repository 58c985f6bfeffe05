"""The overlapping Allan deviation (NIST SP 1065, 5.2.4), which shows when averaging stops helping."""

from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.sample import Sample

# Two neighbouring averages count only where they took at most this much longer than usual.
_STRETCH = 1.5


class AllanPoint(NamedTuple):
    """The Allan deviation at one averaging time, and how many pairs of averages gave it."""

    readings: int
    tau: float  # seconds, or readings where there are no times
    deviation: float
    pairs: int


def allan_deviation(values: Array, times: Array | None = None) -> list[AllanPoint]:
    """One point an octave. Pairs of averages that span a gap in `times` are left out, and no others.

    >>> round(allan_deviation(np.array([1.0, -1.0] * 8))[0].deviation, 3)
    1.414
    """
    n = len(values)
    if n < 4:
        return []
    deviations = values - values[0]  # exact for a small scatter on a large value
    sums = np.concatenate([[0.0], np.cumsum(deviations - deviations.mean())])
    period = 1.0
    if times is not None:
        steps = np.diff(times)
        period = float(steps[steps <= 5 * np.median(steps)].mean()) if np.median(steps) > 0 else 0.0
        if period <= 0:
            times, period = None, 1.0
    points = []
    for size in (2**octave for octave in range((n // 4).bit_length())):
        differences = (sums[2 * size :] - 2 * sums[size:-size] + sums[: -2 * size]) / size
        if times is not None:
            span = 2 * size - 1
            differences = differences[times[span:] - times[:-span] <= _STRETCH * span * period]
        if len(differences):
            deviation = float(np.sqrt(differences @ differences / (2 * len(differences))))
            points.append(AllanPoint(size, size * period, deviation, len(differences)))
    return points


def allan_of(sample: Sample) -> list[AllanPoint]:
    """An endless window keeps only its latest readings, so its block means give the long averaging times."""
    points = allan_deviation(sample.values, sample.times)
    if sample.n == len(sample.values):
        return points
    coarse = allan_deviation(sample.blocks, sample.block_times)
    short = [point for point in points if point.readings < sample.block]
    return short + [point._replace(readings=point.readings * sample.block) for point in coarse]


def floor_of(points: list[AllanPoint]) -> AllanPoint | None:
    """The lowest point, where the curve has turned clearly upwards or flat after it."""
    if len(points) < 3:
        return None
    best = min(points, key=lambda point: point.deviation)
    return best if best not in points[-2:] else None
