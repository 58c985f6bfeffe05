"""Type A evaluation (GUM 4.2), with the checks that say whether s/√n can be believed."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_uncert.core.messages import Figure, Message, in_context, option, plural
from daq_uncert.metrology.distributions import ONE_SIGMA, Array, Term, t_factor
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import Drift, ResultWarning
from daq_uncert.metrology.series import spectrum, trend
from daq_uncert.metrology.series.known_scatter import NoiseRecord, Pooled
from daq_uncert.metrology.series.outliers import find_outliers, runs_in
from daq_uncert.metrology.series.sample import Sample, sample_of

# Under the lab convention a shorter series has t folded into its standard uncertainty.
LAB_SHORT_SERIES = 10
_READINGS = in_context("budget term", "readings")
_SUCCESSIVE = in_context("budget term", "successive readings")
_PER_READING = in_context("unit of a slope", "reading")
_SINGLE = ResultWarning("single-reading", Message("One reading has no Type A uncertainty: this is Type B alone."))


class TypeASeries(NamedTuple):
    """A series as it arrives. `known` is what earlier measurements say of its scatter."""

    sample: Sample
    unit: str = ""
    resolution: float | None = None
    known: Pooled | NoiseRecord | None = None


class TypeA(NamedTuple):
    """The Type A evaluation of a series. `sample` is the series as used, after any gross errors were removed."""

    sample: Sample
    term: Term | None
    warnings: tuple[ResultWarning, ...]
    drift: Drift | None = None
    step: trend.LevelStep | None = None
    band: int | None = None  # how many cosine coefficients gave u, where s/√n did not
    borrowed: bool = False  # u is from a pooled s or a record of the noise
    kept: NDArray[np.bool_] | None = None  # which of the readings `sample` holds, if gross errors were removed

    @property
    def n_eff(self) -> float:
        """The number of independent readings that would give the same uncertainty."""
        return (self.sample.s / self.term.u) ** 2 if self.band and self.term else float(self.sample.n)


def type_a(readings: TypeASeries, options: Options) -> TypeA:
    """Evaluate one series.

    >>> term = type_a(TypeASeries(sample_of(np.array([1.0, 2.0, 3.0]))), Options()).term
    >>> round(term.u, 4), term.dof
    (0.5774, 2)
    """
    if options.type_a == "successive":
        return _of_sampling(readings.sample, options)
    (warnings,), kept = _screen([readings], options)
    return _evaluate_kept(readings, kept, warnings, options)


def type_a_of_results(sample: Sample, unit: str, options: Options) -> TypeA:
    """Evaluate a formula's results, whose readings have been screened for gross errors already."""
    if options.type_a == "successive":
        return _of_sampling(sample, options)
    return _evaluate(TypeASeries(sample, unit), sample, [], options)


def simultaneous(group: Mapping[str, TypeASeries], options: Options) -> tuple[dict[str, TypeA], Array]:
    """Evaluate series read together, and the correlation matrix of their means (GUM 5.2.3)."""
    if options.type_a == "successive":
        results = [_of_sampling(series.sample, options) for series in group.values()]
        differences = np.diff([series.sample.values for series in group.values()])
        return dict(zip(group, results, strict=True)), _correlation(differences)
    warnings, kept = _screen(list(group.values()), options)
    results = [_evaluate_kept(series, kept, own, options) for series, own in zip(group.values(), warnings, strict=True)]
    samples = [result.sample for result in results]
    band = min((result.band for result in results if result.band), default=None)
    if band:
        # One band for all keeps the covariance matrix consistent, so that shared wander cancels.
        rows = np.array([spectrum.cosines(sample.blocks)[:band] for sample in samples])
        spreads = np.sqrt((rows * rows).mean(axis=1) / len(samples[0].blocks))
        results = [
            result._replace(term=Term(_READINGS, "A", "t", float(u), band), band=band if u else None)
            for result, u in zip(results, spreads, strict=True)
        ]
    else:
        rows = np.array([sample.values - sample.values[0] for sample in samples])
        rows -= rows.mean(axis=1, keepdims=True)
    return dict(zip(group, results, strict=True)), _correlation(rows)


