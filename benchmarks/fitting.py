"""Fits: their speed beside GTC and suncal, and how often a slope's interval holds the truth."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import GTC
import numpy as np
from suncal import curvefit

import daq_uncert
from benchmarks.timing import Row, race, timed
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.prefixes import engineering

# The 34401A's 10 V range, for a year
_GAIN, _REST = 35e-6, 50e-6
_NOISE = 5e-6
_BENCHES = 1000
_TEN = np.arange(1.0, 11)
# How the part of the error that is no gain may vary along the range, in units of its limit.
_SHAPES: dict[str, Callable[[np.random.Generator], Array]] = {
    "an offset": lambda rng: np.full(10, rng.uniform(-1, 1)),
    "a tilt": lambda rng: rng.uniform(-1, 1) * np.linspace(-1, 1, 10),
    "a step": lambda rng: rng.uniform(-1, 1) * np.sign(_TEN - 5.5),
    "independent": lambda rng: rng.uniform(-1, 1, 10),
}


def _ours(x: Array, y: Array) -> daq_uncert.Result:
    return daq_uncert.fit(x, y, driver="34401a", function="dcv", range=10)["a1"]


def _line(count: int) -> tuple[Array, Array]:
    x = np.linspace(1, 10, count)
    return x, x + np.random.default_rng(1).normal(0, _NOISE, count)


def _gtc(x: list[float], y: list[float]) -> object:
    """Its manual's way: a Type A fit, merged with a Type B fit of readings that share a gain and an offset."""
    gain, offset = (GTC.ureal(0, GTC.type_b.uniform(limit)) for limit in (_GAIN, _REST))
    type_b = GTC.type_b.line_fit(x, [each * (1 + gain) + offset for each in y])
    merged = [GTC.type_a.merge(*pair) for pair in zip(GTC.type_a.line_fit(x, y).a_b, type_b.a_b, strict=True)]
    return [(GTC.reporting.k_factor(each.df) * each.u, GTC.reporting.budget(each)) for each in merged]


def _suncal(x: Array, y: Array) -> Any:
    """It has no shared terms, so each point gets its limit as an error bar."""
    return curvefit.CurveFit(curvefit.Array(x, y, uy=(_GAIN * y + _REST) / np.sqrt(3)))


def fits(_: Path) -> Iterator[Row]:
    x, y = _line(1000)
    ours, gtc, propagated, weighted = race(
        lambda: _ours(x, y),
        lambda: _gtc(x.tolist(), y.tolist()),
        lambda: _suncal(x, y).calculate_gum(),
        lambda: _suncal(x, y).calculate_lsq(),
        rounds=5,
    )
    yield timed("A line through 1,000 points, with Type B", ours, "GTC", gtc, 1)
    peer = f"suncal's GUM method (its bare weighted fit, which has no Type B, takes {engineering(weighted, 's')})"
    yield timed("The same", ours, peer, propagated, 1)
    small, large = _line(10_000), _line(100_000)
    few, many = race(lambda: _ours(*small), lambda: _ours(*large))
    yield timed("A line through 10⁵ points", many, "10⁴ points", few, 12)


def fit_coverage(_: Path) -> Iterator[Row]:
    """Ten points from 1 to 10 V, on meters whose errors are drawn within the datasheet."""
    rng = np.random.default_rng(1)
    for name, shape in _SHAPES.items():
        held = np.zeros(2)
        for _bench in range(_BENCHES):
            y = _TEN * (1 + rng.uniform(-_GAIN, _GAIN)) + _REST * shape(rng) + rng.normal(0, _NOISE, 10)
            held += [abs(slope.value - 1) <= slope.U for slope in (_ours(_TEN, y), daq_uncert.fit(_TEN, y)["a1"])]
        ours, alone = held / _BENCHES
        work = f"A slope's 95 % interval holds the truth; the range's error is {name}"
        yield Row(work, f"{100 * ours:.1f} %", f"residuals alone: {100 * alone:.1f} %", ours, 0.94, floor=True)


if __name__ == "__main__":
    for row in (*fits(Path()), *fit_coverage(Path())):
        print(row)
