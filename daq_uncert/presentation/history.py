"""A signal's history as a chart: the stretch of time in view, what lies in that stretch, and the scale of values.

Times are seconds since the start of the run. A front end only turns them into characters, pixels or points.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from daq_uncert.evaluation.traces import Bands, SignalTrace
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.presentation.axes import time_ticks


class ChartSpan(NamedTuple):
    """A stretch of time, or of the pixels that show it."""

    start: float
    end: float

    @property
    def length(self) -> float:
        return self.end - self.start

    def at_least(self, shortest: float) -> "ChartSpan":
        return ChartSpan(self.start, max(self.end, self.start + shortest))

    def zoomed(self, length: float | None, end: float | None, shortest: float) -> "ChartSpan":
        """The part that a viewer has asked for, moved inside if need be. With no `end`, the part is the latest.

        >>> ChartSpan(0, 100).zoomed(10, None, shortest=1), ChartSpan(0, 100).zoomed(10, 4, shortest=20)
        (ChartSpan(start=90, end=100), ChartSpan(start=0, end=20))
        """
        length = min(self.length, max(length or self.length, shortest))
        end = self.end if end is None else min(self.end, max(end, self.start + length))
        return ChartSpan(end - length, end)


class EnvelopeColumns(NamedTuple):
    """The middle time, the lowest reading and the highest reading of each column that has readings."""

    times: Array
    lows: Array
    highs: Array


def merged(spans: Sequence[ChartSpan], closer_than: float) -> list[ChartSpan]:
    """Spans in order of their starts, with those that overlap or nearly touch made one.

    >>> merged([ChartSpan(0, 5), ChartSpan(1, 2), ChartSpan(5.5, 6), ChartSpan(7, 8)], closer_than=1)
    [ChartSpan(start=0, end=6), ChartSpan(start=7, end=8)]
    """
    found: list[ChartSpan] = []
    for span in spans:
        if found and span.start - found[-1].end < closer_than:
            found[-1] = ChartSpan(found[-1].start, max(span.end, found[-1].end))
        else:
            found.append(span)
    return found


@dataclass(frozen=True)
class HistoryChart:
    """One signal over one `span` of a run: its readings, periods, limits, excursions and gaps."""

    trace: SignalTrace
    tolerance: Tolerance | None
    clock: WallClock
    span: ChartSpan

    @property
    def limits(self) -> list[float]:
        if self.tolerance is None:
            return []
        return [limit for limit in (self.tolerance.lower, self.tolerance.upper) if math.isfinite(limit)]

    @property
    def gaps(self) -> list[ChartSpan]:
        return self._in_view(self.trace.gaps)

    @property
    def excursions(self) -> list[ChartSpan]:
        excursions = self.trace.summary.excursions if self.trace.summary else ()
        return self._in_view([(excursion.start, excursion.end) for excursion in excursions])

    @property
    def has_an_outage(self) -> bool:
        excursions = self.trace.summary.excursions if self.trace.summary else ()
        return any(excursion.kind == "outage" for excursion in excursions)

    def envelope(self, columns: int) -> EnvelopeColumns:
        if self.trace.outline is None:
            return EnvelopeColumns(np.empty(0), np.empty(0), np.empty(0))
        return EnvelopeColumns(*self.trace.outline.columns(self.span.start, self.span.end, columns))

    def bands(self, most: int | None = None) -> Bands:
        """Those in view. Where there are more than about `most`, neighbours merge."""
        bands = self.trace.bands
        shown = bands.where((bands.end > self.span.start) & (bands.start < self.span.end))
        if most is None or len(shown.start) <= most:
            return shown
        return shown.merged(np.trunc((shown.start - self.span.start) / self.span.length * most))

    def time_ticks(self, most: int) -> list[tuple[float, str]]:
        return time_ticks(self.clock, self.span.start, self.span.end, most)

    def extremes(self, with_bands: bool = True) -> list[float]:
        """The lowest and the highest value in view, or an empty list if nothing is in view."""
        envelope = self.envelope(1)
        parts = [envelope.lows, envelope.highs]
        if with_bands:
            bands = self.bands()
            parts += [bands.low, bands.high]
        values = np.concatenate(parts)
        values = values[np.isfinite(values)]
        return [float(values.min()), float(values.max())] if len(values) else []

    def scale(self, with_bands: bool = True, with_limits: bool = True) -> tuple[float, float]:
        """The lowest and the highest value of a scale that holds every reading in view."""
        values = self.extremes(with_bands)
        if with_limits:
            values += self.limits
        return min(values, default=0.0), max(values, default=0.0)

    def scale_near_the_limits(self) -> tuple[float, float]:
        """For a plot of few rows. The scale reaches at most half the tolerance's width beyond either limit.

        Nothing is cut off if the whole signal lies on one side of the tolerance, since none of it might be left.
        """
        (low, high), extremes = self.scale(), self.extremes()
        if len(self.limits) < 2 or not extremes:
            return low, high
        (lower, upper), (lowest, highest) = self.limits, extremes
        if highest < lower or lowest > upper:
            return low, high
        reach = (upper - lower) / 2
        return max(low, lower - reach), min(high, upper + reach)

    def scale_without_outages(self, columns: int) -> tuple[float, float] | None:
        """A scale, with its margins, that outages run off. They would flatten the rest. None if there is no outage."""
        if self.tolerance is None or not self.has_an_outage:
            return None
        level = abs(self.tolerance.nominal or min(map(abs, self.limits)))
        envelope = self.envelope(columns)
        values = np.concatenate([envelope.lows, envelope.highs, self.limits])
        values = values[np.abs(values) > level / 2]
        margin = 0.1 * (float(np.ptp(values)) or level)
        return float(values.min()) - margin, float(values.max()) + margin

    def _in_view(self, spans: Sequence[tuple[float, float]]) -> list[ChartSpan]:
        """In order of their starts, and cut off at the edges of the view."""
        first, last = self.span
        return [
            ChartSpan(max(start, first), min(end, last))
            for start, end in sorted(spans)
            if end >= first and start <= last
        ]
