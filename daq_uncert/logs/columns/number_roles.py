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


def role_of_numbers(evidence: Evidence) -> Role:
    return next((role for holds, role in _RULES if holds(evidence)), Role.READING)


def is_incidental(evidence: Evidence) -> bool:
    """A logger's battery, and a T that rises as a time would. With a unit in brackets, they are meant to be read."""
    if evidence.name != evidence.column.name.casefold():
        return False
    return evidence.is_called(vocabulary.BATTERY) or (
        evidence.name == "t" and progressions.never_falls(evidence.numbers)
    )


def _channels_take_turns(evidence: Evidence) -> bool:
    return evidence.is_called(vocabulary.CHANNEL) and not evidence.alone and bool(progressions.period(evidence.numbers))


def _only_look_like_numbers(evidence: Evidence) -> bool:
    """As dates with points do, in a line's shape."""
    return not len(evidence.numbers) and not evidence.alone and evidence.is_called(vocabulary.ABOUT_TIME)


def _are_ranges(evidence: Evidence) -> bool:
    return (
        "range" in evidence.name
        and not evidence.alone
        and _are_measured(evidence)
        and progressions.is_round(evidence.numbers)
    )


def _count_before_a_mode(evidence: Evidence) -> bool:
    """Between blanks, the DCV of `101 DCV 230.4` is taken for the unit of the number before it."""
    moded = all(re.search(r"\d +[AD]C[VA]$", cell) for cell in evidence.content)
    return moded and evidence.leads and not evidence.alone and progressions.counts(evidence.numbers, leading=True)


def _are_measured(evidence: Evidence) -> bool:
    """They have a unit that is not one of time, or are all overloads."""
    return not len(evidence.numbers) or not evidence.units <= SECONDS.keys()


def _are_a_named_counter(evidence: Evidence) -> bool:
    """One letter must count, and I is a current unless it comes first."""
    if evidence.units or not progressions.is_whole(evidence.numbers):
        return False
    if evidence.is_called(vocabulary.INDEX) and len(evidence.name) > 1:
        return True
    named = evidence.is_called(vocabulary.INDEX) or evidence.name in ("count", "counter")
    return named and (evidence.column.name != "I" or evidence.leads) and progressions.goes_forward(evidence.numbers)


def _are_named_times(evidence: Evidence) -> bool:
    numbers, column = evidence.numbers, evidence.column
    steps = np.diff(numbers)
    if evidence.name == "data":  # Polish for date
        return progressions.is_serial_date(numbers) and progressions.goes_forward(numbers)
    if evidence.name == "t" and (
        len(steps) < 2 or (column.name[0] == "T" and not column.unit.unit)
    ):  # or a temperature
        return len(steps) > 1 and progressions.goes_forward(numbers) and numbers[0] <= 2 * steps.max()
    if evidence.is_called(vocabulary.TIME):
        one_day = evidence.name.startswith("dat") and progressions.is_serial_date(numbers)
        newest_first = progressions.runs_like_a_clock(numbers[::-1], named=True)
        return one_day or newest_first or progressions.goes_forward(numbers)
    return evidence.is_called(vocabulary.ABOUT_TIME) and progressions.never_falls(numbers)


def _are_parts_of_a_day(evidence: Evidence) -> bool:
    """A spreadsheet's time of day, behind its date."""
    dated = bool(evidence.before) and evidence.before[-1].role == Role.TIME
    named = evidence.is_called(vocabulary.TIME) and evidence.name not in ("t", "data")
    return dated and named and 0 <= evidence.numbers.min() <= evidence.numbers.max() < 1


def _are_elapsed_times(evidence: Evidence) -> bool:
    """Seconds that run on from near zero, at the left of other numbers, are times in any language."""
    leads = evidence.leads and any(census[NUMBER] for census in evidence.table.census[1:])
    return leads and evidence.column.unit.unit in SECONDS and progressions.starts_a_span(evidence.numbers)


def _stand_alone(evidence: Evidence) -> bool:
    counted = evidence.name == "sample" or evidence.is_called(vocabulary.COUNT)
    return evidence.alone and not (counted and evidence.numbers[0] <= 1)


def _are_named_channels(evidence: Evidence) -> bool:
    sure = evidence.name.startswith(("ch", "kana"))
    return evidence.is_called(vocabulary.CHANNEL) and progressions.names_few(evidence.numbers, in_any_order=sure)


def _are_a_setting(evidence: Evidence) -> bool:
    numbers = evidence.numbers
    if evidence.is_called(vocabulary.BATTERY):  # its level, but not its voltage
        return not np.ptp(numbers) or (progressions.is_whole(numbers) and numbers.max() <= 100)
    if evidence.is_called(vocabulary.CODE) and progressions.is_whole(numbers):
        return True
    return evidence.is_called(vocabulary.SETTING) and ("fraction" in evidence.name or progressions.is_round(numbers))


def _count(evidence: Evidence) -> bool:
    """Less evidence will do in the first column, unless it names a quantity, and under a word such as Sample."""
    if evidence.units:
        return False
    first = evidence.leads and not (len(evidence.name) > 1 and quantity_named(evidence.name))
    if first and evidence.is_called(_SAMPLES) and progressions.skips(evidence.numbers):
        return True
    return progressions.counts(evidence.numbers, first or evidence.is_called(vocabulary.READING, _SAMPLES))


def _run_like_a_clock(evidence: Evidence) -> bool:
    return not evidence.name and progressions.runs_like_a_clock(evidence.numbers)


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
