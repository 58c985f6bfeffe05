"""A sweep's curve, with its error bars."""

import numpy as np
from textual_plot import HiResMode, PlotWidget

from daq_uncert.metrology.distributions import Array
from daq_uncert.presentation.curves import Curves
from daq_uncert.tui.plots import Decades, Plot, Ticks, padded

_COLOURS = ("cyan", "magenta", "green", "yellow", "blue", "red")


class SweepPlot(Plot):
    def __init__(self) -> None:
        super().__init__(Ticks, "curve")
        self.set_reactive(PlotWidget.margin_left, 6)
        self._log = False

    def show(self, curves: Curves) -> None:
        self.visible = bool(curves.lines)
        if not curves.lines:
            return
        self._log = curves.log
        self._ticks = Decades() if curves.log else Ticks(), self._ticks[1]
        self.set_x_formatter(self._ticks[0])
        _, y, size = np.hstack(list(curves.lines.values()))
        limits = (-100.0, 100.0) if curves.of_limit else ()
        span = padded(*self._along(np.array(curves.span)).tolist())
        self.frame(span, (min(((y - size).min(), *limits)), max(((y + size).max(), *limits))))
        if curves.x_label == "Point":  # no tick between two points
            self._ticks[0].most = min(self._ticks[0].most, int(curves.span[1]))
        for limit in limits:
            self.plot(span, (limit, limit), "red", HiResMode.BRAILLE)
        for index, (places, values, sizes) in enumerate(curves.lines.values()):
            colour, x = _COLOURS[index % len(_COLOURS)], self._along(places)
            if not curves.of_limit and len(x) > 1:
                self.plot(x, values, f"dim {colour}", HiResMode.BRAILLE)
            for place, value, half in zip(x, values, sizes, strict=True):
                self.plot((place, place), (value - half, value + half), colour, HiResMode.BRAILLE)
            self.scatter(x, values, "•", f"bold {colour}")

    def _along(self, x: Array) -> Array:
        return np.log10(x) if self._log else x