def _correlation(rows: Array) -> Array:
    lengths = np.sqrt((rows * rows).sum(axis=1, keepdims=True))
    rows /= np.where(lengths > 0, lengths, 1)
    matrix: Array = rows @ rows.T
    np.fill_diagonal(matrix, 1)
    return matrix


def _of_sampling(sample: Sample, options: Options) -> TypeA:
    """Where a signal's changes are the thing measured, only the error of sampling them is left."""
    n = sample.n
    if n == 1:
        return TypeA(sample, None, (_SINGLE,))
    if n == len(sample.values):
        steps = sample.values[1:] - sample.values[:-1]
        squares = float(steps @ steps)
    else:  # this counts the two ends' deviations too, which is a little too much
        squares = 2 * (n - 1) * sample.s**2 * (1 - (sample.lag1 or 0.0))
    term = Term(_SUCCESSIVE, "A", "t", math.sqrt(squares / (2 * n * (n - 1))), 2 * (n - 1) / 3)
    return TypeA(sample, conventional(term, options), ())


def _screen(group: list[TypeASeries], options: Options) -> tuple[list[list[ResultWarning]], NDArray[np.bool_] | None]:
    """Each series' warnings of gross errors, and which readings are kept if any are removed.

    Removing a gross error removes the readings taken with it.
    """
    odd = [find_outliers(readings.sample.values, readings.resolution) for readings in group]
    if all(mask is None for mask in odd):
        return [[] for _ in group], None
    events = [None if mask is None else runs_in(mask) for mask in odd]
    masks = [None if mask is None or run is None else mask & ~run for mask, run in zip(odd, events, strict=True)]
    complete = group[0].sample.n == len(group[0].sample.values)
    fate = _fate_of_outliers(options, complete)
    warnings = [
        _screening_warnings(readings, mask, run, fate) for readings, mask, run in zip(group, masks, events, strict=True)
    ]
    if options.removes_outliers and complete:
        return warnings, _readings_to_keep(masks)
    return warnings, None


def _readings_to_keep(outliers: list[NDArray[np.bool_] | None]) -> NDArray[np.bool_] | None:
    """The readings at which no series has a gross error, or None if that is all of them or none."""
    keep: NDArray[np.bool_] = ~np.logical_or.reduce([mask for mask in outliers if mask is not None])
    return keep if keep.any() and not keep.all() else None


def _fate_of_outliers(options: Options, complete: bool) -> Message:
    """What a warning says was done with the gross errors. A `complete` window still holds every reading."""
    if not options.removes_outliers:
        return Message("kept; {option} leaves them out", option=option("outliers", "remove"))
    if complete:
        return in_context("gross errors", "left out")
    return Message("kept, because this endless window no longer holds every reading; analyze the recording")


def _screening_warnings(
    readings: TypeASeries, outliers: NDArray[np.bool_] | None, in_runs: NDArray[np.bool_] | None, fate: Message
) -> list[ResultWarning]:
    """One series' warnings of runs of readings away from its level, and of gross errors."""
    warnings = []
    if in_runs is not None and in_runs.any():
        warnings.append(_event_warning(readings, readings.sample.values[in_runs]))
    if outliers is not None and outliers.any():
        warnings.append(_outlier_warning(readings, readings.sample.values[outliers], fate))
    return warnings


def _evaluate_kept(
    readings: TypeASeries, kept: NDArray[np.bool_] | None, warnings: list[ResultWarning], options: Options
) -> TypeA:
    whole = readings.sample
    if kept is None:
        return _evaluate(readings, whole, warnings, options)
    sample = sample_of(whole.values[kept], None if whole.times is None else whole.times[kept])
    return _evaluate(readings, sample, warnings, options)._replace(kept=kept)


