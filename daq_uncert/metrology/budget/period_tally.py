"""The verdicts of a result's periods, counted in little memory for the verdict on the whole run."""

from collections import Counter
from copy import deepcopy
from typing import Self

from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.metrology.series.signal_summary import Overloads


class PeriodTally:
    """How the periods of one result came out.

    `verdicts` counts the periods by what the decision rule alone says. Of the passes, `reserved` counts those with
    each set of reservations, and `warnings` has the first warning behind each reservation. `unknown` counts the
    periods that hold nothing but overloads which may lie on either side. `rooms` counts the periods by their room.
    """

    def __init__(self) -> None:
        self.verdicts = Counter[str]()
        self.reserved = Counter[frozenset[str]]()
        self.warnings: dict[str, ResultWarning] = {}
        self.rooms = Counter[float]()
        self.unknown = 0
        self._first: float | None = None
        self._last = 0.0
        self._seen = 0

    @property
    def spanned(self) -> int:
        """How many periods there are from the first that had readings to the last."""
        return 0 if self._first is None else round(self._last - self._first) + 1

    @property
    def empty(self) -> int:
        """How many of those periods have neither a result nor an overload."""
        return max(0, self.spanned - self._seen)

    def copy(self) -> Self:
        return deepcopy(self)

    def add(self, place: float, result: Result | None, overloads: Overloads) -> None:
        """Count one period. `place` is the period's start, in lengths of a period."""
        if result is None and not overloads.total:
            return
        if self._first is None:
            self._first = place
        self._last = place
        self._seen += 1
        if result is not None:
            self._add_result(result)
        elif overloads.outside == overloads.total:
            self.verdicts["fail"] += 1
        elif overloads.inside == overloads.total:
            self.verdicts["pass"] += 1
        else:
            self.unknown += 1

    def _add_result(self, result: Result) -> None:
        if (judged := result.conformity) is None:
            return
        if not judged.meets_the_rule:
            self.verdicts[judged.verdict] += 1
            return
        self.verdicts["pass"] += 1
        if judged.reservations:
            self.reserved[frozenset(judged.reservations)] += 1
            for warning in result.warnings:
                if warning.code in judged.reservations:
                    self.warnings.setdefault(warning.code, warning)
        if judged.room:
            self.rooms[_to_three_digits(judged.room)] += 1


def _to_three_digits(room: float) -> float:
    """Rounded down, which keeps the count small."""
    return float(f"{room * 0.995:.3g}")
