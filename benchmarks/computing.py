"""Evaluation, beside GTC, suncal and MetroloPy."""

import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count, cycle
from pathlib import Path

import GTC
import metrolopy
import numpy as np
import suncal

import daq_uncert
from benchmarks.timing import COMMAND, Row, race, timed
from daq_uncert.core.readings import Readings
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.meter_settings import SourceSettings
from daq_uncert.metrology.series.rolling import RollingSeries
from daq_uncert.setup.loading import build_setup

_RNG = np.random.default_rng(1)
_VOLTS = np.round(_RNG.normal(10, 0.01, 3000), 5).tolist()
_AMPERES = np.round(_RNG.normal(1, 0.002, 3000), 6).tolist()
_LIMITS = {"U": 0.005, "I": 0.001}
_TRIALS = 1_000_000


def _live_update(coverage: str) -> Callable[[], object]:
    """A new reading in each window, and the whole result of P: diagnostics, budget and statement too."""
    functions = {"U": "dcv", "I": "dci"}
    keys = {
        "instruments": {name: {"resource": name} for name in functions},
        "inputs": {name: {"instrument": name, "function": f, "limit": _LIMITS[name]} for name, f in functions.items()},
        "outputs": {"P": {"formula": "U * I"}},
    }
    setup = build_setup(keys, {"coverage": coverage}, "")
    channels = {
        n: InputMetadata(driver=load_driver("generic"), settings=SourceSettings(function=f))
        for n, f in functions.items()
    }
    evaluator = RunningEvaluator(setup, channels, 30)
    stream = zip(count(), cycle(_VOLTS), cycle(_AMPERES))

    def update() -> object:
        time, volts, amperes = next(stream)
        evaluator.add("U", Readings.single(time, volts))
        evaluator.add("I", Readings.single(time, amperes))
        return evaluator.evaluate(setup.options, ["P"]).results["P"]

    return update


def _gtc_input(readings: list[float], name: str) -> object:
    scatter = GTC.type_a.estimate(readings, label=f"{name} readings")
    return scatter + GTC.ureal(0, GTC.type_b.uniform(_LIMITS[name]), label=f"{name} limit")


def _gtc_budget(y: GTC.lib.UncertainReal) -> object:
    return y.x, GTC.reporting.k_factor(y.df) * y.u, GTC.reporting.budget(y)


def _gtc_update() -> Callable[[], object]:
    volts, amperes, stream = (
        deque(_VOLTS[:30], 30),
        deque(_AMPERES[:30], 30),
        cycle(zip(_VOLTS, _AMPERES, strict=True)),
    )

    def update() -> object:
        u, i = next(stream)
        volts.append(u)
        amperes.append(i)
        return _gtc_budget(_gtc_input(list(volts), "U") * _gtc_input(list(amperes), "I"))  # type: ignore[operator]

    return update


def _suncal() -> Callable[[], object]:
    model = suncal.Model("P = V*A")
    for symbol, name, readings in (("V", "U", _VOLTS), ("A", "I", _AMPERES)):
        model.var(symbol).measure(readings[:30]).typeb(dist="uniform", a=_LIMITS[name])
    return lambda: model.monte_carlo(samples=_TRIALS).expand("P", conf=0.95)


def _metrolopy() -> object:
    def quantity(readings: list[float], limit: float) -> metrolopy.gummy:
        scatter = metrolopy.gummy(float(np.mean(readings)), float(np.std(readings, ddof=1)) / 30**0.5, dof=29)
        return scatter + metrolopy.gummy(metrolopy.UniformDist(center=0, half_width=limit))

    power = quantity(_VOLTS[:30], _LIMITS["U"]) * quantity(_AMPERES[:30], _LIMITS["I"])
    power.p = 0.95
    power.sim(_TRIALS)
    return power.xsim, power.usim, power.cisim


def budgets(_: Path) -> Iterator[Row]:
    welch, exact, gtc = race(_live_update("welch"), _live_update("exact"), _gtc_update(), calls=300)
    yield timed("Live update of P = U·I, `welch`", welch, "GTC", gtc, 1)
    ours, by_suncal, by_metrolopy = race(_live_update("monte-carlo"), _suncal(), _metrolopy)
    yield timed("The same, `exact`", exact, "suncal's Monte Carlo", by_suncal, 0.01)
    yield timed("Monte Carlo, 10⁶ trials", ours, "suncal", by_suncal, 1)
    yield timed("Monte Carlo, 10⁶ trials", ours, "MetroloPy", by_metrolopy, 1)

    series = cycle([_VOLTS[start : start + 30] for start in range(0, 3000, 30)])
    welch, exact, gtc = race(
        lambda: daq_uncert.analyze(next(series), unit="V", limit=_LIMITS["U"], coverage="welch"),
        lambda: daq_uncert.analyze(next(series), unit="V", limit=_LIMITS["U"]),
        lambda: _gtc_budget(_gtc_input(next(series), "U")),
        calls=300,
    )
    yield timed("`analyze` of 30 readings, `welch`", welch, "GTC", gtc, 4)
    yield timed("`analyze` of 30 readings, `exact`", exact, "GTC", gtc, 10)


def windows(_: Path) -> Iterator[Row]:
    def adding(window: int) -> Callable[[], object]:
        series, values = RollingSeries(window), cycle(_VOLTS)
        series.extend([next(values) for _ in range(window)], [0] * window, [0] * window)

        def add() -> object:
            series.extend([next(values)], [0], [0])
            return series.ranges()  # which brings the sums up to date

        return add

    large, small = race(adding(10**6), adding(100), calls=20_000)
    yield timed("Adding a reading to a window of 10⁶", large, "a window of 10²", small, 1.5)


def starting(folder: Path) -> Iterator[Row]:
    def first_line(*command: str) -> None:
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=folder) as process:
            assert process.stdout and process.stdout.readline()
            process.kill()

    def whole(*command: str) -> None:
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)

    asking, demo, peer = race(
        lambda: whole(*COMMAND, "--help"),
        lambda: first_line(*COMMAND, "demo", "--json"),
        lambda: whole(sys.executable, "-c", "import GTC"),
    )
    yield timed("`--help`", asking, "`import GTC`", peer, 0.3)
    yield timed("First result from `demo`", demo, "`import GTC`", peer, 2)
