"""The role of a column of numbers. `_RULES` is the whole decision: the first that holds gives the role."""

import re
from collections.abc import Callable

import numpy as np

from daq_uncert.logs import vocabulary
from daq_uncert.logs.cells.kinds import NUMBER
from daq_uncert.logs.cells.units import SECONDS
from daq_uncert.logs.columns import progressions
from daq_uncert.logs.columns.column import Role
from daq_uncert.logs.columns.evidence import Evidence
from daq_uncert.logs.columns.heading_units import quantity_named

_SAMPLES = re.compile(f"samples?|readings?|{vocabulary.COUNT.pattern}")


def role_of_numbers(seen: Evidence) -> Role:
    return next((role for holds, role in _RULES if holds(seen)), Role.READING)


def is_incidental(seen: Evidence) -> bool:
    """A logger's battery, and a T that rises as a time would. With a unit in brackets, they are meant to be read."""
    if seen.name != seen.column.name.casefold():
        return False
    return seen.is_called(vocabulary.BATTERY) or (seen.name == "t" and progressions.never_falls(seen.numbers))


def _channels_take_turns(seen: Evidence) -> bool:
    return seen.is_called(vocabulary.CHANNEL) and not seen.alone and bool(progressions.period(seen.numbers))


def _only_look_like_numbers(seen: Evidence) -> bool:
    """As dates with points do, in a line's shape."""
    return not len(seen.numbers) and not seen.alone and seen.is_called(vocabulary.ABOUT_TIME)


def _are_ranges(seen: Evidence) -> bool:
    return "range" in seen.name and not seen.alone and _are_measured(seen) and progressions.is_round(seen.numbers)


def _count_before_a_mode(seen: Evidence) -> bool:
    """Between blanks, the DCV of `101 DCV 230.4` is taken for the unit of the number before it."""
    moded = all(re.search(r"\d +[AD]C[VA]$", cell) for cell in seen.content)
    return moded and seen.leads and not seen.alone and progressions.counts(seen.numbers, leading=True)


def _are_measured(seen: Evidence) -> bool:
    """They have a unit that is not one of time, or are all overloads."""
    return not len(seen.numbers) or not seen.units <= SECONDS.keys()


def _are_a_named_counter(seen: Evidence) -> bool:
    """One letter must count, and I is a current unless it comes first."""
    if seen.units or not progressions.is_whole(seen.numbers):
        return False
    if seen.is_called(vocabulary.INDEX) and len(seen.name) > 1:
        return True
    named = seen.is_called(vocabulary.INDEX) or seen.name in ("count", "counter")
    return named and (seen.column.name != "I" or seen.leads) and progressions.goes_forward(seen.numbers)


def _are_named_times(seen: Evidence) -> bool:
    numbers, steps, column = seen.numbers, np.diff(seen.numbers), seen.column
    if seen.name == "data":  # Polish for date
        return progressions.is_serial_date(numbers) and progressions.goes_forward(numbers)
    if seen.name == "t" and (len(steps) < 2 or (column.name[0] == "T" and not column.unit.unit)):  # or a temperature
        return len(steps) > 1 and progressions.goes_forward(numbers) and numbers[0] <= 2 * steps.max()
    if seen.is_called(vocabulary.TIME):
        one_day = seen.name.startswith("dat") and progressions.is_serial_date(numbers)
        newest_first = progressions.runs_like_a_clock(numbers[::-1], named=True)
        return one_day or newest_first or progressions.goes_forward(numbers)
    return seen.is_called(vocabulary.ABOUT_TIME) and progressions.never_falls(numbers)


def _are_parts_of_a_day(seen: Evidence) -> bool:
    """A spreadsheet's time of day, behind its date."""
    dated = bool(seen.before) and seen.before[-1].role == Role.TIME
    named = seen.is_called(vocabulary.TIME) and seen.name not in ("t", "data")
    return dated and named and 0 <= seen.numbers.min() <= seen.numbers.max() < 1


def _are_elapsed_times(seen: Evidence) -> bool:
    """Seconds that run on from near zero, at the left of other numbers, are times in any language."""
    leads = seen.leads and any(census[NUMBER] for census in seen.table.census[1:])
    return leads and seen.column.unit.unit in SECONDS and progressions.starts_a_span(seen.numbers)


def _stand_alone(seen: Evidence) -> bool:
    counted = seen.name == "sample" or seen.is_called(vocabulary.COUNT)
    return seen.alone and not (counted and seen.numbers[0] <= 1)


def _are_named_channels(seen: Evidence) -> bool:
    sure = seen.name.startswith(("ch", "kana"))
    return seen.is_called(vocabulary.CHANNEL) and progressions.names_few(seen.numbers, in_any_order=sure)


def _are_a_setting(seen: Evidence) -> bool:
    numbers = seen.numbers
    if seen.is_called(vocabulary.BATTERY):  # its level, but not its voltage
        return not np.ptp(numbers) or (progressions.is_whole(numbers) and numbers.max() <= 100)
    if seen.is_called(vocabulary.CODE) and progressions.is_whole(numbers):
        return True
    return seen.is_called(vocabulary.SETTING) and ("fraction" in seen.name or progressions.is_round(numbers))


def _count(seen: Evidence) -> bool:
    """Less evidence will do in the first column, unless it names a quantity, and under a word such as Sample."""
    if seen.units:
        return False
    first = seen.leads and not (len(seen.name) > 1 and quantity_named(seen.name))
    if first and seen.is_called(_SAMPLES) and progressions.skips(seen.numbers):
        return True
    return progressions.counts(seen.numbers, first or seen.is_called(vocabulary.READING, _SAMPLES))


def _run_like_a_clock(seen: Evidence) -> bool:
    return not seen.name and progressions.runs_like_a_clock(seen.numbers)


_RULES: list[tuple[Callable[[Evidence], bool], Role]] = [
    # These hold even where the numbers have a unit.
    (_channels_take_turns, Role.CHANNEL),
    (_only_look_like_numbers, Role.CLOCK),
    (_are_ranges, Role.SETTING),
    (_count_before_a_mode, Role.INDEX),
    (_are_measured, Role.READING),
    # These hold even in a table's only column.
    (_are_a_named_counter, Role.INDEX),
    (_are_named_times, Role.TIME),
    (_are_parts_of_a_day, Role.TIME),
    (_are_elapsed_times, Role.TIME),
    (_stand_alone, Role.READING),
    # A name that the numbers bear out, and then the numbers alone.
    (_are_named_channels, Role.CHANNEL),
    (_are_a_setting, Role.SETTING),
    (_count, Role.INDEX),
    (_run_like_a_clock, Role.TIME),
]
