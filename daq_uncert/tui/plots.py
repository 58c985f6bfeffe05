"""The monitor's plots."""

import math
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
from rich.text import Text
from textual.app import RenderResult
from textual.widget import Widget
from textual_hires_canvas import Canvas
from textual_plot import HiResMode, NumericAxisFormatter, PlotWidget

from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.formatting.rounding import decimals_of
from daq_uncert.metrology.series.allan import AllanPoint
from daq_uncert.metrology.series.histogram import histogram
from daq_uncert.metrology.series.sample import envelope
from daq_uncert.presentation.axes import multiples, padded, round_step
from daq_uncert.tui.renderables import bar


class Ticks(NumericAxisFormatter):
    """The ticks of an axis, at round values, and no more of them than there is room for."""

    def __init__(self, most: int = 5) -> None:
        self.most = most

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        return multiples(round_step(min_, max_, self.most), min_, max_)

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        step = ticks[1] - ticks[0] if len(ticks) > 1 else 0
        return [f"{tick + 0.0:.{decimals_of(step)}f}" if step else f"{tick:.10g}" for tick in ticks]


class Decades(Ticks):
    """Labels for an axis that holds logarithms."""

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        mantissas = (1, 2, 5) if 3 * (max_ - min_) <= self.most + 1 else (1,)
        ticks = (decade + math.log10(m) for decade in range(math.floor(min_), math.ceil(max_) + 1) for m in mantissas)
        return [tick for tick in ticks if min_ <= tick <= max_]

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [f"{10**tick:.4g}" for tick in ticks]


class Plot(PlotWidget, can_focus=False):
    """A plot in braille dots, whose ticks and margins follow its size."""

    def __init__(self, ticks: type[Ticks], id: str) -> None:
        super().__init__(id=id, allow_pan_and_zoom=False)
        self._ticks = ticks(), ticks()
        self.set_x_formatter(self._ticks[0])
        self.set_y_formatter(self._ticks[1])

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom = 0, 1

    def render(self) -> RenderResult:
        with ExitStack() as batch:  # or each pixel would ask for a refresh of its own
            for canvas in self.query(Canvas):
                batch.enter_context(canvas.batch_refresh())
            return super().render()

    def frame(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        self.clear()
        self._ticks[0].most = max(2, self.size.width // 14)
        self._ticks[1].most = max(2, min(8, (self.size.height - 2) // 2))
        self.set_xlimits(x[0], max(x[1], x[0] + 1e-3))
        self.set_ylimits(*padded(*y))
        labels = self._ticks[1].get_ticks_and_labels(*padded(*y))[1]
        self.margin_left = max(self.margin_left, 1 + max(map(len, labels), default=0)) if labels else self.margin_left


class TrendPlot(Plot):
    """The readings of the window against time."""

    def __init__(self) -> None:
        super().__init__(Ticks, "trend")
        self.set_reactive(PlotWidget.margin_left, 6)

    def show(self, times: Array, values: Array, mean: float, band: tuple[float, float], zoomed: bool) -> None:
        """The readings, with the mean and its interval. Zoomed, the readings fill the height."""
        times, values = envelope(times, values, max(20, self.size.width - self.margin_left))
        span = float(times[0]), float(times[-1])
        low, high = float(values.min()), float(values.max())
        if not zoomed:
            low, high = min(low, band[0]), max(high, band[1])
        self.frame(span, (low, high))
        for level, style in ((band[0], "magenta"), (band[1], "magenta"), (mean, "green")):
            if low <= level <= high:
                self.plot(span, (level, level), style, HiResMode.BRAILLE)
        self.plot(times, values, "cyan", HiResMode.BRAILLE)


class AllanPlot(Plot):
    """The Allan deviation against the averaging time, on logarithmic axes."""

    def __init__(self) -> None:
        super().__init__(Decades, "allan")
        self.set_reactive(PlotWidget.margin_left, 7)

    def show(self, points: Sequence[AllanPoint]) -> None:
        """The deviation, and the line that white noise would follow."""
        points = [point for point in points if point.deviation]
        if len(points) < 2:
            self.clear()
            return
        x, y = np.log10([(point.tau, point.deviation) for point in points]).T
        white = y[0] - (x - x[0]) / 2
        self.frame((x[0], x[-1]), (min(y.min(), white[-1]), y.max()))
        self.plot(x, white, "bright_black", HiResMode.BRAILLE)
        self.plot(x, y, "cyan", HiResMode.BRAILLE)


class Histogram(Widget):
    """A histogram whose bars run sideways, so that values rise as they do in the plot beside it."""

    _values: Array | None = None

    def show(self, values: Array | None) -> None:
        self._values = values
        self.refresh()

    def render(self) -> Text:
        if self._values is None:
            return Text()
        most = min(self.size.height, 3 + round(2 * math.sqrt(len(self._values))))
        centres, counts, width = histogram(self._values, most)
        labels = [f"{centre:.{decimals_of(width)}f}" for centre in centres]
        left, right = max(map(len, labels)), len(f"{counts.max():.0f}")
        room = max(1, self.size.width - left - right - 2)
        lines = [
            Text.assemble(
                (f"{label:>{left}} ", "dim"),
                (bar(count / counts.max(), room), "cyan"),
                (f" {count:>{right}.0f}", "dim"),
            )
            for label, count in zip(labels, counts, strict=True)
        ]
        return Text("\n", no_wrap=True).join(reversed(lines))
