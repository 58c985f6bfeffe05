"""When a log's readings were taken. Where that is unclear there are no times, and slopes are per reading."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from daq_uncert.logs.columns import Column
from daq_uncert.metrology.distributions import Array

_STAMP = re.compile(r"(.*?)[T ,_]*(\d{1,4}):(\d\d):(\d\d(?:[.,]\d+)?) ?([AaPp][Mm])?.*")
_DATE_FORMATS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%m-%y", "%m-%d-%y", "%d-%b-%Y")
_SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "min": 60.0, "h": 3600.0}
_DAY = 86400.0


def from_numbers(column: Column, values: Array) -> Array | None:
    """Converts `values` in place, since they may be many."""
    unit = "s" if column.name == "X_Value" or column.role == "clock" or 1e9 < values[0] < 4e9 else column.unit
    return _increasing(np.multiply(values, _SECONDS[unit], out=values)) if unit in _SECONDS else None


def from_clock(texts: Sequence[str]) -> tuple[Array, datetime] | None:
    """Of day-month and month-day, the reading that keeps the series in order and shortest is taken."""
    dates, seconds = [], np.empty(len(texts))
    for index, text in enumerate(texts):
        if not (match := _STAMP.fullmatch(text)):
            return None
        hours = int(match[2]) % 12 + 12 * (match[5][0] in "Pp") if match[5] else int(match[2])
        seconds[index] = 3600 * hours + 60 * int(match[3]) + float(match[4].replace(",", "."))
        dates.append(match[1])
    first = timedelta(seconds=float(seconds[0]))
    if set(dates) == {""}:
        times = _increasing(seconds + _DAY * np.concatenate([[0], np.cumsum(np.diff(seconds) < -_DAY / 2)]))
        return None if times is None else (times, datetime(1900, 1, 1) + first)
    candidates = []
    for layout in _DATE_FORMATS:
        try:
            days = {date: datetime.strptime(re.sub("[/. ]", "-", date), layout).toordinal() for date in set(dates)}
        except ValueError:
            continue
        times = _increasing(seconds + _DAY * np.array([days[date] - days[dates[0]] for date in dates]))
        if times is not None:
            candidates.append((times, datetime.fromordinal(days[dates[0]]) + first))
    return min(candidates, key=lambda candidate: candidate[0][-1], default=None)


def _increasing(times: Array) -> Array | None:
    usable = np.isfinite(times).all() and (times[1:] >= times[:-1]).all() and times[-1] > times[0]
    return np.subtract(times, float(times[0]), out=times) if usable else None
