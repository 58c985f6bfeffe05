"""Each signal's trace over a whole run, copied out of the `History` so that a chart can be made of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.series.envelope import Outline
from daq_uncert.metrology.series.signal_summary import SignalSummary

_LIVE_BANDS, _LIVE_GAPS = 4096, 2000


class Bands(NamedTuple):
    """Periods in order of time, as columns. One band may stand for several neighbouring periods.

    A band has the `least`, the `most` and the `total` of its periods' values. All their coverage intervals lie between
    `low` and `high`.
    """

    start: Array
    end: Array
    least: Array
    most: Array
    low: Array
    high: Array
    total: Array
    periods: Array

    @classmethod
    def of(cls, periods: ArrayLike) -> "Bands":
        """A band for each row of a start, an end, a value, and the two ends of the value's interval."""
        start, end, value, low, high = np.array(periods, float).reshape(-1, 5).T
        return cls(start, end, value, value, low, high, value, np.ones(len(start)))

    @property
    def mean(self) -> Array:
        return self.total / self.periods

    def where(self, chosen: NDArray[np.bool_]) -> "Bands":
        return Bands(*(column[chosen] for column in self))

    def followed_by(self, later: "Bands") -> "Bands":
        return Bands(*(np.concatenate(columns) for columns in zip(self, later, strict=True)))

    def merged(self, groups: Array) -> "Bands":
        """Neighbours that have the same number in `groups` become one band, which loses none of their extremes."""
        firsts = np.flatnonzero(np.diff(groups, prepend=-np.inf))
        return Bands(
            start=np.fmin.reduceat(self.start, firsts),
            end=np.fmax.reduceat(self.end, firsts),
            least=np.fmin.reduceat(self.least, firsts),
            most=np.fmax.reduceat(self.most, firsts),
            low=np.fmin.reduceat(self.low, firsts),
            high=np.fmax.reduceat(self.high, firsts),
            total=np.add.reduceat(self.total, firsts),
            periods=np.add.reduceat(self.periods, firsts),
        )


class SignalTrace(NamedTuple):
    """What one signal did over a run. An output whose series are not simultaneous has only bands and gaps.

    `gaps` are those of all the series behind the signal, so they may overlap. An open gap ends at infinity.
    """

    summary: SignalSummary | None
    outline: Outline | None
    bands: Bands
    gaps: list[tuple[float, float]]


def trace_of(history: History, name: str, start: float, end: float) -> SignalTrace:
    """A signal that has had a reading, with every period, and with every gap between `start` and `end`."""
    gaps = [gap for source in history.sources[name] for gap in history.gaps[source].within(start, end)]
    return SignalTrace(history.summaries()[name], history.outline(name), _bands_of(history, name), gaps)


def _bands_of(history: History, name: str) -> Bands:
    if history.periods is None:
        return Bands.of([])
    table = history.periods.table(name)
    return Bands.of(np.column_stack([table.start, table.end, table.value, table.low, table.high]))


class LiveBands:
    """The bands of a run that goes on. Neighbours merge in pairs whenever there would be too many."""

    def __init__(self, earlier: Bands) -> None:
        self._bands, self._periods_in_a_band = earlier, 1
        self._new: list[tuple[float, ...]] = []
        self._merge()

    def add(self, start: float, end: float, value: float, low: float, high: float) -> None:
        self._new.append((start, end, value, low, high))

    def now(self) -> Bands:
        if self._new:
            self._bands, self._new = self._bands.followed_by(Bands.of(self._new)), []
            self._merge()
        return self._bands

    def _merge(self) -> None:
        periods = self._bands.periods
        while periods.sum() > _LIVE_BANDS * self._periods_in_a_band:
            self._periods_in_a_band *= 2
        periods_before = periods.cumsum() - periods
        self._bands = self._bands.merged(periods_before // self._periods_in_a_band)


class LiveTraces:
    """The traces of a run that goes on, in a size that does not grow with the run. Only the latest gaps are kept."""

    def __init__(self, evaluator: RunningEvaluator) -> None:
        self._evaluator, setup = evaluator, evaluator.setup
        self._series = {name: setup.inputs_of(name) & evaluator.accepted.keys() for name in setup.units}
        # A resumed run has periods already.
        self._bands = {
            name: LiveBands(_bands_of(evaluator.history, name)) for name in self._series if self._series[name]
        }

    def add(self, period: PeriodResults) -> None:
        for name, result in period.results.items():
            self._bands[name].add(period.start, period.end, result.value, *result.interval)

    def now(self) -> dict[str, SignalTrace]:
        history = self._evaluator.history
        summaries, traces = history.summaries(), {}
        for name, bands in self._bands.items():
            outline = history.outline(name) if name in summaries else None
            traces[name] = SignalTrace(summaries.get(name), outline, bands.now(), self._latest_gaps(history, name))
        return traces

    def _latest_gaps(self, history: History, name: str) -> list[tuple[float, float]]:
        latest: list[tuple[float, float]] = []
        for source in self._series[name]:
            gaps = history.gaps[source]
            latest += zip(gaps.starts[-_LIVE_GAPS:], gaps.ends[-_LIVE_GAPS:], strict=True)
        return latest
