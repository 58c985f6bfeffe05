"""Ticks for an axis of time, at round readings of the clock."""

from daq_uncert.evaluation.wall_clock import DAY, WallClock
from daq_uncert.metrology.quantities.durations import duration_text

_STEPS = (
    *(0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)),
    *(DAY * days for days in (1, 2, 7, 14, 28, 91, 364)),
)


def time_ticks(clock: WallClock, start: float, end: float, most: int) -> list[tuple[float, str]]:
    """Each tick's time and label.

    >>> time_ticks(WallClock(), 5, 1300, 3)
    [(600.0, '10 min'), (1200.0, '20 min')]
    """
    step = next((each for each in _STEPS if (end - start) / each <= most), (end - start) / most)
    time, following = clock.period(start, step)
    time, ticks = time if time >= start else following, []
    while time <= end:
        ticks.append((time, _label(clock, time, step)))
        time = clock.period(time, step)[1]
    return ticks


def _label(clock: WallClock, time: float, step: float) -> str:
    if clock.start is None:
        return f"{time:.10g} s" if step < 60 else duration_text(time)
    moment = clock.moment(time)
    if step >= DAY or (step >= 3600 and not moment.hour):
        return f"{moment:%m-%d}" if clock.has_dates else clock.day_text(time)
    return f"{moment:%H:%M}" if step >= 60 else f"{moment:%H:%M:%S}" if step >= 1 else f"{moment:%M:%S.%f}"[:-3]