def _event_warning(readings: TypeASeries, run: Array) -> ResultWarning:
    message = Message(
        "The signal left its level for {count:,} readings (around {level}). Those are kept, so the mean mixes levels.",
        count=len(run),
        level=Figure(f"{float(np.median(run)):.7g} {readings.unit}".strip()),
    )
    return ResultWarning("step", message)


def _outlier_warning(readings: TypeASeries, odd: Array, fate: Message) -> ResultWarning:
    shown = ", ".join(f"{value:.9g}" for value in odd[:3]) + (", …" if len(odd) > 3 else "")
    message = plural(
        "{count} of {total} readings looks like a gross error ({values}): {fate}.",
        "{count} of {total} readings look like gross errors ({values}): {fate}.",
        len(odd),
        total=len(readings.sample.values),
        values=Figure(f"{shown} {readings.unit}".strip()),
        fate=fate,
    )
    return ResultWarning("outliers", message)


def _evaluate(readings: TypeASeries, sample: Sample, warnings: list[ResultWarning], options: Options) -> TypeA:
    known = readings.known
    if isinstance(known, NoiseRecord):
        return _with_noise(known, _from_itself(readings, sample, [], options), warnings, readings.unit, options)
    if known is None:
        return _from_itself(readings, sample, warnings, options)
    # A pooled s says nothing of correlation, so the series is still checked for that.
    own = _from_itself(readings, sample, warnings, replace(options, type_a="independent"))
    term, doubts = known.term_for(sample, readings.unit)
    kept = own.warnings if own.term else warnings
    return own._replace(term=conventional(term, options), warnings=(*kept, *doubts), borrowed=True)


def _with_noise(record: NoiseRecord, own: TypeA, warnings: list[ResultWarning], unit: str, options: Options) -> TypeA:
    """The record's figure. Where the record is in doubt, the larger of that and the window's own."""
    term, doubts = record.term_for(own.sample, unit)
    if term is None or (doubts and own.term and own.term.u > term.u):
        return own._replace(warnings=(*warnings, *own.warnings, *doubts))
    kept = [warning for warning in own.warnings if warning.code == "step" or (doubts and warning.code == "drift")]
    return TypeA(own.sample, conventional(term, options), (*warnings, *kept, *doubts), own.drift, own.step, None, True)


def _from_itself(readings: TypeASeries, sample: Sample, warnings: list[ResultWarning], options: Options) -> TypeA:
    if sample.n == 1:
        return TypeA(sample, None, (*warnings, _SINGLE))
    term = conventional(Term(_READINGS, "A", "t", sample.s / math.sqrt(sample.n), sample.n - 1), options)
    if not sample.s or sample.lag1 is None:
        return TypeA(sample, term, tuple(warnings))
    forced = options.type_a == "correlated"
    power = spectrum.cosines(sample.blocks) ** 2 if sample.n >= spectrum.MIN_READINGS or forced else None
    band = None if power is None else spectrum.flat_band(power)
    wanders = bool(band and band.wanders)
    step = _step(sample, readings.resolution)
    drift = _drift(sample, power, wanders)
    used = None
    if band and power is not None:
        evident = _shows_memory(sample, band, drift)
        if evident or forced:
            corrected = _corrected_term(term, sample, power, band)
            matters = evident and _correction_matters(term, corrected)
            if matters:
                warnings.append(_correlation_warning(sample, corrected.u, readings.unit, options))
            if forced or (matters and not options.assumes_independence):
                term = corrected
                used = band.dof
    warnings += _trend_warnings(step, drift, wanders, readings.unit, warnings)
    return TypeA(sample, term, tuple(warnings), drift, step, used)


def _corrected_term(classical: Term, sample: Sample, power: Array, band: spectrum.FrequencyBand) -> Term:
    """The term that allows for correlation, from the power in the flat band. It is never below the classical one."""
    u = max(classical.u, math.sqrt(float(power[: band.dof].mean()) / len(sample.blocks)))
    return Term(_READINGS, "A", "t", u, band.dof)


