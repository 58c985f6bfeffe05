"""How often the default 95 % interval holds the true mean: `python -m benchmarks.type_a_coverage`."""

import math
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from daq_uncert.metrology.options import Options
from daq_uncert.metrology.series.sample import sample_of
from daq_uncert.metrology.series.type_a import Readings, type_a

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


class Coverage(NamedTuple):
    classical: float
    held: float
    median_to_ideal: float
    mean_to_classical: float
    warned: float


def measure(noise: Noise, n: int, runs: int, seed: int = 2024) -> Coverage:
    rng = np.random.default_rng(seed)
    series = np.zeros((runs, n))
    variance = 0.0
    lags = np.arange(1, n)
    for phi, sigma in noise:
        shocks = rng.standard_normal((runs, n))
        shocks[:, 1:] *= math.sqrt(1 - phi**2)
        series += sigma * signal.lfilter([1], [1, -phi], shocks, axis=1)
        variance += sigma**2 * (1 + 2 * float(np.sum((1 - lags / n) * phi**lags))) / n
    results = [type_a(Readings(sample_of(row)), Options()) for row in series]
    terms = np.array([(result.term.u, result.term.dof) for result in results if result.term])
    widths = terms[:, 0] * stats.t.ppf(0.975, terms[:, 1])
    classical = series.std(axis=1, ddof=1) / math.sqrt(n) * stats.t.ppf(0.975, n - 1)
    errors = np.abs(series.mean(axis=1))
    return Coverage(
        float(np.mean(errors <= classical)),
        float(np.mean(errors <= widths)),
        float(np.median(widths) / (stats.norm.ppf(0.975) * math.sqrt(variance))),
        float(widths.mean() / classical.mean()),
        float(np.mean([any(w.code in ("correlated", "drift") for w in result.warnings) for result in results])),
    )


def main() -> None:
    print("| Noise | Readings | s/√n | daq-uncert | Median width / ideal | Mean width / classical | Warned |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for name, noise, n in CASES:
        row = measure(noise, n, runs=20_000)
        print(
            f"| {name} | {n:,} | {100 * row.classical:.1f} % | {100 * row.held:.1f} % "
            f"| {row.median_to_ideal:.2f} | {row.mean_to_classical:.2f} | {100 * row.warned:.1f} % |"
        )


if __name__ == "__main__":
    main()
