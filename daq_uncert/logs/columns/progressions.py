"""How a column's numbers run: like a counter, a clock, a setting or a list of channels."""

import numpy as np

from daq_uncert.metrology.distributions import Array

_EPOCH_SCALES = (1.0, 1e3, 1e6, 1e9)  # counts in a second


def is_whole(numbers: Array) -> bool:
    return bool((numbers == np.round(numbers)).all())


def is_round(numbers: Array) -> bool:
    """Constant, or of two significant digits at most, as ranges and flags are."""
    different = set(numbers.tolist())
    return len(different) == 1 or all(float(f"{number:.2g}") == number for number in different)


def names_few(numbers: Array, in_any_order: bool) -> bool:
    """Whether whole numbers could be those of channels: they come again in turn or in blocks, or count up."""
    steps = np.diff(numbers)
    return is_whole(numbers) and bool(
        (steps >= 0).all() or period(numbers) or (in_any_order and len(set(numbers.tolist())) <= 32)
    )


def period(numbers: Array) -> int:
    """After how many different numbers they nearly always come again, or 0.

    >>> period(np.array([101, 102, 101, 102.0])), period(np.array([1, 1, 2, 2.0]))
    (2, 0)
    """
    count = len(set(numbers.tolist()))
    if not 1 < count <= len(numbers) / 2 or (numbers[1:] == numbers[:-1]).mean() > 0.2:
        return 0
    return count if (numbers[count:] == numbers[:-count]).mean() > 0.8 else 0


def counts(numbers: Array, leading: bool) -> bool:
    """Whether they go up by one, but for gaps and restarts. Readings may by chance, so some more evidence is needed.

    >>> counts(np.array([1, 2, 3, 5, 6, 1, 2.0]), False), counts(np.array([230, 231, 232, 230.0]), True)
    (True, False)
    """
    steps = np.diff(numbers)
    if not len(steps) or not is_whole(numbers):
        return False
    if (steps == 1).all():
        return bool(leading or len(steps) > 2 or numbers[0] <= 1)
    if leading and numbers[0] in (0, 1) and (steps == 0).any():  # a scan's number, once for each channel
        scans = numbers[np.append(True, steps != 0)]
        return len(scans) > 2 and counts(scans, leading) and bool((steps >= 0).all())
    return _counts_with_gaps(numbers, steps, leading)


def _counts_with_gaps(numbers: Array, steps: Array, leading: bool) -> bool:
    """At least half of the steps must be 1, and none 0. A short or ragged run needs more evidence."""
    share_of_ones = (steps == 1).mean()
    if share_of_ones < 0.5 or not steps.all():
        return False
    if len(steps) >= 10 and share_of_ones >= 0.8:
        return True
    restarts = numbers[1:][steps < 0]
    return bool((restarts <= 1).all() and (leading or (numbers[0] in (0, 1) and numbers.max() > 3)))


def starts_a_span(numbers: Array) -> bool:
    """Whether they go forward from near zero, as an elapsed time does."""
    return bool(len(numbers) > 2 and np.ptp(numbers) > 0.5 * numbers.max() and goes_forward(numbers))


def skips(numbers: Array) -> bool:
    """Whether they could be a counter of which only some rows were kept."""
    return is_whole(numbers) and starts_a_span(numbers) and bool(np.diff(numbers).all())


def goes_forward(numbers: Array) -> bool:
    """Rising, but for a restart now and then.

    >>> goes_forward(np.array([0, 1, 2, 0, 1.0])), goes_forward(np.array([2.01, 2.03, 1.98, 2.02]))
    (True, False)
    """
    steps = np.diff(numbers)
    back, on = int((steps < 0).sum()), int((steps > 0).sum())
    if not back:
        return bool(on or not len(steps))
    wide = np.ptp(numbers) > 0.5 * np.abs(numbers).max() or bool(epoch_scale(numbers[0]))
    return bool(on >= 10 * back or (on >= 2 * back and wide))


def never_falls(numbers: Array) -> bool:
    """And is not constant."""
    steps = np.diff(numbers)
    return bool((steps >= 0).all() and (steps.any() or not len(steps)))


def runs_like_a_clock(numbers: Array, named: bool = False) -> bool:
    """Even steps, but for a rare gap; or dates as numbers."""
    steps = np.diff(numbers)
    if not len(steps) or not goes_forward(numbers):
        return False
    if epoch_scale(numbers[0]) or (is_serial_date(numbers) and not is_whole(numbers) and (steps > 0).all()):
        return True
    usual = np.abs(steps - np.median(steps)) < 0.12 * np.median(steps)
    even = steps.min() > 0.8 * steps.max() > 0 or (len(steps) >= 10 and usual.mean() >= 0.9)
    return bool(even and len(steps) > (1 if named else 3))


def epoch_scale(number: float) -> float:
    """For a time since 1970 that falls in this century, how many of its counts make a second; or 0."""
    return next((scale for scale in _EPOCH_SCALES if 1e9 * scale < number < 4e9 * scale), 0.0)


def is_serial_date(numbers: Array) -> bool:
    """Whether they could be a spreadsheet's days, from 2000 to 2063."""
    return bool(numbers.min() >= 36526 and numbers.max() < 60000)
