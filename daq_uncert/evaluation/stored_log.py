"""Other programs' logs as stored data: joining them, cutting them, and evaluating them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

import numpy as np

from daq_uncert.core import messages
from daq_uncert.core.errors import InputError, remark_on_idle
from daq_uncert.core.messages import Message, option
from daq_uncert.core.readings import GARBLED, OVERLOAD, NumberedReadings, Readings
from daq_uncert.evaluation.gaps import gaps_in
from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.overloads import untimed_overloads
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.evaluation.stored_data import Analysis, AnalysisRequest, StoredData, span_options
from daq_uncert.evaluation.wall_clock import WallClock, require_longer
from daq_uncert.instruments.reading_warnings import overload_warning
from daq_uncert.logs.reader import Log
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.budget.judging import WholeRun
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import spacing_of
from daq_uncert.recordings.run import CHUNK_ROWS
from daq_uncert.recordings.selection import FileSpan, require_apart
from daq_uncert.setup.idle_keys import idle_keys
from daq_uncert.setup.inputs import input_of, observed_in, offline_meter
from daq_uncert.setup.schema import InputTable, SetupFile
from daq_uncert.setup.setup import Setup

_OF_LOST_ROWS = ("gap", "garbled")


@dataclass(frozen=True)
class StoredLog(StoredData):
    """One log, or several of one signal.

    A log is in memory as a whole, so its statistics need no rolling window. Its `History` is the same as a run's.
    """

    log: Log
    files: Sequence[str]

    @classmethod
    def joined(cls, logs: Sequence[tuple[str, Log]]) -> Self:
        """Each log comes with its file's name."""
        return cls(_joined_logs(logs) if len(logs) > 1 else logs[0][1], [name for name, _ in logs])

    def facts(self, file_name: str) -> dict[str, str]:
        return {"Log": f"{file_name}: {len(self.log.values):,} readings in {self.log.origin}"}

    def clock(self, zone: str | None) -> WallClock:
        return WallClock(self.log.start, parse_zone(zone) if zone else None, _offsets(self.log))

    def time_span(self) -> tuple[float, float]:
        times = require_times(self.log, self.files[0], span_options())
        return float(times[0]), float(times[-1])

    def between(self, start: float, end: float) -> Self:
        return replace(self, log=_part_of_log(self.log, start, end))

    def rows(self, window: int | None) -> Array:
        return (self.log.latest(window) if window else self.log).rows

    def analyze(self, request: AnalysisRequest) -> Analysis:
        log, origin = self.log, self.origin
        changes, name = dict(request.changes), log.name or "x"
        noise = {"noise": changes.pop("noise")} if "noise" in changes else {}
        table = InputTable.checked({"file": origin, **request.reading, **request.type_b, **noise})
        table.require_plain_text()
        quantity = input_of(name, table, Path(), offline_meter(table, Path()), unit=log.unit)
        setup = Setup(
            SetupFile.checked(changes).model_copy(update={"inputs": {name: table}}), "", loaded={name: quantity}
        )
        if setup.file.every or request.timed:
            require_times(log, origin, option("every" if setup.file.every else "excursions"))
        history = None
        wanted = request.history or request.timed or setup.file.every or table.tolerance
        if wanted and log.ordered_times is not None:
            history = _history_of(log, self.clock(request.reading.get("timezone")), setup, request)
        observed = observed_in(log.latest(request.window) if request.window else log)
        runs = history.runs() if history else {name: _untimed_run(log, setup)}
        estimates = setup.estimate(setup.options, {name: observed})._replace(runs=runs)
        result = setup.result(name, estimates, setup.options, request.progress)
        remark_on_idle(idle_keys(setup.file, over_time=log.ordered_times is not None, in_a_file=False))
        return Analysis(
            self, setup, Evaluation({name: result}, {}, estimates, {name: observed.sample}), history, [name]
        )


