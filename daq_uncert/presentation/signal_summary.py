"""What is said of a signal that was watched: its extremes, excursions, periods and days."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from daq_uncert.evaluation.history import Day, History
from daq_uncert.evaluation.periods import PeriodResults, PeriodTable
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.formatting.notation import RoundedFigures
from daq_uncert.metrology.formatting.verdicts import share_text
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.series.excursions import Excursion
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation.tables import Table, TableColumn, TableRow

_EXCURSION_COLUMNS = (
    TableColumn("kind", "Kind", holds_words=True),
    TableColumn("start", "Start", holds_words=True),
    TableColumn("end", "End", holds_words=True),
    TableColumn("duration", "Duration"),
    TableColumn("n", "Readings"),
    TableColumn("extreme", "Extreme"),
)
_DAY_COLUMNS = (
    TableColumn("day", "Day", holds_words=True),
    TableColumn("n", "Readings"),
    TableColumn("low", "Lowest"),
    TableColumn("mean", "Mean"),
    TableColumn("high", "Highest"),
    TableColumn("outside", "Outside"),
    TableColumn("excursions", "Excursions"),
    TableColumn("periods", "Periods inside"),
)


def summary_lines(summary: SignalSummary, unit: str, clock: WallClock, has_limits: bool) -> list[str]:
    """A sentence on the extremes, and for a signal with limits a second on the excursions."""
    lines = [_extremes_line(summary, unit, clock)]
    if has_limits:
        lines.append(_excursions_line(summary, unit))
    return lines


def inside_line(summary: SignalSummary) -> str:
    inside, taken = summary.n - summary.outside + summary.overloads.inside, summary.n + summary.overloads.total
    return f"{share_text(inside / taken)} of {taken:,} readings lie within the limits."


def zone_line(summary: SignalSummary, clock: WallClock) -> str:
    return f"Times are {clock.zone_text(summary.first, summary.last)}."


def reading_text(value: float, unit: str) -> str:
    return f"{value:.7g} {unit}".strip()


def _extremes_line(summary: SignalSummary, unit: str, clock: WallClock) -> str:
    low, high = (
        f"{reading_text(end.value, unit)} at {clock.text(end.time)}" for end in (summary.lowest, summary.highest)
    )
    line = f"Lowest {low}, highest {high}."
    if summary.overloads.total:
        line += f" Overloads, which are not among these: {summary.overloads.total:,}."
    return line


def _excursions_line(summary: SignalSummary, unit: str) -> str:
    unknown = ""
    if summary.overloads.unknown:
        unknown = f" Overloads that may lie beyond a limit: {summary.overloads.unknown:,}."
    if not (excursions := summary.excursions):
        return f"No valid reading left the limits.{unknown}" if unknown else "No excursion."
    kinds = Counter(excursion.kind for excursion in excursions)
    counts = ", ".join(
        f"{n:,} {'outages' if kind == 'outage' and n > 1 else kind}" for kind, n in sorted(kinds.items())
    )
    if summary.excursion_count > len(excursions):
        counts = f"{summary.excursion_count:,} in all; the latest are {counts}"
    durations = [excursion.end - excursion.start for excursion in excursions]
    hystereses = [excursion.hysteresis for excursion in excursions]
    widths = dict.fromkeys(engineering(width, unit, 2) for width in (min(hystereses), max(hystereses)))
    return (
        f"Excursions: {counts}; {duration_text(sum(durations))} together, {duration_text(max(durations))} "
        f"at the longest. Hysteresis {' to '.join(widths)}.{unknown}"
    )


def excursions_table(excursions: Iterable[Excursion], unit: str, clock: WallClock) -> Table:
    return Table(_EXCURSION_COLUMNS, [_excursion_row(excursion, unit, clock) for excursion in excursions])


def _excursion_row(excursion: Excursion, unit: str, clock: WallClock) -> TableRow:
    duration: str = duration_text(excursion.end - excursion.start)
    if not excursion.ended:
        duration += " so far"
    reached = reading_text(excursion.extreme, unit)
    if excursion.overloaded:
        reached = f"> {reached}" if excursion.kind == "above" else f"< {reached}"
    start, end = clock.text(excursion.start), clock.text(excursion.end)
    return TableRow.of([excursion.kind, start, end, duration, f"{excursion.n:,}", reached])


def excursion_data(name: str, excursion: Excursion, unit: str, clock: WallClock) -> dict[str, Any]:
    """For JSON. `duration` is in seconds."""
    times = {key: clock.iso(getattr(excursion, key)) for key in ("start", "end", "extreme_time")}
    return {"name": name, "unit": unit, **excursion._asdict(), **times, "duration": excursion.end - excursion.start}


def periods_table(periods: Iterable[PeriodResults], name: str) -> Table:
    """A row for each period that has a result of this name. The ± is U under either convention."""
    columns = [
        TableColumn("start", "From", holds_words=True),
        TableColumn("result", f"{name} ± U"),
        *(TableColumn(key, key) for key in ("n", "min", "max", "rms")),
        TableColumn("remarks", ""),
    ]
    return Table(columns, [_period_row(period, name) for period in periods if name in period.results])


def _period_row(period: PeriodResults, name: str) -> TableRow:
    result = period.results[name]
    pair = RoundedFigures(result.value, result.U, result.unit, period.options).plus_minus()
    extent = ["" if figure is None else f"{figure:.7g}" for figure in (result.min, result.max, result.rms)]
    remarks = [result.conformity.verdict] if result.conformity else []
    if result.period and not result.period.complete:
        remarks.append("incomplete")
    return TableRow.of([period.label, pair, f"{result.n:,}" if result.n else "", *extent, ", ".join(remarks)])


def period_line(period: PeriodResults, name: str) -> str:
    """A period's row by itself, with each heading in front of its cell."""
    table = periods_table([period], name)
    start, pair, *rest = table.rows[0].texts
    labelled = [f"{heading} {text}".strip() for heading, text in zip(table.headings[2:], rest, strict=True) if text]
    return "  ".join([start, f"{name} = {pair}", *labelled])


def periods_line(periods: PeriodTable, every: float, unit: str) -> str:
    count, incomplete = len(periods.start), int((periods.complete == 0).sum())
    low, high = reading_text(float(periods.value.min()), unit), reading_text(float(periods.value.max()), unit)
    return f"Periods of {duration_text(every)}: {count:,}, of which {incomplete:,} incomplete; from {low} to {high}."


def days_table(history: History, name: str, has_limits: bool, most: int) -> Table:
    """The first `most` days of a signal that has had a reading."""
    summary = history.summaries()[name]
    periods = history.periods.table(name) if history.periods else None
    table = Table(_DAY_COLUMNS, [_day_row(day, history.clock, summary, periods) for day in history.days[name][:most]])
    if not has_limits:
        return table.without({"outside", "excursions", "periods"})
    return table if periods else table.without({"periods"})


def _day_row(day: Day, clock: WallClock, summary: SignalSummary, periods: PeriodTable | None) -> TableRow:
    figures = [f"{figure:.6g}" for figure in (day.low, day.total / day.n, day.high)]
    begun = sum(day.start <= excursion.start < day.end for excursion in summary.excursions)
    inside = ""
    if periods:
        of_the_day = periods.inside[(periods.start >= day.start) & (periods.start < day.end)]
        inside = f"{int(of_the_day.sum()):,} of {len(of_the_day):,}"
    label = clock.day_text(max(day.start, summary.first))
    return TableRow.of([label, f"{day.n:,}", *figures, f"{day.outside:,}", f"{begun:,}", inside])
