"""Several logs of one signal as one, and part of a log."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from daq_uncert.core import messages
from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.instruments.reading_warnings import overload_warning
from daq_uncert.logs.reader import Log
from daq_uncert.logs.zones import parse_zone
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import ResultWarning

_OF_LOST_ROWS = ("gap", "garbled")


def clock_of(log: Log, zone: str | None) -> WallClock:
    return WallClock(log.start, parse_zone(zone) if zone else None, _offsets(log))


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


def within(log: Log, start: float, end: float) -> Log:
    times = np.empty(0) if log.times is None else log.times
    part = slice(*np.searchsorted(times, [start, end]))
    if not len(times[part]):
        raise InputError(
            "the span of {since_option} and {until_option} holds no reading: it lies in a gap.",
            since_option=option("since"),
            until_option=option("until"),
        )
    rows = np.concatenate([times[[0, -1]], log.lost])
    span = max(start, float(rows.min())), min(end, float(rows.max()))
    lost = log.lost[(log.lost >= start) & (log.lost < end)]
    overloads = log.overloads[~((log.overloads < start) | (log.overloads >= end))]  # one with no time may be within
    warnings = [overload_warning(len(overloads))] if len(overloads) else []
    for warning in log.warnings:
        if warning.code not in (*_OF_LOST_ROWS, "overload"):
            warnings.append(warning)
        elif warning.code != "overload" and len(lost) > len(overloads):
            warnings.append(
                ResultWarning(warning.code, Message("In the whole file: {message}", message=warning.message))
            )
    values, lines, usable = log.values[part], log.lines[part], np.ones(len(times[part]), bool)
    kept = replace(log, values=values, times=times[part], lines=lines, usable=usable, span=span)
    return replace(kept, lost=lost, overloads=overloads, warnings=warnings)


def joined(logs: Sequence[tuple[str, Log]]) -> Log:
    """In order of time where every one has dates, and otherwise as given and without times."""
    if len(logs) == 1:
        return logs[0][1]
    clocks = [WallClock(log.start) for _, log in logs]
    dated = all(clock.has_dates and log.times is not None for clock, (_, log) in zip(clocks, logs, strict=True))
    if dated and len({_start(log).tzinfo is None for _, log in logs}) > 1:
        raise InputError(
            "some of these logs give their times with a zone and some without. Give {timezone_option}.",
            timezone_option=option("timezone"),
        )
    ordered = sorted(logs, key=lambda each: _start(each[1])) if dated else list(logs)
    leader, first = ordered[0]
    factors = [_factor(first, leader, log, name) for name, log in ordered]
    whole = replace(
        first,
        values=np.concatenate([log.values * factor for (_, log), factor in zip(ordered, factors, strict=True)]),
        digit=max(log.digit * factor for (_, log), factor in zip(ordered, factors, strict=True)),
        lines=np.concatenate([log.lines for _, log in ordered]),
        usable=np.concatenate([log.usable for _, log in ordered]),
        warnings=[warning.about(name) for name, log in ordered for warning in log.warnings],
        origin=f"{len(logs)} files",
    )
    if dated:
        return _with_times(whole, ordered)
    untimed = next(
        (log.untimed for _, log in logs if log.untimed), Message("Several logs are put in order only by their dates.")
    )
    overloads = np.full(sum(len(log.overloads) for _, log in logs), np.nan)
    return replace(whole, times=None, start=None, lost=np.empty(0), overloads=overloads, offsets=[], untimed=untimed)


def _with_times(whole: Log, logs: Sequence[tuple[str, Log]]) -> Log:
    shifts = [_start(log).replace(tzinfo=_start(log).tzinfo or UTC).timestamp() for _, log in logs]
    parts = [(name, log, round(shift - shifts[0], 6)) for (name, log), shift in zip(logs, shifts, strict=True)]
    times = [(name, require_times(log, name, Message("joining logs")) + shift) for name, log, shift in parts]
    for (earlier, before), (later, after) in pairwise(times):
        if after[0] < before[-1] or after[0] == before[0]:
            raise InputError(
                "{earlier} and {later} overlap in time, so they are not one signal's.", earlier=earlier, later=later
            )
    return replace(
        whole,
        times=np.concatenate([each for _, each in times]),
        lost=np.concatenate([log.lost + shift for _, log, shift in parts]),
        overloads=np.concatenate([log.overloads + shift for _, log, shift in parts]),
        offsets=[(time + shift, offset) for _, log, shift in parts for time, offset in _offsets(log)],
    )


def _factor(first: Log, leader: str, log: Log, name: str) -> float:
    factor = prefixes.factor(log.unit, first.unit)
    if factor is None or len({_quantity(log), _quantity(first)} - {""}) > 1:
        held = (f"{each.name or 'readings'} in {each.unit or 'no unit'}" for each in (first, log))
        raise InputError(
            "{leader} has {held}, but {name} has {held}. They must be one signal's.",
            leader=leader,
            held=next(held),
            name=name,
        )
    return factor


def _quantity(log: Log) -> str:
    """Its heading, less the unit."""
    return " ".join(word for word in re.findall(r"\w+", log.name.casefold()) if word != log.unit.casefold())


def _start(log: Log) -> datetime:
    return log.start or datetime.min


def _offsets(log: Log) -> list[tuple[float, int]]:
    first = log.start.utcoffset() if log.start else None
    return [] if first is None else [(0.0, round(first.total_seconds())), *log.offsets]
