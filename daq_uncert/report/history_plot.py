"""A whole run on a clock axis: its envelope, periods, limits, gaps and excursions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.periods import PeriodTable
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.quantities.tolerance import Tolerance
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation.time_axis import time_ticks
from daq_uncert.report.drawing import BLUE, GREEN, GREY, ORANGE, new_figure, styled, to_svg
from daq_uncert.report.series_plots import axis_label

_COLUMNS = 1000
_RED = "#b3261e"


def history_plot(
    history: History, name: str, unit: str, summary: SignalSummary, tolerance: Tolerance | None, key: str
) -> str:
    span = summary.first, max(summary.last, summary.first + 1e-3)
    times, lows, highs = history.outline(name).columns(*span, _COLUMNS)
    gaps = [gap for source in history.sources[name] for gap in history.gaps[source].within(*span)]
    gaps = _merged(gaps, span)
    breaks = np.searchsorted(times, [start for start, end in gaps if end - start > (span[1] - span[0]) / _COLUMNS])
    times, lows, highs = (np.insert(each, breaks, np.nan) for each in (times, lows, highs))
    with styled(f"history {key}"):
        figure = new_figure(3.0)
        axes = figure.subplots()
        axes.fill_between(times, lows, highs, color=BLUE, alpha=0.55, linewidth=0.5, label="lowest to highest")
        if history.periods:
            _draw_periods(axes, history.periods.table(name))
        for index, limit in enumerate(each for each in (tolerance or ())[:2] if np.isfinite(each)):
            axes.axhline(limit, color=_RED, linewidth=0.9, linestyle="--", label=None if index else "limit")
        _shade(axes, _merged([each[1:3] for each in summary.excursions], span), ORANGE, "excursion")
        _shade(axes, gaps, GREY, "gap")
        _frame(axes, history.clock, span, _heights(lows, highs, summary, tolerance))
        axes.set_ylabel(axis_label(name, unit))
        figure.legend(loc="outside upper right", ncols=5)
        return to_svg(figure)


def _draw_periods(axes: Axes, periods: PeriodTable) -> None:
    """More periods than the plot has columns would hide the envelope, and say no more."""
    if not 0 < len(periods.start) <= 1.2 * _COLUMNS:
        return
    breaks = 2 * (1 + np.flatnonzero(periods.start[1:] > periods.end[:-1]))
    edges = np.insert(np.column_stack([periods.start, periods.end]).ravel(), breaks, np.nan)
    value, low, high = (np.insert(np.repeat(each, 2), breaks, np.nan) for each in periods[2:5])
    axes.fill_between(edges, low, high, color=GREEN, alpha=0.22, linewidth=0)
    axes.plot(edges, value, color=GREEN, linewidth=0.7, label="period ± U")


def _merged(spans: Sequence[tuple[float, float]], whole: tuple[float, float]) -> list[tuple[float, float]]:
    """Spans that would touch on the page, as one."""
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start - merged[-1][1] < (whole[1] - whole[0]) / _COLUMNS:
            start, end = merged[-1][0], max(end, merged.pop()[1])
        merged.append((start, end))
    return merged


def _shade(axes: Axes, spans: Sequence[tuple[float, float]], colour: str, label: str) -> None:
    if spans:
        bars = [(start, end - start) for start, end in spans]
        place = axes.get_xaxis_transform()
        axes.broken_barh(bars, (0, 1), transform=place, color=colour, alpha=0.25, linewidth=0.8, label=label, zorder=0)


def _heights(
    lows: np.ndarray, highs: np.ndarray, summary: SignalSummary, tolerance: Tolerance | None
) -> tuple[float, float] | None:
    """An outage runs off the plot, which it would otherwise flatten."""
    if not tolerance or not any(each.kind == "outage" for each in summary.excursions):
        return None
    level = abs(tolerance.nominal or min(map(abs, tolerance[:2])))
    heights = np.concatenate([lows, highs, [each for each in tolerance[:2] if np.isfinite(each)]])
    heights = heights[np.abs(heights) > level / 2]
    margin = 0.1 * (float(np.ptp(heights)) or level)
    return float(heights.min()) - margin, float(heights.max()) + margin


def _frame(axes: Axes, clock: WallClock, span: tuple[float, float], heights: tuple[float, float] | None) -> None:
    ticks = time_ticks(clock, *span, most=8)
    axes.set_xticks([time for time, _ in ticks], [label for _, label in ticks])
    axes.set(xlim=span, xlabel=f"time, from {clock.text(span[0])}" if clock.start else "time")
    if heights:
        axes.set_ylim(heights)
