"""How often the default 95 % interval holds the true mean: `python -m benchmarks.type_a_coverage`."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.series.known_scatter import NoiseRecord
from daq_uncert.metrology.series.sample import sample_of
from daq_uncert.metrology.series.type_a import TypeASeries, type_a

Noise = list[tuple[float, float]]  # a sum of AR(1) terms, each as (φ, standard deviation)
WHITE: Noise = [(0.0, 1.0)]
MIXED: Noise = [(0.0, 1.0), (0.98, 0.5)]
CASES: list[tuple[str, Noise, int]] = [
    *(("White", WHITE, n) for n in (10, 20, 30, 100, 1000)),
    ("AR(1), φ = 0.5", [(0.5, 1.0)], 30),
    ("AR(1), φ = 0.8", [(0.8, 1.0)], 30),
    ("AR(1), φ = 0.8", [(0.8, 1.0)], 200),
    ("AR(1), φ = 0.9", [(0.9, 1.0)], 1000),
    *(("White plus half as much AR(1), φ = 0.98", MIXED, n) for n in (30, 200, 1000)),
    ("Mains model", [(0.997, 0.45), (0.6, 0.05)], 100),
]


_HEADINGS = (
    "| Noise | Readings | s/√n | daq-uncert | Median width / ideal | Mean width / classical | Warned | Known noise |"
)


class Coverage(NamedTuple):
    classical: float
    held: float
    median_to_ideal: float
    mean_to_classical: float
    warned: float


def _series(noise: Noise, runs: int, n: int, rng: np.random.Generator) -> Array:
    series = np.zeros((runs, n))
    for phi, sigma in noise:
        shocks = rng.standard_normal((runs, n))
        shocks[:, 1:] *= math.sqrt(1 - phi**2)
        series += sigma * signal.lfilter([1], [1, -phi], shocks, axis=1)
    return series


def measure(noise: Noise, n: int, runs: int, seed: int = 2024, record_windows: int = 0) -> Coverage:
    """With `record_windows`, each run has a record of its own of the same noise, that many windows long."""
    rng = np.random.default_rng(seed)
    series, lags = _series(noise, runs, n, rng), np.arange(1, n)
    variance = sum(sigma**2 * (1 + 2 * float(np.sum((1 - lags / n) * phi**lags))) / n for phi, sigma in noise)

    def record() -> NoiseRecord | None:
        return NoiseRecord(_series(noise, 1, record_windows * n, rng)[0]) if record_windows else None

    results = [type_a(TypeASeries(sample_of(row), known=record()), Options()) for row in series]
    terms = np.array([(result.term.u, result.term.dof) for result in results if result.term])
    widths = terms[:, 0] * stats.t.ppf(0.975, terms[:, 1])
    classical = series.std(axis=1, ddof=1) / math.sqrt(n) * stats.t.ppf(0.975, n - 1)
    errors = np.abs(series.mean(axis=1))
    return Coverage(
        float(np.mean(errors <= classical)),
        float(np.mean(errors <= widths)),
        float(np.median(widths) / (stats.norm.ppf(0.975) * math.sqrt(variance))),
        float(widths.mean() / classical.mean()),
        float(
            np.mean([any(w.code in ("correlated", "drift", "noise") for w in result.warnings) for result in results])
        ),
    )


def main() -> None:
    print(_HEADINGS)
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    for name, noise, n in CASES:
        row = measure(noise, n, runs=20_000)
        known = measure(noise, n, runs=20_000, record_windows=100)
        print(
            f"| {name} | {n:,} | {100 * row.classical:.1f} % | {100 * row.held:.1f} % "
            f"| {row.median_to_ideal:.2f} | {row.mean_to_classical:.2f} | {100 * row.warned:.1f} % "
            f"| {100 * known.held:.1f} %, width {known.median_to_ideal:.2f} |"
        )


if __name__ == "__main__":
    main()
