"""The physics of a bench: its clock, its sources, and the circuit that the meters load."""

import math
import time
import zlib
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import Array
from daq_uncert.simulator.description import BenchDescription, Circuit

CALIBRATOR = {"dcv": 5.0, "acv": 230.0, "dci": 0.05, "aci": 0.5, "res": 1000.0, "fres": 1000.0, "freq": 50.0}
_WANDER_PERIOD = 2**16  # seconds, after which the mains repeat themselves, so that memory stays flat
_MAX_LAG = 10.0
_SOURCE_OHMS = {"autotransformer": 0.5, "supply": 0.01, "generator": 50.0}
_COLD_LAMP = 0.07  # of its resistance at rated power


class SourceOutput(NamedTuple):
    """A source's open-circuit voltage."""

    dc: float = 0.0
    rms: float = 0.0
    frequency: float = 0.0


class Solution(NamedTuple):
    """What the two meters see, and what the load really gets."""

    voltmeter: Array
    ammeter: Array
    voltage: Array
    current: Array


class World:
    """What a bench's instruments share: the clock, the random numbers, the source and the circuit."""

    def __init__(self, description: BenchDescription, seed: int, fast: bool) -> None:
        self.circuit = description.circuit
        self.fast = fast
        self.speed = description.speed
        self.messy = description.messy
        self.generator: Callable[[], SourceOutput] = SourceOutput
        # The input resistance of the meter last set to volts, and of the one last set to amperes.
        self.loading: dict[str, Callable[[], float]] = {"V": lambda: 1e7, "A": lambda: 0.0}
        self._mains = description.mains
        self._seed = seed
        self._started = time.perf_counter()
        self._latest = self._floor = 0.0

    def random(self, *purpose: object) -> np.random.Generator:
        """A stream that depends on the seed and its purpose alone, not on what was drawn before."""
        return np.random.default_rng([self._seed, zlib.crc32(repr(purpose).encode())])

    def change(self, **settings: Any) -> None:
        self.circuit = Circuit.checked(self.circuit.model_dump() | settings)
        self._floor = self._latest

    def real_time(self) -> float:
        return (time.perf_counter() - self._started) * self.speed

    def begin(self, own_time: float, duration: float) -> float:
        """When a meter's next measurement starts. In fast mode each meter keeps its own time, near the others'."""
        if not self.fast:
            return self.real_time()
        start = max(own_time, self._floor, self._latest - _MAX_LAG)
        self._latest = max(self._latest, start + duration)
        return start

    @property
    def frequency(self) -> float:
        if self.circuit.source == "calibrator":
            return self.circuit.calibrator.get("freq", CALIBRATOR["freq"])
        if self.circuit.source == "generator":
            return self.generator().frequency
        return self._mains.frequency if self.circuit.source == "autotransformer" else 0.0

    def signal(self, function: str, times: Array, input_ohms: float) -> Array:
        """The true value at a meter's terminals."""
        circuit = self.circuit
        if circuit.source == "calibrator":
            return np.full(len(times), circuit.calibrator.get(function, CALIBRATOR[function]))
        if (function, circuit.source) == ("freq", "autotransformer"):
            return np.where(self._mains.factor(times) > 0, self.frequency, 0.0)
        if function in ("res", "fres", "freq"):
            return np.full(len(times), self.frequency if function == "freq" else circuit.resistor)
        if function.endswith("v"):
            return self.solve(function[:2], times, input_ohms, self.loading["A"]()).voltmeter
        return self.solve(function[:2], times, self.loading["V"](), input_ohms).ammeter

    def solve(self, kind: str, times: Array, r_v: float, r_a: float) -> Solution:
        """The circuit for its "dc" or its "ac" part. `r_v` and `r_a` are the voltmeter's and the ammeter's ohms."""
        circuit = self.circuit
        emf = self._emf(kind, times)
        r_s = _SOURCE_OHMS.get(circuit.source, 0.0)
        if circuit.wiring == "direct":
            volts = emf * r_v / (r_v + r_s)
            return Solution(volts, 0 * emf, volts, 0 * emf)
        if circuit.wiring == "low-pass":
            frequency = self.frequency if kind == "ac" else 0.0
            volts = emf * low_pass_gain(frequency, r_s + circuit.resistor, circuit.capacitor, r_v)
            return Solution(volts, 0 * emf, volts, 0 * emf)
        r = np.full(len(times), 1e15 if circuit.load == "open" else circuit.resistor)
        for _ in range(40 if circuit.load == "lamp" else 1):
            if circuit.wiring == "correct-voltage":
                through = emf / (r_s + r_a + 1 / (1 / r + 1 / r_v))
                across = emf - through * (r_s + r_a)
                solution = Solution(across, through, across, across / r)
            else:
                across = emf / (1 + r_s * (1 / (r + r_a) + 1 / r_v))
                through = across / (r + r_a)
                solution = Solution(across, through, through * r, through)
            # A filament's resistance rises with the power that heats it.
            heat = (solution.voltage * solution.current / circuit.lamp.watts) ** 0.3
            r = circuit.lamp.volts**2 / circuit.lamp.watts * (_COLD_LAMP + (1 - _COLD_LAMP) * heat)
        return solution

    def _emf(self, kind: str, times: Array) -> Array:
        circuit = self.circuit
        if circuit.source == "generator":
            output = self.generator()
            return np.full(len(times), output.dc if kind == "dc" else output.rms)
        if (circuit.source, kind) == ("autotransformer", "ac"):
            whole, part = np.divmod(times, 1)
            index = whole.astype(int) % _WANDER_PERIOD
            wander = (1 - part) * self._wander[index - 1] + part * self._wander[index]
            return np.asarray(abs(circuit.level) * (1 + wander / self._mains.volts) * self._mains.factor(times))
        return np.full(len(times), circuit.level if (circuit.source, kind) == ("supply", "dc") else 0.0)

    @cached_property
    def _wander(self) -> Array:
        """x_k = φ·x_(k-1) + shock_k, solved on a circle by Fourier transform."""
        delay = np.exp(-2j * np.pi * np.fft.rfftfreq(_WANDER_PERIOD))
        total = np.zeros(_WANDER_PERIOD)
        for phi, sigma in self._mains.wander:
            shocks = self.random("mains", phi).normal(0, sigma * np.sqrt(1 - phi**2), _WANDER_PERIOD)
            total += np.fft.irfft(np.fft.rfft(shocks) / (1 - phi * delay))
        return total


def low_pass_gain(frequency: float, series_ohms: float, farads: float, meter_ohms: float) -> float:
    """`series_ohms` includes the source's own.

    >>> round(low_pass_gain(1000 / math.tau, 1000, 1e-6, math.inf), 4), low_pass_gain(0, 1000, 1e-6, 1000)
    (0.7071, 0.5)
    """
    return 1 / math.hypot(1 + series_ohms / meter_ohms, math.tau * frequency * series_ohms * farads)
