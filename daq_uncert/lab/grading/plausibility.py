"""Whether readings can be believed, and whether results that measure one thing agree."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from daq_uncert.lab.curriculum.record import Record
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.metrology.formatting.rounding import decimals_of
from daq_uncert.metrology.result import Result
from daq_uncert.procedures.step import PlausibilityWarning

NEAR = 0.2
_OFFSET_VOLTS = 0.02  # a generator's offset error, which matters near 0 V
# Two rectangular errors at opposite limits differ by 2.45 of their combined standard uncertainty at most.
_APART = 3.0


class Disagreement(NamedTuple):
    """Two results that should measure the same thing, and differ by far more than their uncertainties."""

    own: Result
    other: Result
    step: LabStep  # the other one's


def plausibility_warnings(step: LabStep, values: Mapping[str, Sequence[float]]) -> Iterator[PlausibilityWarning]:
    for name in (name for name in step.meters if values.get(name)):
        reading, expected = median(values[name]), step.expected(name)
        if expected is not None and (code := _fault(step, name, reading, expected)):
            yield PlausibilityWarning(code, name, reading, expected, can_be_waived=code != "no-current")
            continue
        stray = max(values[name], key=lambda value: abs(value - reading))
        offset = _OFFSET_VOLTS if step.shows_the_source(name) else 0.0
        if abs(stray - reading) > 0.05 * abs(reading) + offset:
            pair = len(values[name]) == 2  # then nobody can tell which it is
            yield (
                PlausibilityWarning("pair", name, values[name][0], values[name][1])
                if pair
                else PlausibilityWarning("stray", name, stray, reading)
            )


def disagreement(outcome: StepOutcome, others: Iterable[StepOutcome]) -> Disagreement | None:
    """With the result that is furthest away, in this task if there is one."""
    found = [
        Disagreement(outcome[name], other[theirs], other.step)
        for other in others
        for name, label in outcome.step.task.file.agree.items()
        for theirs, same in other.step.task.file.agree.items()
        if same == label and other.step.id != outcome.step.id and _driven_alike(outcome.step, other.step)
    ]
    apart = [pair for pair in found if pair.own.unit == pair.other.unit and _distance(pair) > _APART]
    return max(apart, key=lambda pair: (pair.step.task is outcome.step.task, _distance(pair)), default=None)


def range_by_digits(record: Record, name: str) -> float | None:
    """A higher range than the one stated, where every typed reading has just that range's decimals."""
    table, stated = record.channels[name].driver.function(record.step.function(name)), record.range(name) or math.inf
    places = {len(text.partition(".")[2]) if text else -1 for text in record.series[name].used_texts}
    digit = table.resolution(stated) or math.inf
    coarser = (range_ for range_, size in zip(table.ranges, table.resolutions, strict=False) if size > digit)
    return next((range_ for range_ in coarser if places == {decimals_of(table.resolution(range_) or 1)} != {0}), None)


def _fault(step: LabStep, name: str, reading: float, expected: float) -> str:
    if not step.shows_the_source(name):
        if step.unit(name) == "A" and abs(reading) < 0.02 * abs(expected):
            return "no-current"
        return "far" if expected and not 0.4 < reading / expected < 2.5 else ""
    near = NEAR * abs(expected)
    if abs(reading - expected) <= near + _OFFSET_VOLTS:
        return ""
    if step.source == GENERATOR and min(abs(reading - 2 * expected), abs(2 * reading - expected)) < near:
        return "doubled" if abs(reading) > abs(expected) else "halved"
    return "no-voltage" if abs(reading) < 0.02 * abs(expected) else "far"


def _driven_alike(one: LabStep, other: LabStep) -> bool:
    """What a generator gives depends on its setting."""
    return GENERATOR not in (one.source, other.source) or (one.level, one.frequency) == (other.level, other.frequency)


def _distance(pair: Disagreement) -> float:
    """A result whose meter has no known accuracy cannot disagree."""
    u = math.hypot(pair.own.u_c, pair.other.u_c)
    unknown = any(warning.code == "no-accuracy" for result in (pair.own, pair.other) for warning in result.warnings)
    return abs(pair.own.value - pair.other.value) / u if u and not unknown else 0.0
