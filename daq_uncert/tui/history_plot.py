"""Drawing a `HistoryChart` in coloured half blocks, since its layers overlap and a braille cell has one colour."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from daq_uncert.metrology.distributions import Array
from daq_uncert.presentation.axes import padded
from daq_uncert.presentation.history import ChartSpan, HistoryChart, merged
from daq_uncert.tui.plots import Ticks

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


class Extent(NamedTuple):
    """The lowest and highest value in each column, or NaN."""

    lows: Array
    highs: Array


class HistoryPlot(NamedTuple):
    """A chart as lines of text. Unless `fitted` to the values, the scale holds the limits, and ends near them."""

    chart: HistoryChart
    fitted: bool

    def lines(self, width: int, height: int) -> list[Text]:
        rows = height - 1
        low, high = padded(*self.chart.scale(with_limits=False) if self.fitted else self.chart.scale_near_the_limits())
        limits = {_level(limit, low, high, rows): limit for limit in self.chart.limits if low <= limit <= high}
        labels = _labels(low, high, rows, limits)
        for value in self.chart.extremes():
            if value < low:
                labels[0] = "▼"
            elif value > high:
                labels[rows - 1] = "▲"
        margin = max(map(len, labels.values()), default=0) + 1
        columns = max(1, width - margin - 1)
        pixels = self._pixels(columns, 2 * rows, low, high)
        lines = []
        for row in reversed(range(rows)):
            label = f"{labels.get(row, ''):>{margin - 1}} ", LIMIT_COLOUR if row in limits else "dim"
            cells = _cells(pixels[2 * row + 1], pixels[2 * row], row in limits)
            lines.append(Text.assemble(label, ("┤" if row in labels else "│", "dim"), *cells))
        return [*lines, Text(" " * (margin + 1) + self._time_axis(columns), "dim")]

    def _pixels(self, columns: int, rows: int, low: float, high: float) -> Array:
        """Indices into the palette, from the bottom up."""
        pixels, levels, bands = np.zeros((rows, columns), int), np.arange(rows)[:, None], self.chart.trace.bands
        pixels[:, self._covered(self.chart.gaps, columns)] = _GAP
        pixels[:, self._covered(self.chart.excursions, columns)] = _EXCURSION
        envelope = self._envelope(columns)
        layers = [
            (_BAND, self._by_column(bands.low, bands.high, columns)),
            (_READINGS, envelope),
            *((_OUTSIDE, part) for part in self._outside(envelope)),
            *((_PERIOD, Extent(values, values)) for values in self._by_column(bands.least, bands.most, columns)),
        ]
        for layer, extent in layers:
            first, last = (np.floor((values - low) / (high - low) * rows).clip(0, rows - 1) for values in extent)
            pixels[(levels >= first) & (levels <= last)] = layer
        return pixels

    def _envelope(self, columns: int) -> Extent:
        envelope, extent = self.chart.envelope(columns), Extent(*np.full((2, columns), np.nan))
        at = self._columns_at(envelope.times, columns)
        extent.lows[at], extent.highs[at] = envelope.lows, envelope.highs
        return extent

    def _outside(self, envelope: Extent) -> Iterator[Extent]:
        if tolerance := self.chart.tolerance:
            lower, upper, (lows, highs) = tolerance.lower, tolerance.upper, envelope
            yield Extent(np.where(lows < lower, lows, np.nan), np.minimum(highs, lower))
            yield Extent(np.maximum(lows, upper), np.where(highs > upper, highs, np.nan))

    def _by_column(self, lows: Array, highs: Array, columns: int) -> Extent:
        """Of the bands that reach into each column."""
        edges, bands = np.linspace(*self.chart.span, columns + 1), self.chart.trace.bands
        firsts, ends = np.searchsorted(bands.end, edges[:-1], "right"), np.searchsorted(bands.start, edges[1:])
        found = [
            (lows[first:end].min(), highs[first:end].max()) if first < end else (np.nan, np.nan)
            for first, end in zip(firsts.tolist(), ends.tolist(), strict=True)
        ]
        return Extent(*np.array(found).T)

    def _covered(self, spans: Sequence[ChartSpan], columns: int) -> NDArray[np.bool_]:
        """Whether each column holds any part of a span, however short."""
        covered = np.zeros(columns, bool)
        for span in merged(spans, closer_than=self.chart.span.length / columns):
            first, last = self._columns_at(np.array(span), columns)
            covered[first : last + 1] = True
        return covered

    def _columns_at(self, times: Array, columns: int) -> NDArray[np.int_]:
        span = self.chart.span
        return ((times - span.start) / span.length * columns).clip(0, columns - 1).astype(int)

    def _time_axis(self, columns: int) -> str:
        axis = ""
        for time, label in self.chart.time_ticks(max(2, columns // _LABEL_COLUMNS)):
            at = int(self._columns_at(np.array(time), columns))
            if len(axis) <= at < columns - len(label):
                axis = f"{axis:<{at}}└{label}"
        return axis


def _labels(low: float, high: float, rows: int, limits: dict[int, float]) -> dict[int, str]:
    """By row, as the `limits` are. A limit takes the place of the ticks near it."""
    ticks = zip(*Ticks(most=max(3, min(8, rows // 2))).get_ticks_and_labels(low, high), strict=True)
    labels = {_level(value, low, high, rows): label for value, label in ticks}
    clear = {row: label for row, label in labels.items() if row - 1 not in limits and row + 1 not in limits}
    return clear | {row: f"{limit:.10g}" for row, limit in limits.items()}


def _level(value: float, low: float, high: float, rows: int) -> int:
    return min(rows - 1, int((value - low) / (high - low) * rows))


def _cells(upper: Array, lower: Array, dashed: bool) -> Iterable[tuple[str, str]]:
    """Runs of equal cells, as text and style. Gaps and excursions are backgrounds."""
    for (above, below), run in groupby(zip(upper.tolist(), lower.tolist(), strict=True)):
        top, bottom = _PALETTE[above], _PALETTE[below]
        is_background = max(above, below) < _BAND
        if is_background and dashed:
            glyph, colour, ground = "╌", LIMIT_COLOUR, top
        elif is_background:
            glyph, colour, ground = "░" if above == _GAP else " ", "", top
        elif above >= below:
            glyph, colour, ground = "█" if above == below else "▀", top, bottom
        else:
            glyph, colour, ground = "▄", bottom, top
        yield glyph * len(list(run)), f"{colour} on {ground}" if ground else colour
