"""Choosing the stored readings to evaluate: several logs or recordings as one, and the part between two times."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from daq_uncert.core import messages
from daq_uncert.core.errors import InputError, located
from daq_uncert.core.messages import Message, option
from daq_uncert.core.readings import GARBLED, OVERLOAD, NumberedReadings
from daq_uncert.evaluation.wall_clock import WallClock, run_clock
from daq_uncert.instruments.reading_warnings import overload_warning
from daq_uncert.logs.reader import Log
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.recordings.run import Run
from daq_uncert.recordings.selection import FileSpan, Joined, RunSpan, require_apart, time_span

Source = Run | Log

_OF_LOST_ROWS = ("gap", "garbled")
_GRACE = 3600.0


def selected(sources: Sequence[tuple[str, Source]], since: str | None, until: str | None, zone: str | None) -> Source:
    """The sources as parts of one signal, cut to the span that the user gave. Each comes with its file's name."""
    whole = _joined(sources)
    if since is None and until is None:
        return whole
    if isinstance(whole, Run):
        return RunSpan(whole, *_limits(clock_of(whole, zone), *time_span(whole), since, until))
    times = require_times(whole, sources[0][0], _span_options())
    return _part_of_log(whole, *_limits(clock_of(whole, zone), float(times[0]), float(times[-1]), since, until))


def clock_of(source: Source, zone: str | None) -> WallClock:
    """What a source's seconds are as dates and times of day."""
    if isinstance(source, Run):
        definition = source.definition
        return run_clock(datetime.fromisoformat(definition.started), zone or definition.setup.get("timezone"))
    return WallClock(source.start, parse_zone(zone) if zone else None, _offsets(source))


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


def _joined(sources: Sequence[tuple[str, Source]]) -> Source:
    if len(sources) == 1:
        return sources[0][1]
    runs = [(name, source) for name, source in sources if isinstance(source, Run)]
    logs = [(name, source) for name, source in sources if isinstance(source, Log)]
    if runs and logs:
        raise InputError(
            "{runs} is a recording and {logs} a plain log. Give files of one kind.", runs=runs[0][0], logs=logs[0][0]
        )
    return Joined(runs) if runs else _joined_logs(logs)


def _limits(clock: WallClock, first: float, last: float, since: str | None, until: str | None) -> tuple[float, float]:
    """A microsecond early, so that a reading on a limit is on the side that its stamp shows."""
    start, end = -math.inf, math.inf
    with located(option("since")):
        if since is not None:  # 08:00 is meant for a run begun at 08:03
            start = clock.seconds_at(since, first, first - _GRACE, last)
    with located(option("until")):
        if until is not None:
            end = clock.seconds_at(until, first, (first if since is None else start) + 1e-6, math.inf)
    if start >= end or start > last or end <= first:
        held = Message("The readings run from {first} to {last}.", first=clock.text(first), last=clock.text(last))
        if start >= end:
            raise InputError("the span of {options} is empty. {held}", options=_span_options(), held=held)
        raise InputError("the span of {options} holds no reading. {held}", options=_span_options(), held=held)
    return start - 5e-7, end - 5e-7


def _span_options() -> Message:
    return Message("{since} and {until}", since=option("since"), until=option("until"))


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
