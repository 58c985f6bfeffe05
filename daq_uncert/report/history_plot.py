"""Drawing a whole run's `HistoryChart` with matplotlib."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from daq_uncert.evaluation.traces import Bands
from daq_uncert.presentation.history import ChartSpan, HistoryChart, merged
from daq_uncert.report.drawing import BLUE, GREEN, GREY, ORANGE, new_figure, styled, to_svg
from daq_uncert.report.series_plots import axis_label

_COLUMNS = 1000
_RED = "#b3261e"


def history_plot(chart: HistoryChart, name: str, unit: str, key: str) -> str:
    column = chart.span.length / _COLUMNS
    gaps, envelope = merged(chart.gaps, column), chart.envelope(_COLUMNS)
    breaks = np.searchsorted(envelope.times, [gap.start + gap.length / 2 for gap in gaps if gap.length > column])
    times, lows, highs = (np.insert(values, breaks, np.nan) for values in envelope)
    with styled(f"history {key}"):
        figure = new_figure(3.0)
        axes = figure.subplots()
        axes.fill_between(times, lows, highs, color=BLUE, alpha=0.55, linewidth=0.5, label="lowest to highest")
        _draw_periods(axes, chart.trace.bands)
        for index, limit in enumerate(chart.limits):
            axes.axhline(limit, color=_RED, linewidth=0.9, linestyle="--", label=None if index else "limit")
        _shade(axes, merged(chart.excursions, column), ORANGE, "excursion")
        _shade(axes, gaps, GREY, "gap")
        _frame(axes, chart)
        axes.set_ylabel(axis_label(name, unit))
        figure.legend(loc="outside upper right", ncols=5)
        return to_svg(figure)


def _draw_periods(axes: Axes, bands: Bands) -> None:
    """More periods than the plot has columns would hide the envelope, and say no more."""
    if not 0 < len(bands.start) <= 1.2 * _COLUMNS:
        return
    breaks = 2 * (1 + np.flatnonzero(bands.start[1:] > bands.end[:-1]))
    edges = np.insert(np.column_stack([bands.start, bands.end]).ravel(), breaks, np.nan)
    value, low, high = (
        np.insert(np.repeat(values, 2), breaks, np.nan) for values in (bands.mean, bands.low, bands.high)
    )
    axes.fill_between(edges, low, high, color=GREEN, alpha=0.22, linewidth=0)
    axes.plot(edges, value, color=GREEN, linewidth=0.7, label="period ± U")


def _shade(axes: Axes, spans: Sequence[ChartSpan], colour: str, label: str) -> None:
    if spans:
        bars = [(span.start, span.length) for span in spans]
        place = axes.get_xaxis_transform()
        axes.broken_barh(bars, (0, 1), transform=place, color=colour, alpha=0.25, linewidth=0.8, label=label, zorder=0)


def _frame(axes: Axes, chart: HistoryChart) -> None:
    ticks, clock = chart.time_ticks(most=8), chart.clock
    axes.set_xticks([time for time, _ in ticks], [label for _, label in ticks])
    axes.set(xlim=chart.span, xlabel=f"time, from {clock.text(chart.span.start)}" if clock.start else "time")
    if scale := chart.scale_without_outages(_COLUMNS):
        axes.set_ylim(scale)
