"""What a report says first of a signal that was watched: its verdict, extremes, days and excursions."""

from typing import Any

import numpy as np

from daq_uncert.evaluation.analysis import Analysis
from daq_uncert.evaluation.history import Day, History
from daq_uncert.evaluation.periods import VERDICTS, PeriodTable
from daq_uncert.metrology.formatting.verdicts import conformity_text, outlook, share_text
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation import signal_summary
from daq_uncert.report.history_plot import history_plot

_MAX_EXCURSIONS, _MAX_DAYS, _MAX_PERIODS = 300, 400, 50
_LONG_RUN = 600.0  # seconds: a shorter run with no tolerance and no periods is one measurement


def summary_section(analysis: Analysis, name: str, key: str) -> dict[str, Any] | None:
    history, tolerance, result = analysis.history, analysis.setup.tolerances[name], analysis.evaluation.results[name]
    summary = history and history.summaries().get(name)
    if not (history and summary and (tolerance or history.periods or summary.last - summary.first > _LONG_RUN)):
        return None
    unit, clock, periods = result.unit, history.clock, history.periods.table(name) if history.periods else None
    worst = sorted(
        sorted(summary.excursions, key=lambda each: each.start - each.end)[:_MAX_EXCURSIONS], key=lambda e: e.start
    )
    days = [_day(day, history, periods, summary, bool(tolerance)) for day in history.days[name][:_MAX_DAYS]]
    return {
        "name": name,
        "unit": unit,
        "verdict": conformity_text(result),
        "outlook": result.conformity and outlook(result.conformity),
        "lines": [
            signal_summary.extremes_line(summary, unit, clock),
            *([_inside_line(summary), signal_summary.excursions_line(summary, unit)] if tolerance else []),
            *(
                [_periods_line(periods, analysis.setup.file.every or 0.0, unit)]
                if periods and len(periods.start)
                else []
            ),
        ],
        "plot": history_plot(history, name, unit, summary, tolerance, key),
        "outage": any(each.kind == "outage" for each in summary.excursions),
        "days": days,
        "more_days": max(0, len(history.days[name]) - _MAX_DAYS),
        "periods": _period_rows(history, name),
        "excursions": [signal_summary.excursion_cells(each, unit, clock) for each in worst],
        "more_excursions": summary.excursion_count - len(worst),
    }


def _inside_line(summary: SignalSummary) -> str:
    inside, taken = summary.n - summary.outside + summary.overloads.inside, summary.n + summary.overloads.total
    return f"{share_text(inside / taken)} of {taken:,} readings lie within the limits."


def _periods_line(periods: PeriodTable, every: float, unit: str) -> str:
    count, incomplete = len(periods.start), int((periods.complete == 0).sum())
    low, high = (signal_summary.reading_text(float(pick(periods.value)), unit) for pick in (np.min, np.max))
    return f"Periods of {duration_text(every)}: {count:,}, of which {incomplete:,} incomplete; from {low} to {high}."


def _period_rows(history: History, name: str) -> list[dict[str, str]]:
    """A few periods are listed. More are in the plot and in the table by day."""
    if history.periods is None or history.periods.count > _MAX_PERIODS:
        return []
    found = ((period, period.results[name]) for period in history.periods.recent if name in period.results)
    return [signal_summary.period_cells(result, period.label, period.options) for period, result in found]


def _day(
    day: Day, history: History, periods: PeriodTable | None, summary: SignalSummary, judged: bool
) -> dict[str, str]:
    label = history.clock.day_text(max(day.start, summary.first))
    cells = {"Day": label, "Readings": f"{day.n:,}"}
    cells |= {key: f"{x:.6g}" for key, x in (("Lowest", day.low), ("Mean", day.total / day.n), ("Highest", day.high))}
    if judged:
        begun = sum(day.start <= each.start < day.end for each in summary.excursions)
        cells |= {"Outside": f"{day.outside:,}", "Excursions": f"{begun:,}"}
    if judged and periods:
        verdicts = periods.verdict[(periods.start >= day.start) & (periods.start < day.end)]
        cells["Periods inside"] = f"{int((verdicts == VERDICTS.index('pass')).sum()):,} of {len(verdicts):,}"
    return cells