def require_times(log: Log, name: str, need: str) -> Array:
    if log.times is None or log.untimed:
        lack = Message("{need} needs the time of each reading, which {name} does not give.", need=need, name=name)
        raise InputError(messages.joined(" ", [lack, log.untimed]))
    if len(back := np.flatnonzero(log.times[1:] < log.times[:-1])):
        step, line = log.times[back[0]] - log.times[back[0] + 1], log.lines[back[0] + 1]
        if 0 < step <= 3600 and log.start:
            advice = Message("If summer time ended there, give {option}.", option=option("timezone"))
        else:
            advice = Message("Sort or split it.")
        raise InputError(
            "{name}: its times go backwards by {step:,.6g} s at line {line:,}, so {need} cannot use them. {advice}",
            name=name,
            step=step,
            line=line,
            need=need,
            advice=advice,
        )
    return log.times


def _untimed_run(log: Log, setup: Setup) -> WholeRun:
    """With no times, a row that gave no value stands for its share of the time."""
    (name,) = setup.inputs
    overloads = untimed_overloads(setup.inputs[name], len(log.overloads), setup.tolerances[name])
    lost = max(0, int((~log.usable).sum()) - len(log.overloads))
    return WholeRun(overloads=overloads, lost=lost / len(log.usable))


def _history_of(log: Log, clock: WallClock, setup: Setup, request: AnalysisRequest) -> History:
    (name,) = setup.inputs
    history = History(setup, setup.inputs, [name], clock)
    readings = _with_overloads(log)
    times = readings.time
    first, last = log.span or (log.lost.min(initial=times[0]), log.lost.max(initial=times[-1]))
    for gap in gaps_in(np.concatenate([[first], times, [last]])):  # rows may be missing at either end too
        history.gaps[name].add(*gap)
    if periods := history.periods:
        periods.on_close, periods.digit, periods.spacing = request.on_period, log.digit, spacing_of(times) or 0.0
        steps = np.diff(times[:CHUNK_ROWS])  # stamps in whole seconds may be coarser than the readings
        require_longer(setup.file.every or 0.0, max(periods.spacing, min(steps[steps > 0].tolist(), default=0.0)))
        periods.lose(name, np.sort(log.left_out.time[log.left_out.status == GARBLED]))
    for start in range(0, len(times), CHUNK_ROWS):
        history.add(name, readings.where(slice(start, start + CHUNK_ROWS)))
        history.flush()
        if request.progress:
            request.progress(start, len(times))
    history.flush(finished=True)
    return history


def _with_overloads(log: Log) -> Readings:
    """The valid readings and the overloads, in order of time. An overload that has no time comes last."""
    if not (overloads := log.overloads):
        return log.readings
    timed = overloads.changed(time=np.nan_to_num(overloads.time, nan=log.readings.time[-1]))
    readings = NumberedReadings.joined([log.readings, timed])
    return readings.where(readings.time.argsort(kind="stable"))


def _part_of_log(log: Log, start: float, end: float) -> Log:
    readings, left_out = log.readings.during(start, end), log.left_out.during(start, end)
    if not readings:
        raise InputError(
            "the span of {since_option} and {until_option} holds no reading: it lies in a gap.",
            since_option=option("since"),
            until_option=option("until"),
        )
    rows = np.concatenate([log.readings.time[[0, -1]], log.lost])
    span = max(start, float(rows.min())), min(end, float(rows.max()))
    overloads = left_out.count(OVERLOAD)
    warnings = [overload_warning(overloads)] if overloads else []
    for warning in log.warnings:
        if warning.code not in (*_OF_LOST_ROWS, "overload"):
            warnings.append(warning)
        elif warning.code != "overload" and left_out.count(GARBLED):
            warnings.append(
                ResultWarning(warning.code, Message("In the whole file: {message}", message=warning.message))
            )
    usable = np.ones(len(readings), bool)
    return replace(log, readings=readings, left_out=left_out, usable=usable, span=span, warnings=warnings)


