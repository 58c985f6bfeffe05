"""The stretch of a run that a viewer asks for, in as much detail as the chart can show."""

from bisect import bisect_left

from daq_uncert.evaluation.running import Measurement
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.signal_summary import Course
from daq_uncert.recordings.live_reader import pieces
from daq_uncert.recordings.run import Run
from daq_uncert.web.content import View

_SHORTEST = 0.5  # seconds
_MOST_ROWS = 150_000
_OUT_OF_ORDER = 2.0  # seconds: each meter's readings are recorded a batch at a time


def span_of(course: Course, view: View) -> tuple[float, float]:
    first, last = course.first, max(course.last, course.first + _SHORTEST)
    length = min(last - first, max(view.length or last - first, _SHORTEST))
    end = last if view.end is None else min(last, max(view.end, first + length))
    return end - length, end


def outline_of(run: Run, measurement: Measurement, name: str, span: tuple[float, float], columns: int) -> Outline:
    """The whole run's, unless that is coarser than the columns and the stretch short enough to be read again."""
    whole, course = measurement.history.outline(name), measurement.history.courses()[name]
    if whole.width * columns <= span[1] - span[0] or course.last - course.first <= span[1] - span[0]:
        return whole
    after, last = _position_at(run, span[0] - _OUT_OF_ORDER), _position_at(run, span[1] + _OUT_OF_ORDER)
    if last - after > _MOST_ROWS:
        return whole
    part = Measurement(measurement.setup, measurement.channels, window=1)
    part.history.periods = None
    for chunk in pieces(run, after, last):
        part.add_chunk(run.names, chunk.where(chunk.time <= course.last))
    return part.history.outline(name)


def _position_at(run: Run, time: float) -> int:
    """About how many readings are earlier."""

    def is_later(before: int) -> bool:
        return any(chunk.time[0] >= time for chunk in pieces(run, before, before + 1))

    return bisect_left(range(run.size), True, key=is_later)
