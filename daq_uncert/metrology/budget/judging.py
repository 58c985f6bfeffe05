"""A result's verdict, on its mean, its readings or its periods, and the warnings that must go with it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Figure, Message, joined, plural
from daq_uncert.metrology.budget import conformity
from daq_uncert.metrology.budget.expansion import Expansion, by_factor
from daq_uncert.metrology.budget.period_tally import PeriodTally
from daq_uncert.metrology.budget.propagation import Propagated, combine
from daq_uncert.metrology.budget.reservations import reserve
from daq_uncert.metrology.distributions import Term
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.result import Conformity, ResultWarning
from daq_uncert.metrology.series.sample import Sample
from daq_uncert.metrology.series.signal_summary import Margins, Overloads, SignalSummary, count_outside

# Shares of the time with no readings: a verdict mentions the first, and the second withholds a pass.
_NOTABLE_GAPS = 0.01
_LONGEST_GAPS = 0.05
# Whether these warnings withhold a pass depends on what is judged, and on how much is missing.
_DEPEND_ON_THE_VERDICT = {"gap", "overload"}
_OVERLOADS = ResultWarning("overload", Message("Overloads earlier in the run were left out."))


class WholeRun(NamedTuple):
    """What a result's window does not show of the run.

    `lost` is the share of the readings that were garbled or withdrawn. Gaps last `missing` seconds of the `span`.
    """

    summary: SignalSummary | None = None
    overloads: Overloads = Overloads()
    lost: float = 0.0
    missing: float = 0.0
    span: float = 0.0
    periods: PeriodTally | None = None

    @property
    def unseen(self) -> float:
        """The share of the time that has no reading."""
        in_gaps = self.missing / self.span if self.span else 0.0
        return in_gaps + (1 - in_gaps) * self.lost


class _Judged(NamedTuple):
    """A verdict by the decision rule alone.

    `doubts` are the reservations that follow from how it was reached, and `room` is as in `Conformity`.
    """

    conformity: Conformity
    doubts: list[ResultWarning]
    room: Callable[[], float | None]


def judge(
    propagated: Propagated,
    expansion: Expansion,
    tolerance: Tolerance,
    options: Options,
    run: WholeRun,
    rms: float | None,
) -> tuple[Conformity, list[ResultWarning]]:
    """The verdict with its reservations, and the warnings that the result gets with it."""
    in_window = None if propagated.readings is None else count_outside(tolerance, propagated.readings)
    in_run = run.summary.outside if run.summary else in_window
    outside = None if in_run is None else in_run + run.overloads.outside
    if tolerance.judged in ("periods", "rms") and run.periods is not None:
        judged = _judge_periods(propagated, expansion, tolerance, run, run.periods, outside)
    elif tolerance.judged == "readings" and any(estimate.series for estimate in propagated.estimates):
        judged = _judge_readings(propagated, expansion, tolerance, options, run, outside)
    else:
        if in_window is not None:
            outside = in_window
            if _has_overloads_in_the_window(propagated, run):
                outside += run.overloads.outside
        judged = _judge_one(propagated, expansion, tolerance, options, run, rms, outside)
    remarks = [*tolerance.warnings, *_warnings(propagated, judged.conformity, in_run or 0, run)]
    return _with_reservations(judged, propagated, tolerance, remarks)


def _with_reservations(
    judged: _Judged, propagated: Propagated, tolerance: Tolerance, remarks: list[ResultWarning]
) -> tuple[Conformity, list[ResultWarning]]:
    """The verdict that the warnings leave standing, and the remarks with each doubt that no warning has told of."""
    said = {warning.code for warning in (*propagated.warnings, *remarks)}
    unsaid = [doubt for doubt in judged.doubts if doubt.code not in said]
    codes = (said - _DEPEND_ON_THE_VERDICT) | {doubt.code for doubt in judged.doubts}
    found = reserve(judged.conformity, codes, tolerance.accept)
    if "no-accuracy" in found.reservations and found.meets_the_rule:
        found = replace(found, room=judged.room())
    return found, [*remarks, *unsaid]


def _judge_one(
    propagated: Propagated,
    expansion: Expansion,
    tolerance: Tolerance,
    options: Options,
    run: WholeRun,
    rms: float | None,
    outside: int | None,
) -> _Judged:
    """The verdict on one value: the mean, or the RMS."""
    moved = tolerance
    if tolerance.judged == "rms":
        if rms is None:
            raise InputError("it has no readings of its own, so no RMS. Declare its series simultaneous.")
        # The RMS has the mean's uncertainty, so it is judged as the mean is against limits moved by the difference.
        shift = rms - expansion.value
        moved = tolerance._replace(lower=tolerance.lower - shift, upper=tolerance.upper - shift)
    within = expansion.within(moved)
    verdict = conformity.verdict(moved, expansion.value, expansion.interval, within, options.probability)
    doubts = _overload_warnings(propagated) if _has_overloads_in_the_window(propagated, run) else []
    low, high = expansion.interval
    room = partial(_room, min(low - moved.lower, moved.upper - high), expansion, tolerance)
    return _Judged(conformity.of_one(tolerance, verdict, within, expansion.U, outside), doubts, room)


def _judge_readings(
    propagated: Propagated,
    expansion: Expansion,
    tolerance: Tolerance,
    options: Options,
    run: WholeRun,
    outside: int | None,
) -> _Judged:
    """The verdict on the readings, each judged by itself.

    An overload that may lie on either side withholds the pass, unless the share is reached with it outside.
    """
    margins = _margins(propagated, tolerance, run.summary)
    overloads = run.overloads
    verdicts = conformity.of_readings(
        tolerance, margins, partial(_verdict_on_a_reading, propagated, tolerance, options)
    )
    verdicts.update({"pass": overloads.inside, "fail": overloads.outside})
    doubts = _gap_doubts(run.unseen)
    is_sure = conformity.reaches(tolerance, verdicts["pass"], verdicts.total() + overloads.unknown)
    if not overloads.total:  # if there were any, they were not counted
        doubts += _overload_warnings(propagated)
    elif overloads.unknown and not is_sure:
        doubts.append(_OVERLOADS)

    def room() -> float | None:
        tally = margins.lower + margins.upper + Counter({math.inf: overloads.inside, -math.inf: overloads.outside})
        type_b = expansion.k * propagated.combination.u_b
        return _room(_least_of_the_share(tally, tolerance) - type_b, expansion, tolerance)

    return _Judged(conformity.of_many(tolerance, verdicts, expansion.U, outside), doubts, room)


def _judge_periods(
    propagated: Propagated,
    expansion: Expansion,
    tolerance: Tolerance,
    run: WholeRun,
    tally: PeriodTally,
    outside: int | None,
) -> _Judged:
    """The verdict on the periods, from their own verdicts.

    The reservations of some periods withhold the pass, unless the share is reached with those periods outside.
    """
    settled = {warning.code for warning in propagated.warnings} - _DEPEND_ON_THE_VERDICT | set(tolerance.accept)
    withheld = sum(count for codes, count in tally.reserved.items() if not codes <= settled)
    doubts = _gap_doubts(max(run.unseen, tally.empty / (tally.spanned or 1)))
    unknown = 0 if "overload" in tolerance.accept else tally.unknown
    is_sure = conformity.reaches(tolerance, tally.verdicts["pass"] - withheld, tally.verdicts.total() + unknown)
    for code, warning in tally.warnings.items():
        if code in tolerance.accept or not is_sure:
            doubts.append(ResultWarning(code, Message("In some periods: {message}", message=warning.message)))
    if tally.unknown and ("overload" in tolerance.accept or not is_sure):
        doubts.append(_OVERLOADS)

    def room() -> float | None:
        rooms = tally.rooms + Counter({-math.inf: tally.verdicts.total() - tally.rooms.total()})
        least = _least_of_the_share(rooms, tolerance)
        return least if 0 < least < math.inf else None

    return _Judged(conformity.of_many(tolerance, tally.verdicts, expansion.U, outside), doubts, room)


def _overload_warnings(propagated: Propagated) -> list[ResultWarning]:
    """The result's warnings of overloads, where those bear on its verdict.

    A fit has no series, and a point that it lacks cannot lie beyond the limit of a coefficient.
    """
    if not any(estimate.series for estimate in propagated.estimates):
        return []
    return [warning for warning in propagated.warnings if warning.code == "overload"]


def _has_overloads_in_the_window(propagated: Propagated, run: WholeRun) -> bool:
    """Whether the window lacks overloads that could lie beyond a limit. Where they were not counted, it may."""
    if not _overload_warnings(propagated):
        return False
    if not run.overloads.total:
        return True
    windows = [estimate.series.sample for estimate in propagated.estimates if estimate.series]
    start = min(_start_of(window, run.summary) for window in windows)
    return run.overloads.last > start


def _start_of(window: Sample, summary: SignalSummary | None) -> float:
    """When a window begins that has slid on. One that still holds the run's first reading has no beginning."""
    if summary is None or window.times is None or len(window.times) < window.n or window.times[0] <= summary.first:
        return -math.inf
    return float(window.times[0])


