"""The variance of a mean of correlated readings, from the lowest cosine-transform coefficients.

For n readings, n·Var(mean) is the noise spectrum at zero frequency. The squared coefficients of the cosine
transform sample that spectrum almost independently, so the mean of the lowest ν estimates it with ν degrees
of freedom. ν is chosen by halving the band until it shows no tilt; no model of the noise is fitted.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array

MIN_READINGS = 20
# Tilts are in standard deviations of white noise, which trips the first two about 4 % of the time.
_WHOLE_BAND_TILT = 1.8
_ANY_BAND_TILT = 2.8
_FLAT = 1.0
_NARROWEST_BAND = 6
# A band that passes as flat may still sag, so only its lowest part is used.
_SAFE_PART = 3
_MIN_DOF = 3
_BY_MATRIX = 128


class FrequencyBand(NamedTuple):
    """The low frequencies over which a series' spectrum is flat. `dof` counts their coefficients."""

    dof: int
    correlated: bool
    wanders: bool  # even the narrowest band tilts: the series shows no fixed mean


def cosines(values: Array) -> Array:
    """The orthonormal cosine transform without its constant term. Its mean square is s²."""
    if len(values) <= _BY_MATRIX:
        return _basis(len(values)) @ values
    from scipy import fft  # slow to load, and slow to call on a short series

    return np.asarray(fft.dct(values, norm="ortho")[1:])


@lru_cache(maxsize=8)
def _basis(n: int) -> Array:
    return np.asarray(np.sqrt(2 / n) * np.cos(np.outer(np.arange(1, n), np.arange(0.5, n)) * (np.pi / n)))


def flat_band(power: Array) -> FrequencyBand:
    """How many of the lowest squared coefficients to average, and whether the series needs that."""
    widths, ramps, boxes = _bands(len(power))
    tilts = ((ramps @ power) / (boxes @ power + 1e-300)).tolist()
    steepest = max(tilts)
    correlated = tilts[0] > _WHOLE_BAND_TILT or steepest > _ANY_BAND_TILT
    start = tilts.index(steepest) if correlated else 0
    flat = next((widths[i] for i in range(start, len(widths)) if tilts[i] < _FLAT), 0)
    dof = min(len(power), max(_MIN_DOF, flat // _SAFE_PART))
    return FrequencyBand(dof, correlated, correlated and not flat)


@lru_cache(maxsize=16)
def _bands(count: int) -> tuple[list[int], Array, Array]:
    """Band widths, and weights whose ratio is each band's von Neumann statistic in standard units."""
    widths = [count]
    while widths[-1] // 2 >= _NARROWEST_BAND:
        widths.append(widths[-1] // 2)
    ramps, boxes = np.zeros((2, len(widths), count))
    for ramp, box, width in zip(ramps, boxes, widths, strict=True):
        spread = np.sqrt(max(1, width - 1) / (width * (width + 2)))
        ramp[:width] = np.cos(np.pi * np.arange(1, width + 1) / (width + 1)) / spread
        box[:width] = 1
    return widths, ramps, boxes