def _correction_matters(classical: Term, corrected: Term) -> bool:
    return corrected.u > 1.1 * classical.u or corrected.dof < 50


def _trend_warnings(
    step: trend.LevelStep | None, drift: Drift | None, wanders: bool, unit: str, earlier: list[ResultWarning]
) -> list[ResultWarning]:
    """The warnings of a step and of a drift. A step is not reported again if an `earlier` warning has told of one."""
    warnings = []
    if step and not any(warning.code == "step" for warning in earlier):
        warnings.append(_step_warning(step, unit))
    if drift:
        warnings.append(_drift_warning(drift, wanders, unit))
    return warnings


def conventional(term: Term, options: Options) -> Term:
    """The lab convention folds a short series' t into u, and then counts the term as normal."""
    if options.lab and term.dof < LAB_SHORT_SERIES - 1:
        return Term(term.label, "A", "normal", term.u * t_factor(ONE_SIGMA, term.dof), folded=term.dof)
    return term


def _step(sample: Sample, resolution: float | None) -> trend.LevelStep | None:
    possible = sample.n >= trend.MIN_READINGS and (sample.lag1 or 0) > 0.5
    return trend.find_step(sample, resolution) if possible else None


def _drift(sample: Sample, power: Array | None, wanders: bool) -> Drift | None:
    # A slope lives in the lowest cosine, so where that is no more than noise the fit can be spared.
    possible = power is None or wanders or power[0] * len(power) > 2 * power.sum()
    return trend.find_drift(sample, always=wanders) if possible and sample.n >= trend.MIN_READINGS else None


def _shows_memory(sample: Sample, band: spectrum.FrequencyBand, drift: Drift | None) -> bool:
    # Block means hide a short memory, which the readings' own lag-1 still shows.
    hidden = sample.block > 1 and (sample.lag1 or 0) * math.sqrt(sample.n) > 3
    if sample.n < spectrum.MIN_READINGS or not (band.correlated or drift or hidden):
        return False
    # One or two flickers of the last digit say nothing about memory.
    return int((sample.values != sample.values[len(sample.values) // 2]).sum()) > 2


def _step_warning(step: trend.LevelStep, unit: str) -> ResultWarning:
    message = Message(
        "The level stepped by {size} at reading {number}, so the mean mixes two levels.",
        size=engineering(step.size, unit),
        number=step.position + 1,
    )
    return ResultWarning("step", message)


def _correlation_warning(sample: Sample, u: float, unit: str, options: Options) -> ResultWarning:
    classical = engineering(sample.s / math.sqrt(sample.n), unit)
    if options.assumes_independence:
        action = Message(
            "u_A is still s/√n = {classical}; allowing for correlation gives {corrected}.",
            classical=classical,
            corrected=engineering(u, unit),
        )
    else:
        action = Message("u_A allows for that; s/√n would give {classical}.", classical=classical)
    message = Message(
        "The readings are correlated (lag-1 {lag1:.2f}): {count} readings are worth about {effective:.1f} "
        "independent ones. {action}",
        lag1=sample.lag1,
        count=sample.n,
        effective=(sample.s / u) ** 2,
        action=action,
    )
    return ResultWarning("correlated", message)


def _drift_warning(drift: Drift, wanders: bool, unit: str) -> ResultWarning:
    slope, u = engineering(drift.slope, unit, 2), engineering(drift.u, unit, 2)
    per = _PER_READING if drift.per == "reading" else drift.per
    if wanders:
        message = Message(
            "The series wanders (slope {slope}/{per}, u = {u}/{per}). It has no fixed mean: the result describes "
            "this window only.",
            slope=slope,
            u=u,
            per=per,
        )
    else:
        message = Message(
            "The series drifts (slope {slope}/{per}, u = {u}/{per}). It has no fixed mean: the result describes "
            "this window only.",
            slope=slope,
            u=u,
            per=per,
        )
    return ResultWarning("drift", message)
