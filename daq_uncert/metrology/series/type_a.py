"""Type A evaluation (GUM 4.2), with the checks that say whether s/√n can be believed."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from daq_uncert.metrology.distributions import ONE_SIGMA, Array, Term, t_factor
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import Drift, ResultWarning
from daq_uncert.metrology.series import spectrum, trend
from daq_uncert.metrology.series.outliers import find_outliers
from daq_uncert.metrology.series.sample import Sample, sample_of

# Under the lab convention a shorter series has t folded into its standard uncertainty.
LAB_SHORT_SERIES = 10


class Readings(NamedTuple):
    """A series as it arrives."""

    sample: Sample
    unit: str = ""
    resolution: float | None = None


class TypeA(NamedTuple):
    """`sample` is the series as used, after any gross errors were removed."""

    sample: Sample
    term: Term | None
    warnings: tuple[ResultWarning, ...]
    drift: Drift | None = None
    step: trend.Step | None = None
    band: int | None = None  # how many cosine coefficients gave u, where s/√n did not

    @property
    def n_eff(self) -> float:
        """The number of independent readings that would give the same uncertainty."""
        return (self.sample.s / self.term.u) ** 2 if self.band and self.term else float(self.sample.n)


def type_a(readings: Readings, options: Options) -> TypeA:
    """Evaluate one series.

    >>> term = type_a(Readings(sample_of(np.array([1.0, 2.0, 3.0]))), Options()).term
    >>> round(term.u, 4), term.dof
    (0.5774, 2)
    """
    (sample,), (warnings,) = _screen([readings], options)
    return _evaluate(readings, sample, warnings, options)


def simultaneous(group: Mapping[str, Readings], options: Options) -> tuple[dict[str, TypeA], Array]:
    """Evaluate series read together, and the correlation matrix of their means (GUM 5.2.3)."""
    samples, warnings = _screen(list(group.values()), options)
    results = [_evaluate(*each, options) for each in zip(group.values(), samples, warnings, strict=True)]
    band = min((result.band for result in results if result.band), default=None)
    if band:
        # One band for all keeps the covariance matrix consistent, so that shared wander cancels.
        rows = np.array([spectrum.cosines(sample.blocks)[:band] for sample in samples])
        spreads = np.sqrt((rows * rows).mean(axis=1) / len(samples[0].blocks))
        results = [
            result._replace(term=Term("readings", "A", "t", float(u), band), band=band if u else None)
            for result, u in zip(results, spreads, strict=True)
        ]
    else:
        rows = np.array([sample.values - sample.values[0] for sample in samples])
        rows -= rows.mean(axis=1, keepdims=True)
    lengths = np.sqrt((rows * rows).sum(axis=1, keepdims=True))
    rows /= np.where(lengths > 0, lengths, 1)
    matrix = rows @ rows.T
    np.fill_diagonal(matrix, 1)
    return dict(zip(group, results, strict=True)), matrix


def _screen(group: list[Readings], options: Options) -> tuple[list[Sample], list[list[ResultWarning]]]:
    """Flag gross errors. Removing one removes the readings taken with it."""
    samples = [readings.sample for readings in group]
    masks = [find_outliers(readings.sample.values, readings.resolution) for readings in group]
    found = [mask for mask in masks if mask is not None]
    if not found:
        return samples, [[] for _ in group]
    complete = samples[0].n == len(samples[0].values)
    if not options.removes_outliers:
        fate = "kept; --outliers remove leaves them out"
    elif complete:
        fate = "left out"
    else:
        fate = "kept, because this endless window no longer holds every reading; analyze the recording"
    warnings = [
        [] if mask is None else [_outlier_warning(readings, readings.sample.values[mask], fate)]
        for readings, mask in zip(group, masks, strict=True)
    ]
    keep = ~np.logical_or.reduce(found)
    if options.removes_outliers and complete and keep.any():
        samples = [sample_of(s.values[keep], None if s.times is None else s.times[keep]) for s in samples]
    return samples, warnings


def _outlier_warning(readings: Readings, odd: Array, fate: str) -> ResultWarning:
    shown = ", ".join(f"{value:.9g}" for value in odd[:3]) + (", …" if len(odd) > 3 else "")
    count = f"{len(odd)} of {len(readings.sample.values)} readings"
    verb = "looks like a gross error" if len(odd) == 1 else "look like gross errors"
    return ResultWarning("outliers", f"{count} {verb} ({f'{shown} {readings.unit}'.strip()}): {fate}.")


def _evaluate(readings: Readings, sample: Sample, warnings: list[ResultWarning], options: Options) -> TypeA:
    n = sample.n
    if n == 1:
        notice = ResultWarning("single-reading", "One reading has no Type A uncertainty: this is Type B alone.")
        return TypeA(sample, None, (*warnings, notice))
    term = Term("readings", "A", "t", sample.s / math.sqrt(n), n - 1)
    if options.lab and n < LAB_SHORT_SERIES:
        term = Term("readings", "A", "normal", term.u * t_factor(ONE_SIGMA, n - 1))
    if not sample.s or sample.lag1 is None:
        return TypeA(sample, term, tuple(warnings))

    forced = options.type_a == "correlated"
    power = spectrum.cosines(sample.blocks) ** 2 if n >= spectrum.MIN_READINGS or forced else None
    band = None if power is None else spectrum.flat_band(power)
    wanders = bool(band and band.wanders)
    drift = step = None
    if n >= trend.MIN_READINGS:
        step = trend.find_step(sample, readings.resolution) if sample.lag1 > 0.5 else None
        # A slope lives in the lowest cosine, so where that is no more than noise the fit can be spared.
        if power is None or wanders or power[0] * len(power) > 2 * power.sum():
            drift = trend.find_drift(sample, always=wanders)

    used = None
    if band and power is not None:
        # Block means hide a short memory, which the readings' own lag-1 still shows.
        hidden = sample.block > 1 and sample.lag1 * math.sqrt(n) > 3
        evident = n >= spectrum.MIN_READINGS and bool(band.correlated or drift or hidden)
        # One or two flickers of the last digit say nothing about memory.
        evident = evident and int((sample.values != sample.values[len(sample.values) // 2]).sum()) > 2
        if evident or forced:
            u = max(term.u, math.sqrt(float(power[: band.dof].mean()) / len(sample.blocks)))
            matters = evident and (u > 1.1 * term.u or band.dof < 50)
            if matters:
                warnings.append(_correlation_warning(sample, u, readings.unit, options))
            if forced or (matters and not options.assumes_independence):
                term, used = Term("readings", "A", "t", u, band.dof), band.dof
    if step:
        size = engineering(step.size, readings.unit)
        message = f"The level stepped by {size} at reading {step.position + 1}, so the mean mixes two levels."
        warnings.append(ResultWarning("step", message))
    if drift:
        warnings.append(_drift_warning(drift, wanders, readings.unit))
    return TypeA(sample, term, tuple(warnings), drift, step, used)


def _correlation_warning(sample: Sample, u: float, unit: str, options: Options) -> ResultWarning:
    classical = engineering(sample.s / math.sqrt(sample.n), unit)
    worth = f"{sample.n} readings are worth about {(sample.s / u) ** 2:.1f} independent ones"
    if options.assumes_independence:
        action = f"u_A is still s/√n = {classical}; allowing for correlation gives {engineering(u, unit)}"
    else:
        action = f"u_A allows for that; s/√n would give {classical}"
    return ResultWarning("correlated", f"The readings are correlated (lag-1 {sample.lag1:.2f}): {worth}. {action}.")


def _drift_warning(drift: Drift, wanders: bool, unit: str) -> ResultWarning:
    slope, u = (f"{engineering(figure, unit, 2)}/{drift.per}" for figure in (drift.slope, drift.u))
    verb = "wanders" if wanders else "drifts"
    return ResultWarning(
        "drift",
        f"The series {verb} (slope {slope}, u = {u}). It has no fixed mean: the result describes this window only.",
    )