def _gap_doubts(unseen: float) -> list[ResultWarning]:
    if unseen <= _LONGEST_GAPS:
        return []
    return [
        ResultWarning(
            "gap",
            Message(
                "The verdict says nothing of {unseen:.3g} % of the time, which had no readings.", unseen=100 * unseen
            ),
        )
    ]


def _least_of_the_share(tally: Mapping[float, int], tolerance: Tolerance) -> float:
    """The largest margin that the required share of the readings or periods still has."""
    total = sum(tally.values())
    counted = 0
    for margin in sorted(tally, reverse=True):
        counted += tally[margin]
        if conformity.reaches(tolerance, counted, total):
            return margin
    return -math.inf


def _room(margin: float, expansion: Expansion, tolerance: Tolerance) -> float | None:
    """The limit of error that fits into a margin. A rule that takes U from k·a/√3 may need more than a itself."""
    if not 0 < margin < math.inf:
        return None
    if tolerance.decision == "probability" or expansion.method in ("exact", "monte-carlo"):
        return margin
    return margin / max(1.0, expansion.k / math.sqrt(3))


def _margins(propagated: Propagated, tolerance: Tolerance, summary: SignalSummary | None) -> Margins:
    if summary and summary.margins:
        return summary.margins
    if propagated.readings is None:
        raise InputError("it has no readings of its own to judge. Declare its series simultaneous, or judge periods.")
    return Margins(tolerance).add(propagated.readings)


