"""What a screen needs to draw a whole run, in a size that does not grow with it."""

from typing import NamedTuple

import numpy as np

from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.signal_summary import SignalSummary

_ROWS, _GAPS = 4096, 2000


class Bands(NamedTuple):
    """Periods as columns. Where several share a row, it has their least and most value, and all their intervals."""

    start: Array
    least: Array
    low: Array
    end: Array
    most: Array
    high: Array


class Chart(NamedTuple):
    """An output whose series are not simultaneous has only periods. `gaps` are the latest of each of its series."""

    summary: SignalSummary | None
    outline: Outline | None
    bands: Bands
    gaps: list[tuple[float, float]]


class _BandRows:
    """Neighbouring rows merge whenever the run outgrows them. The first three columns are minima, the rest maxima."""

    def __init__(self) -> None:
        self._rows = np.full((_ROWS, len(Bands._fields)), np.nan)
        self._count, self._each = 0, 1

    def add(self, start: float, end: float, value: float, low: float, high: float) -> None:
        if self._count == _ROWS * self._each:
            self._rows[: _ROWS // 2], self._rows[_ROWS // 2 :] = _merged(self._rows[::2], self._rows[1::2]), np.nan
            self._each *= 2
        at = self._count // self._each
        self._rows[at] = _merged(self._rows[at], np.array([start, value, low, end, value, high]))
        self._count += 1

    def bands(self) -> Bands:
        return Bands(*self._rows[: -(-self._count // self._each)].T.copy())


def _merged(one: Array, other: Array) -> Array:
    return np.where(np.arange(len(Bands._fields)) < 3, np.fmin(one, other), np.fmax(one, other))


class Charts:
    def __init__(self, evaluator: RunningEvaluator) -> None:
        self._evaluator, setup = evaluator, evaluator.setup
        self._series = {name: setup.inputs_of(name) & evaluator.accepted.keys() for name in setup.units}
        self._rows = {name: _BandRows() for name, series in self._series.items() if series}
        for name, rows in self._rows.items():
            if periods := evaluator.history.periods:  # those of a resumed run
                for row in zip(*periods.table(name)[:5], strict=True):
                    rows.add(*row)

    def add(self, period: PeriodResults) -> None:
        for name, result in period.results.items():
            self._rows[name].add(period.start, period.end, result.value, *result.interval)

    def now(self) -> dict[str, Chart]:
        history = self._evaluator.history
        summaries, charts = history.summaries(), {}
        for name, rows in self._rows.items():
            outline = history.outline(name) if name in summaries else None
            charts[name] = Chart(summaries.get(name), outline, rows.bands(), self._gaps(history, name))
        return charts

    def _gaps(self, history: History, name: str) -> list[tuple[float, float]]:
        found = [history.gaps[each] for each in self._series[name]]
        return [span for gaps in found for span in zip(gaps.starts[-_GAPS:], gaps.ends[-_GAPS:], strict=True)]
