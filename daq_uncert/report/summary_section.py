"""What a report says first of a signal that was watched: its verdict, extremes, days and excursions."""

from operator import attrgetter
from typing import Any

from daq_uncert.evaluation.history import History
from daq_uncert.evaluation.stored_data import Analysis
from daq_uncert.evaluation.traces import trace_of
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation import signal_summary
from daq_uncert.presentation.history import ChartSpan, HistoryChart
from daq_uncert.presentation.results import headline_of
from daq_uncert.report.history_plot import history_plot

_MAX_EXCURSIONS, _MAX_DAYS, _MAX_PERIODS = 300, 400, 50
_SHORTEST_PLOT = 1e-3  # seconds
_LONG_RUN = 600.0  # seconds: a shorter run with no tolerance and no periods is one measurement


def summary_section(analysis: Analysis, name: str, key: str) -> dict[str, Any] | None:
    history, tolerance, result = analysis.history, analysis.setup.tolerances[name], analysis.evaluation.results[name]
    summary = history and history.summaries().get(name)
    if not (history and summary and (tolerance or history.periods or summary.last - summary.first > _LONG_RUN)):
        return None
    unit, clock = result.unit, history.clock
    span = ChartSpan(summary.first, summary.last).at_least(_SHORTEST_PLOT)
    chart = HistoryChart(trace_of(history, name, *span), tolerance, clock, span)
    longest = sorted(summary.excursions, key=lambda excursion: excursion.start - excursion.end)[:_MAX_EXCURSIONS]
    # A few periods are listed. More are in the plot and in the table by day.
    periods = history.periods.recent if history.periods and history.periods.count <= _MAX_PERIODS else ()
    return {
        "headline": headline_of(result),
        "unit": unit,
        "lines": _lines(analysis, history, name, summary),
        "plot": history_plot(chart, name, unit, key),
        "outage": chart.has_an_outage,
        "overloads": summary.overloads.total,
        "days": signal_summary.days_table(history, name, bool(tolerance), _MAX_DAYS),
        "more_days": max(0, len(history.days[name]) - _MAX_DAYS),
        "periods": signal_summary.periods_table(periods, name),
        "excursions": signal_summary.excursions_table(sorted(longest, key=attrgetter("start")), unit, clock),
        "more_excursions": summary.excursion_count - len(longest),
    }


def _lines(analysis: Analysis, history: History, name: str, summary: SignalSummary) -> list[str]:
    unit, has_limits = analysis.evaluation.results[name].unit, bool(analysis.setup.tolerances[name])
    lines = signal_summary.summary_lines(summary, unit, history.clock, has_limits)
    if has_limits:
        lines.insert(1, signal_summary.inside_line(summary))
    if history.periods and len((periods := history.periods.table(name)).start):
        lines.append(signal_summary.periods_line(periods, analysis.setup.file.every or 0.0, unit))
    return lines
