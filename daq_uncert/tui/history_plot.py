"""Drawing a stretch of a run in coloured half blocks, since its layers overlap and a braille cell has one colour."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from daq_uncert.acquisition.charts import Chart
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.presentation.time_axis import time_ticks
from daq_uncert.tui.plots import Ticks, padded

# In the order in which they cover each other.
COLOURS = {
    "gap": "#585858",
    "excursion": "#5f0000",
    "± U": "#af5faf",
    "readings": "#0087af",
    "outside": "#ff5f5f",
    "period": "#d0d0d0",
}
LIMIT_COLOUR = "yellow"
_PALETTE = ("", *COLOURS.values())
_GAP, _EXCURSION, _BAND, _READINGS, _OUTSIDE, _PERIOD = range(1, len(_PALETTE))
_LABEL_COLUMNS = 12


class TimeSpan(NamedTuple):
    start: float
    end: float


class Extent(NamedTuple):
    """The lowest and highest value in each column, or NaN."""

    lows: Array
    highs: Array


class HistoryPlot(NamedTuple):
    """Unless `fitted` to the values, the scale holds the limits, and cuts off what lies far beyond them."""

    chart: Chart
    tolerance: Tolerance | None
    clock: WallClock
    span: TimeSpan
    fitted: bool

    def lines(self, width: int, height: int) -> list[Text]:
        rows, values = height - 1, self._extremes()
        low, high = self._scale(values)
        cut = {
            0 if value < low else rows - 1: "▼" if value < low else "▲" for value in values if not low < value < high
        }
        labels = self._labels(low, high, rows) | cut
        margin = max(map(len, labels.values()), default=0) + 1
        columns = max(1, width - margin - 1)
        pixels = self._pixels(columns, 2 * rows, low, high)
        dashed = {_level(limit, low, high, rows) for limit in self._limits if low <= limit <= high}
        lines = []
        for row in reversed(range(rows)):
            label = f"{labels.get(row, ''):>{margin - 1}} ", LIMIT_COLOUR if row in dashed else "dim"
            cells = _cells(pixels[2 * row + 1], pixels[2 * row], row in dashed)
            lines.append(Text.assemble(label, ("┤" if row in labels else "│", "dim"), *cells))
        return [*lines, Text(" " * (margin + 1) + self._time_axis(columns), "dim")]

    @property
    def _limits(self) -> list[float]:
        return [limit for limit in self.tolerance[:2] if math.isfinite(limit)] if self.tolerance else []

    def _extremes(self) -> list[float]:
        """Of the readings and of the periods' intervals that are in view."""
        bands = self.chart.bands
        values = np.hstack([*self._envelope(1), *self._by_column(bands.low, bands.high, 1)])
        return [value for value in values.tolist() if math.isfinite(value)]

    def _scale(self, values: list[float]) -> tuple[float, float]:
        limits = [] if self.fitted else self._limits
        low, high = min(values + limits, default=0.0), max(values + limits, default=0.0)
        if len(limits) == 2 and values and limits[0] <= max(values) and min(values) <= limits[1]:
            reach = (limits[1] - limits[0]) / 2
            low, high = max(low, limits[0] - reach), min(high, limits[1] + reach)
        return padded(low, high)

    def _labels(self, low: float, high: float, rows: int) -> dict[int, str]:
        """By row. A limit takes the place of the ticks near it."""
        ticks = zip(*Ticks(most=max(3, min(8, rows // 2))).get_ticks_and_labels(low, high), strict=True)
        limits = {_level(each, low, high, rows): f"{each:.10g}" for each in self._limits if low <= each <= high}
        labels = {_level(value, low, high, rows): label for value, label in ticks}
        return {row: label for row, label in labels.items() if limits.keys().isdisjoint((row - 1, row + 1))} | limits

    def _pixels(self, columns: int, rows: int, low: float, high: float) -> Array:
        """Indices into the palette, from the bottom up."""
        pixels, levels, bands = np.zeros((rows, columns), int), np.arange(rows)[:, None], self.chart.bands
        excursions = self.chart.summary.excursions if self.chart.summary else ()
        for layer, spans in ((_GAP, self.chart.gaps), (_EXCURSION, [each[1:3] for each in excursions])):
            pixels[:, self._covered(np.array(spans).reshape(-1, 2), columns)] = layer
        envelope = self._envelope(columns)
        layers = [
            (_BAND, self._by_column(bands.low, bands.high, columns)),
            (_READINGS, envelope),
            *((_OUTSIDE, part) for part in self._outside(envelope)),
            *((_PERIOD, Extent(each, each)) for each in self._by_column(bands.least, bands.most, columns)),
        ]
        for layer, extent in layers:
            first, last = (np.floor((each - low) / (high - low) * rows).clip(0, rows - 1) for each in extent)
            pixels[(levels >= first) & (levels <= last)] = layer
        return pixels

    def _envelope(self, columns: int) -> Extent:
        extent = Extent(*np.full((2, columns), np.nan))
        if self.chart.outline:
            times, lows, highs = self.chart.outline.columns(*self.span, columns)
            at = self._place(times, columns).astype(int)
            extent.lows[at], extent.highs[at] = lows, highs
        return extent

    def _outside(self, envelope: Extent) -> Iterator[Extent]:
        if self.tolerance:
            (lower, upper), (lows, highs) = self.tolerance[:2], envelope
            yield Extent(np.where(lows < lower, lows, np.nan), np.minimum(highs, lower))
            yield Extent(np.maximum(lows, upper), np.where(highs > upper, highs, np.nan))

    def _by_column(self, lows: Array, highs: Array, columns: int) -> Extent:
        """Of the periods that reach into each."""
        edges, bands = np.linspace(*self.span, columns + 1), self.chart.bands
        firsts, ends = np.searchsorted(bands.end, edges[:-1], "right"), np.searchsorted(bands.start, edges[1:])
        found = [
            (lows[first:end].min(), highs[first:end].max()) if first < end else (np.nan, np.nan)
            for first, end in zip(firsts.tolist(), ends.tolist(), strict=True)
        ]
        return Extent(*np.array(found).T)

    def _covered(self, spans: Array, columns: int) -> NDArray[np.bool_]:
        """Whether each column holds any part of a span, however short."""
        spans = spans[(spans[:, 1] >= self.span.start) & (spans[:, 0] <= self.span.end)]
        firsts, lasts = self._place(spans, columns).astype(int).T
        changes = np.bincount(firsts, minlength=columns + 1) - np.bincount(lasts + 1, minlength=columns + 1)
        return changes.cumsum()[:-1] > 0

    def _place(self, times: Array, columns: int) -> Array:
        return ((times - self.span.start) / (self.span.end - self.span.start) * columns).clip(0, columns - 1)

    def _time_axis(self, columns: int) -> str:
        axis = ""
        for time, label in time_ticks(self.clock, *self.span, max(2, columns // _LABEL_COLUMNS)):
            at = int(self._place(np.array(time), columns))
            if len(axis) <= at < columns - len(label):
                axis = f"{axis:<{at}}└{label}"
        return axis


def _level(value: float, low: float, high: float, rows: int) -> int:
    return min(rows - 1, int((value - low) / (high - low) * rows))


def _cells(upper: Array, lower: Array, dashed: bool) -> Iterable[tuple[str, str]]:
    """Runs of equal cells, as text and style. Gaps and excursions are backgrounds."""
    for (above, below), run in groupby(zip(upper.tolist(), lower.tolist(), strict=True)):
        top, bottom = _PALETTE[above], _PALETTE[below]
        if max(above, below) < _BAND:
            glyph, colour, ground = "╌" if dashed else "░" if above == _GAP else " ", LIMIT_COLOUR * dashed, top
        elif above >= below:
            glyph, colour, ground = "█" if above == below else "▀", top, bottom
        else:
            glyph, colour, ground = "▄", bottom, top
        yield glyph * len(list(run)), f"{colour} on {ground}" if ground else colour
