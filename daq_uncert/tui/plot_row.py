"""The monitor's row of plots, and what each one is fed."""

from collections import defaultdict, deque

import numpy as np
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.allan import allan_of, floor_of
from daq_uncert.metrology.series.sample import Sample
from daq_uncert.setup.setup import Setup
from daq_uncert.tui.panels import TextLines, one_line
from daq_uncert.tui.plots import AllanPlot, Histogram, TrendPlot
from daq_uncert.tui.renderables import plain

_HISTORY = 600


class Plots(Horizontal):
    """The trend, the histogram and the Allan deviation, side by side.

    Under the mean of the results, an output shows each set's result. Otherwise its trend is that of its estimate, and
    its leading input stands in for its readings.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(id="plots")
        self.zoomed = False
        self._setup = setup
        self._history: defaultdict[str, deque[tuple[float, float]]] = defaultdict(lambda: deque(maxlen=_HISTORY))
        self._trend, self._histogram, self._allan = TrendPlot(), Histogram(), AllanPlot()
        self._readings = self._stability = False

    def compose(self) -> ComposeResult:
        for name, plot in (("trend", self._trend), ("histogram", self._histogram), ("allan", self._allan)):
            yield Vertical(TextLines(id=f"{name}-caption", classes="caption"), plot, id=f"{name}-pane")

    def choose(self, readings: bool, stability: bool) -> None:
        self._readings, self._stability, self.display = readings, stability, readings or stability
        for pane, shown in zip(self.children, (readings, readings, stability), strict=False):
            pane.display = shown

    def remember(self, snapshot: Snapshot) -> None:
        for name, result in snapshot.evaluation.results.items():
            self._history[name].append((snapshot.elapsed, result.value))

    def forget(self) -> None:
        self._history.clear()

    def show(self, snapshot: Snapshot, name: str) -> None:
        if not self.query(TextLines):  # the screen is closing
            return
        result, samples = snapshot.evaluation.results.get(name), snapshot.evaluation.samples
        if snapshot.options.averages_results and (
            sets := self._setup.results_of_sets(name, snapshot.evaluation.estimates)
        ):
            samples = samples | {name: sets}
        ranked = [row.name for row in sorted(result.budget, key=lambda row: -row.share)] if result else []
        source = next((candidate for candidate in (name, *ranked) if candidate in samples), name)
        sample = samples.get(source)
        if self._readings:
            self._show_trend(result, samples.get(name), snapshot.elapsed)
            self._caption("histogram", plain(f"Histogram of {source}" if sample else ""))
            self._histogram.show(sample.values if sample else None)
        if self._stability:
            points = allan_of(sample) if sample else []
            floor = floor_of(points)
            remark = f"lowest at {floor.tau:.3g} s" if floor else "against seconds"
            self._caption("allan", plain(f"Allan deviation of {source}, {remark}"))
            self._allan.show(points)

    def _show_trend(self, result: Result | None, sample: Sample | None, now: float) -> None:
        self._trend.visible = result is not None
        if result is None:
            self._caption("trend", Text())
            return
        own = self._setup.inputs.get(result.name)
        if sample and sample.times is not None:
            times, values = sample.times, sample.values + (own.type_b.correction if own else 0.0)
        else:
            times, values = np.array(self._history[result.name] or [(now, result.value)]).T
        self._trend.show(times, values, result.value, result.interval, self.zoomed)
        legend = (
            ("Readings" if own and sample else "Each result" if sample else "Estimate", "cyan"),
            ", ",
            ("mean" if sample else "latest", "green"),
        )
        axes = plain(f" in {result.unit or '1'}, against seconds")
        self._caption("trend", Text.assemble(*legend, " and ", ("± U", "magenta"), axes))

    def _caption(self, pane: str, text: Text) -> None:
        self.query_one(f"#{pane}-caption", TextLines).show(one_line(text))
