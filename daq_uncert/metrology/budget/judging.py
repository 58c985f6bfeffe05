"""A result's verdict, on its mean, its readings or its periods, and the warnings that must go with it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.metrology.budget import conformity
from daq_uncert.metrology.budget.expansion import Expansion, by_factor
from daq_uncert.metrology.budget.propagation import Propagated, combine
from daq_uncert.metrology.budget.reservations import reserve
from daq_uncert.metrology.distributions import Term
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Conformity, ResultWarning
from daq_uncert.metrology.series.course import Course, Margins, count_outside

_LONG_GAPS = 0.01  # of the run


class WholeRun(NamedTuple):
    """What a result's window does not show. `periods` counts them by verdict, and `empty` those with no result.

    `lost` counts the readings that had no value, `spoilt` the periods with one, and `missing` the seconds of gaps.
    """

    course: Course | None = None
    periods: Mapping[str, int] | None = None
    empty: int = 0
    lost: int = 0
    spoilt: int = 0
    missing: float = 0.0


def judge(
    propagated: Propagated,
    expansion: Expansion,
    tolerance: Tolerance,
    options: Options,
    run: WholeRun,
    rms: float | None,
) -> tuple[Conformity, list[ResultWarning]]:
    values, course = propagated.readings, run.course
    in_window = None if values is None else count_outside(tolerance, values)
    in_run = course.outside if course else in_window
    # An overload may lie outside, and so may its period. Where they were not counted, no share is sure.
    overloaded = any(warning.code == "overload" for warning in propagated.warnings)
    if tolerance.judged in ("periods", "rms") and run.periods is not None:
        unseen = (run.spoilt or math.inf) if overloaded else 0
        found = conformity.of_many(tolerance, run.periods, expansion.U, in_run, unseen)
    elif tolerance.judged == "readings" and any(each.series for each in propagated.estimates):
        single = partial(_verdict_on_a_reading, propagated, tolerance, options)
        verdicts = conformity.of_readings(tolerance, _margins(propagated, tolerance, course), single)
        unseen = tolerance.required * (run.lost or math.inf) if overloaded else 0
        found = conformity.of_many(tolerance, verdicts, expansion.U, in_run, unseen)
    else:
        of_rms = tolerance.judged == "rms"
        if of_rms and rms is None:
            raise InputError("it has no readings of its own, so no RMS. Declare its series simultaneous.")
        # The RMS has the mean's uncertainty, so it is judged as the mean is against limits moved by the difference.
        shift = rms - expansion.value if of_rms and rms is not None else 0.0
        moved = tolerance._replace(lower=tolerance.lower - shift, upper=tolerance.upper - shift)
        within = expansion.within(moved)
        verdict = conformity.verdict(moved, expansion.value, expansion.interval, within, options.probability)
        found = conformity.of_one(tolerance, verdict, within, expansion.U, in_run if in_window is None else in_window)
    codes = {warning.code for warning in propagated.warnings} - {"gap"}
    found = reserve(found, codes, tolerance.accept)
    return found, [*tolerance.warnings, *_warnings(propagated, found, in_run or 0, run)]


def _margins(propagated: Propagated, tolerance: Tolerance, course: Course | None) -> Margins:
    if course and course.margins:
        return course.margins
    if propagated.readings is None:
        raise InputError("it has no readings of its own to judge. Declare its series simultaneous, or judge periods.")
    return Margins(tolerance).add(propagated.readings)


def _verdict_on_a_reading(propagated: Propagated, tolerance: Tolerance, options: Options, value: float) -> str:
    """One reading has Type B alone: an input's at that reading, and an output's at its inputs' means."""
    estimates = []
    for each in propagated.estimates:
        terms = [term for term in each.terms if term.type == "B"]
        own = each.name == propagated.name and each.series
        estimates.append(each._replace(terms=tuple(_at(t, value - each.correction) if own else t for t in terms)))
    combination = combine(value, estimates, propagated.coefficients, propagated.correlations)
    chosen = replace(options, coverage="exact") if options.method == "monte-carlo" else options
    single = by_factor(propagated._replace(value=value, combination=combination), chosen)
    return conformity.verdict(tolerance, value, single.interval, single.within(tolerance), options.probability)


def _at(term: Term, reading: float) -> Term:
    if term.split is None:
        return term
    gain, rest = term.split.gain * abs(reading), term.split.rest
    return term._replace(u=math.hypot(gain, rest) if term.split.quadrature else gain + rest)


def _warnings(propagated: Propagated, found: Conformity, outside: int, run: WholeRun) -> Iterator[ResultWarning]:
    if outside:
        if run.course:
            n, low, high = run.course.n, run.course.lowest.value, run.course.highest.value
        elif (values := propagated.readings) is not None:
            n, low, high = len(values), float(values.min()), float(values.max())
        span = f"{low:.7g} to {high:.7g} {propagated.unit}".strip()
        message = f"{outside:,} of {n:,} readings {'lies' if outside == 1 else 'lie'} beyond a limit; they span {span}."
        advice = " The verdict is on the mean alone." * (found.judged == "mean")
        yield ResultWarning("outside-tolerance", message + advice)
    if found.judged == "rms" and (values := propagated.readings) is not None and values.min() < 0 < values.max():
        yield ResultWarning(
            "assumed", "The RMS is given the mean's uncertainty, too small for a signal that changes sign."
        )
    if run.empty and found.count is not None and found.judged != "readings":
        yield ResultWarning("gap", f"Periods with no result, which the verdict leaves out: {run.empty:,}.")
    elif run.course and run.missing > _LONG_GAPS * (span_ := run.course.last - run.course.first):
        lengths = duration_text(run.missing), duration_text(span_)
        yield ResultWarning("gap", "The verdict says nothing of {} of the {}, which had no readings.".format(*lengths))
