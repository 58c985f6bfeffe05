"""Type A from earlier measurements: a pooled standard deviation (GUM 4.2.4), or a long record of the noise."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from daq_uncert.core.messages import Message, in_context
from daq_uncert.metrology.distributions import Array, Term
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import Sample, spacing_of

_POOLED = in_context("budget term", "pooled s")
_KNOWN_NOISE = in_context("budget term", "known noise")
_POOL_CONFIDENCE = 0.999
_FEWEST_WINDOWS, _ENOUGH_WINDOWS = 3, 30
_FEWEST_DOF = 5
_MEANS_A_WINDOW = 8  # closer ones overlap too much to add anything
_MOST_MEANS = 2**17
_OTHER_RATE = 1.25


class Pooled(NamedTuple):
    """A standard deviation of single readings that is known from earlier measurements (GUM 4.2.4)."""

    s: float
    dof: float

    def term_for(self, sample: Sample, unit: str) -> tuple[Term, list[ResultWarning]]:
        term = Term(_POOLED, "A", "t", self.s / math.sqrt(sample.n), self.dof)
        if sample.n == 1 or sample.s**2 <= self.s**2 * special.fdtri(
            sample.n - 1, min(self.dof, 1e9), _POOL_CONFIDENCE
        ):
            return term, []
        own, pool = engineering(sample.s, unit), engineering(self.s, unit)
        message = Message(
            "These readings scatter plainly more (s = {own}) than the pool ({pool}), so u_A may be too small.",
            own=own,
            pool=pool,
        )
        return term, [ResultWarning("pooled", message)]


class _Windows(NamedTuple):
    """What a record's windows of one length do. Their own s lies from `quietest` to `noisiest`."""

    u: float
    dof: float
    quietest: float
    noisiest: float


class NoiseRecord:
    """A long series of the same signal, from which the Type A uncertainty of a shorter one is taken.

    No window shows wander that is slower than itself, but a long record of the same signal does.

    u_A for n readings is the standard deviation of the record's overlapping n-reading means.
    """

    def __init__(self, values: Array, spacing: float | None = None) -> None:
        self.values, self.spacing = values, spacing
        self._level, self._s = float(values.mean()), float(values.std())
        deviations = values - self._level
        self._sums = np.concatenate([[0.0], deviations.cumsum()])
        self._squares = np.concatenate([[0.0], (deviations * deviations).cumsum()])
        self._latest: tuple[int, _Windows] | None = None

    def term_for(self, sample: Sample, unit: str) -> tuple[Term | None, list[ResultWarning]]:
        """The term, unless the record is useless for this window, and what puts it in doubt."""
        length = len(self.values) / sample.n
        if len(self.values) < _FEWEST_WINDOWS * sample.n:
            message = Message(
                "The noise record is {length:.1f} windows long, too short to use. About 100 are needed.", length=length
            )
            return None, [ResultWarning("noise", message)]
        latest = self._latest
        if latest is None or latest[0] != sample.n:
            latest = self._latest = sample.n, self._windows(sample.n)
        windows = latest[1]
        doubts = list(self._differences(sample, windows, unit))
        if len(self.values) < _ENOUGH_WINDOWS * sample.n:
            doubts.append(
                Message(
                    "The noise record is {length:.1f} windows long, too short to show slow wander. About 100 are "
                    "needed.",
                    length=length,
                )
            )
        elif windows.dof < _FEWEST_DOF:
            doubts.append(
                Message("The noise record drifts or steps throughout, so it is too short to show all the wander.")
            )
        term = Term(_KNOWN_NOISE, "A", "t", windows.u, windows.dof)
        return term, [ResultWarning("noise", doubt) for doubt in doubts]

    def _windows(self, n: int) -> _Windows:
        starts = np.arange(0, len(self.values) - n + 1, max(1, n // _MEANS_A_WINDOW, len(self.values) // _MOST_MEANS))
        means = (self._sums[starts + n] - self._sums[starts]) / n
        variances = (self._squares[starts + n] - self._squares[starts] - n * means * means) / max(1, n - 1)
        quietest, noisiest = np.sqrt(np.quantile(variances.clip(0), [0.01, 0.99]))
        means -= means.mean()
        variance, memory = float(means @ means) / len(means), _autocorrelation(means)
        # The means scatter about their own average, which hides one independent mean's worth of their variance.
        independent = max(2.0, len(means) / (1 + 2 * float(memory.sum())))
        dof = len(means) / (1 + 2 * float(memory @ memory)) * (1 - 1 / independent)
        return _Windows(math.sqrt(variance / (1 - 1 / independent)), max(1.0, dof), quietest, noisiest)

    def _differences(self, sample: Sample, windows: _Windows, unit: str) -> Iterator[Message]:
        own = spacing_of(sample.times)
        if own and self.spacing and not 1 / _OTHER_RATE <= own / self.spacing <= _OTHER_RATE:
            yield Message(
                "The noise record has a reading every {in_record}, but this window every {in_window}.",
                in_record=engineering(self.spacing, "s", 2),
                in_window=engineering(own, "s", 2),
            )
        quieter = sample.n >= 10 and sample.s < windows.quietest / 2
        if sample.n > 1 and (quieter or sample.s > windows.noisiest * (1.25 + 1 / sample.n)):
            yield Message(
                "This window is unlike the noise record: its s is {s}, not {lowest} to {highest}.",
                s=engineering(sample.s, unit, 2),
                lowest=engineering(windows.quietest, unit, 2),
                highest=engineering(windows.noisiest, unit, 2),
            )
        elif abs(sample.mean - self._level) > max(0.2 * abs(self._level), 6 * self._s):
            yield Message(
                "This window is unlike the noise record: its level is {level}, not {expected}.",
                level=engineering(sample.mean, unit),
                expected=engineering(self._level, unit),
            )


def _autocorrelation(deviations: Array) -> Array:
    """From lag 1 up to where it first reaches zero, beyond which it is mostly noise."""
    power = np.abs(np.fft.rfft(deviations, 1 << (2 * len(deviations)).bit_length())) ** 2
    covariances = np.fft.irfft(power)[: len(deviations)]
    ends = np.flatnonzero(covariances <= 0)
    return covariances[1 : ends[0] if len(ends) else None] / (covariances[0] or 1.0)