def _verdict_on_a_reading(propagated: Propagated, tolerance: Tolerance, options: Options, value: float) -> str:
    """One reading has Type B alone: an input's at that reading, and an output's at its inputs' means."""
    estimates = []
    for estimate in propagated.estimates:
        terms = [term for term in estimate.terms if term.type == "B"]
        if estimate.name == propagated.name and estimate.series:
            terms = [_term_at(term, value - estimate.correction) for term in terms]
        estimates.append(estimate._replace(terms=tuple(terms)))
    combination = combine(value, estimates, propagated.coefficients, propagated.correlations)
    chosen = replace(options, coverage="exact") if options.method == "monte-carlo" else options
    single = by_factor(propagated._replace(value=value, combination=combination), chosen)
    return conformity.verdict(tolerance, value, single.interval, single.within(tolerance), options.probability)


def _term_at(term: Term, reading: float) -> Term:
    """The term as it would be at another reading."""
    if term.split is None:
        return term
    gain = term.split.gain * abs(reading)
    rest = term.split.rest
    return term._replace(u=math.hypot(gain, rest) if term.split.quadrature else gain + rest)


def _warnings(propagated: Propagated, found: Conformity, outside: int, run: WholeRun) -> Iterator[ResultWarning]:
    if outside:
        if run.summary:
            n, low, high = run.summary.n, run.summary.lowest.value, run.summary.highest.value
        elif (values := propagated.readings) is not None:
            n, low, high = len(values), float(values.min()), float(values.max())
        message = plural(
            "{count:,} of {total:,} readings lies beyond a limit; they span {lowest:.7g} to {highest}.",
            "{count:,} of {total:,} readings lie beyond a limit; they span {lowest:.7g} to {highest}.",
            outside,
            total=n,
            lowest=low,
            highest=Figure(f"{high:.7g} {propagated.unit}".strip()),
        )
        if found.judged == "mean":
            message = joined(" ", [message, Message("The verdict is on the mean alone.")])
        yield ResultWarning("outside-tolerance", message)
    if found.judged == "rms" and (values := propagated.readings) is not None and values.min() < 0 < values.max():
        yield ResultWarning(
            "assumed", Message("The RMS is given the mean's uncertainty, too small for a signal that changes sign.")
        )
    if run.periods and run.periods.empty and found.count is not None and found.judged != "readings":
        yield ResultWarning(
            "gap", Message("Periods with no result, which the verdict leaves out: {count:,}.", count=run.periods.empty)
        )
    elif run.missing > _NOTABLE_GAPS * run.span:
        message = Message(
            "The verdict says nothing of {missing} of the {span}, which had no readings.",
            missing=duration_text(run.missing),
            span=duration_text(run.span),
        )
        yield ResultWarning("gap", message)