def _joined_logs(logs: Sequence[tuple[str, Log]]) -> Log:
    """In order of time where every one has dates, and otherwise as given and without times."""
    dated = _can_be_ordered_by_date([log for _, log in logs])
    ordered = sorted(logs, key=lambda named: _start(named[1])) if dated else list(logs)
    leader, first = ordered[0]
    scaled = [(name, _scaled(log, _factor(first, leader, log, name))) for name, log in ordered]
    parts = _on_one_clock(scaled) if dated else _without_times([log for _, log in scaled])
    return replace(
        parts[0],
        readings=NumberedReadings.joined([log.readings for log in parts]),
        left_out=NumberedReadings.joined([log.left_out for log in parts]),
        digit=max(log.digit for log in parts),
        usable=np.concatenate([log.usable for log in parts]),
        offsets=[offset for log in parts for offset in log.offsets],
        warnings=[warning.about(name) for name, log in ordered for warning in log.warnings],
        origin=f"{len(logs)} files",
    )


def _can_be_ordered_by_date(logs: Sequence[Log]) -> bool:
    """Whether every log has dates. Dates with a zone cannot be compared with dates without one, so a mix is refused."""
    if not all(WallClock(log.start).has_dates and log.times is not None for log in logs):
        return False
    if len({_start(log).tzinfo is None for log in logs}) > 1:
        raise InputError(
            "some of these logs give their times with a zone and some without. Give {timezone_option}.",
            timezone_option=option("timezone"),
        )
    return True


def _scaled(log: Log, factor: float) -> Log:
    return replace(log, readings=log.readings.changed(value=log.values * factor), digit=log.digit * factor)


def _on_one_clock(logs: Sequence[tuple[str, Log]]) -> list[Log]:
    """The logs with their times counted from the start of the first."""
    starts = [_start(log).replace(tzinfo=_start(log).tzinfo or UTC).timestamp() for _, log in logs]
    parts, spans = [], []
    for (name, log), start in zip(logs, starts, strict=True):
        times, shift = require_times(log, name, Message("joining logs")), round(start - starts[0], 6)
        spans.append(FileSpan(name, times[0] + shift, times[-1] + shift))
        readings, left_out = log.readings.shifted(shift), log.left_out.shifted(shift)
        offsets = [(time + shift, offset) for time, offset in _offsets(log)]
        parts.append(replace(log, readings=readings, left_out=left_out, offsets=offsets))
    require_apart(spans)
    return parts


def _without_times(logs: Sequence[Log]) -> list[Log]:
    reason = next(
        (log.untimed for log in logs if log.untimed), Message("Several logs are put in order only by their dates.")
    )
    parts = []
    for log in logs:
        readings, left_out = log.readings.shifted(math.nan), log.overloads.shifted(math.nan)
        parts.append(replace(log, readings=readings, left_out=left_out, start=None, offsets=[], untimed=reason))
    return parts


def _factor(first: Log, leader: str, log: Log, name: str) -> float:
    factor = prefixes.factor(log.unit, first.unit)
    if factor is None or len({_quantity(log), _quantity(first)} - {""}) > 1:
        raise InputError(
            "{leader} has {expected}, but {name} has {found}. They must be one signal's.",
            leader=leader,
            expected=_contents(first),
            name=name,
            found=_contents(log),
        )
    return factor


def _contents(log: Log) -> str:
    return f"{log.name or 'readings'} in {log.unit or 'no unit'}"


def _quantity(log: Log) -> str:
    """Its heading, less the unit."""
    return " ".join(word for word in re.findall(r"\w+", log.name.casefold()) if word != log.unit.casefold())


def _start(log: Log) -> datetime:
    return log.start or datetime.min


def _offsets(log: Log) -> list[tuple[float, int]]:
    first = log.start.utcoffset() if log.start else None
    return [] if first is None else [(0.0, round(first.total_seconds())), *log.offsets]
