"""The monitor's view of the whole run: which stretch of it is shown, its plot, and its excursions."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from operator import attrgetter
from typing import ClassVar

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import RenderResult
from textual.binding import Binding, BindingType
from textual.widget import Widget

from daq_uncert.acquisition.snapshot import Snapshot
from daq_uncert.evaluation.traces import SignalTrace
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.series.excursions import Excursion
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation import signal_summary
from daq_uncert.presentation.history import ChartSpan, HistoryChart
from daq_uncert.setup.setup import Setup
from daq_uncert.tui.history_plot import COLOURS, LIMIT_COLOUR, HistoryPlot
from daq_uncert.tui.panels import one_line
from daq_uncert.tui.renderables import plain, table_grid

_SHORTEST = 1.0
_LEAST_PLOT_ROWS = 4
_ALL_COLUMNS = 100


class HistoryView(Widget, can_focus=True):
    """A signal's history. The view shows the whole run until it is zoomed, and follows the present until panned."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("plus,equals_sign,up", "magnify(2)", "In", key_display="+"),
        Binding("minus,down", "magnify(0.5)", "Out", key_display="-"),
        Binding("left", "pan(-0.25)", "Earlier"),
        Binding("right", "pan(0.25)", "Later"),
        Binding("home,0", "whole", show=False),
        Binding("end", "pan(1e9)", show=False),
    ]

    def __init__(self, setup: Setup, clock: WallClock) -> None:
        super().__init__(id="history")
        self._setup, self._clock = setup, clock
        self._trace: SignalTrace | None = None
        self._signal, self._fitted, self._whole = "", False, ChartSpan(0.0, _SHORTEST)
        self._length: float | None = None
        self._end: float | None = None

    @property
    def span(self) -> ChartSpan:
        """No shorter than the envelope can fill."""
        outline = self._trace.outline if self._trace else None
        shortest = max(_SHORTEST, outline.width * self.size.width if outline else 0.0)
        return self._whole.zoomed(self._length, self._end, shortest)

    def show(self, snapshot: Snapshot, name: str, fitted: bool) -> None:
        self._trace, self._signal, self._fitted = snapshot.traces.get(name), name, fitted
        if trace := self._trace:
            first = trace.summary.first if trace.summary else min(trace.bands.start[:1], default=snapshot.elapsed)
            self._whole = ChartSpan(first, snapshot.elapsed).at_least(_SHORTEST)
        self.refresh()

    def action_magnify(self, factor: float) -> None:
        start, end = self.span
        length = (end - start) / factor
        self._length = length if length < self._whole.length else None
        if self._end is not None:
            self._move_to((start + end + self.span.length) / 2)
        self.refresh()

    def action_pan(self, share: float) -> None:
        start, end = self.span
        self._move_to(end + share * (end - start))
        self.refresh()

    def action_whole(self) -> None:
        self._length = self._end = None
        self.refresh()

    def render(self) -> RenderResult:
        trace, (width, height) = self._trace, self.size
        if not trace or not (trace.summary or len(trace.bands.start)):
            reason = "no reading or period yet" if trace else "no series of readings behind it, and so no history"
            return plain(f"{self._signal} has {reason}." if self._signal else "", "yellow")
        chart = HistoryChart(trace, self._setup.tolerances[self._signal], self._clock, self.span)
        summary = self._summary(trace.summary) if trace.summary else []
        list_rows = self._listed + 1 if self._has_excursions else 0
        rows = max(_LEAST_PLOT_ROWS, height - 1 - len(summary) - list_rows)
        plot = HistoryPlot(chart, self._fitted).lines(width, rows)
        return Group(*map(one_line, (self._legend(trace), *plot, *summary)), *self._excursion_list(trace.summary))

    @property
    def _has_excursions(self) -> bool:
        return bool(self._trace and self._trace.summary and self._trace.summary.excursions)

    @property
    def _listed(self) -> int:
        """How many excursions there is room for, or need."""
        count = self._trace.summary.excursion_count if self._trace and self._trace.summary else 0
        return min(count, max(1, self.size.height // 5))

    def _move_to(self, end: float) -> None:
        self._end = end if self._length and end < self._whole.end else None

    def _legend(self, trace: SignalTrace) -> Text:
        (start, end), periodic, limited = self.span, len(trace.bands.start), self._setup.tolerances[self._signal]
        shown = {"readings": trace.summary, "period": periodic, "± U": periodic, "outside": limited, "gap": trace.gaps}
        keys = [(f"■{label} ", COLOURS[label]) for label, present in shown.items() if present]
        if limited:
            keys.append(("╌limits", LIMIT_COLOUR))
        when = f"{duration_text(end - start)} from {self._clock.text(start)[5:]}"
        return Text.assemble(plain(f"{when}  ", "bold"), *keys)

    def _summary(self, summary: SignalSummary) -> list[Text]:
        unit, has_limits = self._setup.units[self._signal], bool(self._setup.tolerances[self._signal])
        lines = signal_summary.summary_lines(summary, unit, self._clock, has_limits)
        return [part for line in lines for part in plain(line).wrap(self.app.console, self.size.width)]

    def _excursion_list(self, summary: SignalSummary | None) -> list[RenderableType]:
        """The latest in view."""
        found = _within(summary.excursions, self.span)[::-1][: self._listed] if summary else []
        if not found:
            return []
        table = signal_summary.excursions_table(found, self._setup.units[self._signal], self._clock)
        return [table_grid(table if self.size.width >= _ALL_COLUMNS else table.without({"n"}))]


def _within(excursions: Sequence[Excursion], span: ChartSpan) -> Sequence[Excursion]:
    first = bisect_left(excursions, span.start, key=attrgetter("end"))
    return excursions[first : bisect_right(excursions, span.end, key=attrgetter("start"))]
