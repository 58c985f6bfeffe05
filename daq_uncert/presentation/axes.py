"""The axes of a chart: their ends, their ticks at round values or round readings of the clock, and their labels."""

import math

from daq_uncert.evaluation.wall_clock import DAY, WallClock
from daq_uncert.metrology.quantities.durations import duration_text

_STEPS = (
    *(0.001, 0.01, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)),
    *(DAY * days for days in (1, 2, 7, 14, 28, 91, 364)),
)


def padded(low: float, high: float, if_flat: float = 1e-6) -> tuple[float, float]:
    """The ends of an axis that holds these two values. Equal ones get a margin of `if_flat` times their size."""
    least = max(abs(low), abs(high)) * (if_flat if low == high else 1e-13)
    margin = max((high - low) * 0.08, least) or 1.0
    return low - margin, high + margin


def round_step(low: float, high: float, most: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that takes no more than `most` steps from `low` to `high`.

    >>> round_step(0, 70, 5), round_step(0, 100, 5), round_step(0, 101, 5)
    (20.0, 20.0, 50.0)
    """
    rough = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(rough))
    return next(digit * decade for digit in (1, 2, 5, 10) if digit * decade >= rough)


def multiples(step: float, low: float, high: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def value_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Each tick's value and label. Very small and very large values have an exponent.

    >>> [label for _, label in value_ticks(229.96, 230.23, 4)], [label for _, label in value_ticks(-1e-7, 3e-7, 2)]
    (['230.0', '230.1', '230.2'], ['0e+00', '2e-07'])
    """
    step = round_step(low, high, most * 1.001)  # so that an error of rounding does not halve the number of ticks
    place = math.floor(math.log10(step) + 1e-9)
    decade = math.floor(math.log10(max(abs(low), abs(high))))
    form = f".{max(0, -place)}f" if -5 < decade < 9 else f".{max(0, decade - place)}e"
    return [(value, format(value, form)) for value in multiples(step, low, high)]


def quantity_label(name: str, unit: str) -> str:
    """
    >>> quantity_label("U", "V"), quantity_label("v", "m/s"), quantity_label("gain", "")
    ('U / V', 'v / (m/s)', 'gain')
    """
    if not unit:
        return name
    return f"{name} / ({unit})" if "/" in unit else f"{name} / {unit}"


def time_ticks(clock: WallClock, start: float, end: float, most: int) -> list[tuple[float, str]]:
    """Each tick's time and label.

    >>> time_ticks(WallClock(), 5, 1300, 3)
    [(600.0, '10 min'), (1200.0, '20 min')]
    """
    step = next((step for step in _STEPS if (end - start) / step <= most), (end - start) / most)
    time, following = clock.period(start, step)
    time, ticks = time if time >= start else following, []
    while time <= end:
        ticks.append((time, _time_label(clock, time, step)))
        time = clock.period(time, step)[1]
    return ticks


def _time_label(clock: WallClock, time: float, step: float) -> str:
    if clock.start is None:
        return f"{time:.10g} s" if step < 60 else duration_text(time)
    moment = clock.moment(time)
    if step >= DAY or (step >= 3600 and not moment.hour):
        return f"{moment:%m-%d}" if clock.has_dates else clock.day_text(time)
    if step >= 60:
        return f"{moment:%H:%M}"
    return f"{moment:%H:%M:%S}" if step >= 1 else f"{moment:%M:%S.%f}"[:-3]
