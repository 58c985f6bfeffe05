"""Slow changes in a series: a drift, and a step."""

import math
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array, t_factor
from daq_uncert.metrology.result import Drift
from daq_uncert.metrology.series import spectrum
from daq_uncert.metrology.series.sample import Sample, last_digit

MIN_READINGS = 8
_DRIFT_CONFIDENCE = 0.995
# A straight line split in two scores 3.5, and a random walk rarely more than 6.
_STEP_SCORE = 8.0
_MIN_LEVEL = 3
_MIN_SPAN = 24


class LevelStep(NamedTuple):
    """A sudden change of level within a series."""

    position: int  # of the first reading at the new level
    time: float | None
    size: float


def find_drift(sample: Sample, always: bool = False) -> Drift | None:
    """The least-squares slope where it is significant, allowing for correlated residuals."""
    y, times = sample.blocks, sample.block_times
    count = len(y)
    if times is not None and times[-1] > times[0]:
        x, per = times - times.sum() / count, "s"
    else:
        x, per = np.arange((1 - count) / 2, count / 2) * sample.block, "reading"
    spread = float(x @ x)
    slope = float(x @ y) / spread
    residuals = y - slope * x
    residuals -= residuals.sum() / count
    noise, dof = float(residuals @ residuals) / (count - 2), count - 2

    def significant() -> bool:
        return always or abs(slope) > t_factor(_DRIFT_CONFIDENCE, dof) * math.sqrt(noise / spread)

    if significant() and count >= spectrum.MIN_READINGS:
        power = spectrum.cosines(residuals)[1:] ** 2  # the line has taken the lowest coefficient
        band = spectrum.flat_band(power)
        if band.correlated:
            noise, dof = max(noise, float(power[: band.dof].mean())), band.dof
    return Drift(slope, math.sqrt(noise / spread), dof, per) if significant() else None


def find_step(sample: Sample, resolution: float | None = None) -> LevelStep | None:
    """The latest jump that is far larger than the scatter on either side of it."""
    values = sample.values
    digit = max(resolution or 0.0, last_digit(values))
    latest, span = None, len(values)
    while True:
        start = len(values) - span
        if found := _split(values[start:], digit):
            if abs(found[1]) > sample.s:  # a smaller one is lost in what the whole window does
                latest = start + found[0], found[1]
            span -= found[0]
        else:
            span //= 2
        if span < _MIN_SPAN:
            break
    if latest is None:
        return None
    time = None if sample.times is None else float(sample.times[latest[0]])
    return LevelStep(sample.n - len(values) + latest[0], time, latest[1])


def _split(values: Array, digit: float) -> tuple[int, float] | None:
    """Fit two levels. Returns where the second has settled and its height over the first."""
    n = len(values)
    deviations = values - values.mean()
    before = np.arange(1.0, n)
    sums = deviations.cumsum()[:-1]
    index = int((sums * sums / (before * (n - before))).argmax()) + 1
    old, new = deviations[:index], deviations[index:]
    if min(len(old), len(new)) < _MIN_LEVEL:
        return None
    (old_level, old_scatter), (new_level, new_scatter) = _level(old), _level(new)
    size = new_level - old_level
    scatter = max(old_scatter, new_scatter, digit / 2)
    nearby = float(np.median(new[:_MIN_SPAN]) - np.median(old[-_MIN_SPAN:]))
    if min(abs(size), 2 * abs(nearby)) <= _STEP_SCORE * scatter:
        return None
    # A knob takes several readings to turn: the new level starts where they stop approaching it.
    return index + int((np.abs(new - new_level) <= 3 * max(new_scatter, digit / 2)).argmax()), size


def _level(values: Array) -> tuple[float, float]:
    """The median, and a standard deviation that ignores readings taken on the way between two levels."""
    centre = float(np.median(values[:: 1 + len(values) // 2048]))
    distances = np.sort(np.abs(values[:: 1 + len(values) // 2048] - centre))
    return centre, float(distances[int(0.8 * len(distances))]) / 1.28
